"""What an overlay, taking effect just after the valuation, does to the liability and profit."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from pipeline.actuarial import accumulation
from pipeline.actuarial.accumulation import Accounts, Schemes
from pipeline.actuarial.bonuses import settle_policies
from pipeline.actuarial.crediting import settle_accounts
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows
from pipeline.actuarial.guarantees import Scenarios
from pipeline.actuarial.investment_return import at_other_rates
from pipeline.actuarial.margins import Margins, reset_margins, spread
from pipeline.actuarial.money import Cents
from pipeline.actuarial.risk.groups import OUTGO_BY_SIDE, GroupKey, ValuedGroup
from pipeline.actuarial.risk.overlays import CANNOT_BE_STRESSED, Overlay, Stress
from pipeline.actuarial.tables import Floats

_LIABILITIES_ONLY = "Assets are not revalued, so this is the effect of the liability alone."
_BALANCES_ARE_MATCHED = "Linked balances move with their assets, so only the BEL shows that change."
Remeasured = Mapping[str, Floats]
"""The BEL and the liability, gross and net."""


@dataclass(frozen=True)
class Sensitivity:
    sensitivity: str
    key: GroupKey
    side: str
    bel_change: Cents | None = None
    liability_change: Cents | None = None
    profit_change: Cents | None = None
    shareholder_profit_change: Cents | None = None
    note: str | None = None


def can_take(group: ValuedGroup, overlay: Overlay) -> bool:
    """Supplied cash flows can be discounted again, and their group's IBNR scaled, but no more."""
    can_move = overlay.model_dump(include={"interest", "ibnr", "unit_prices", "volatility"})
    return not group.is_supplied or overlay == Overlay(**can_move)


def is_moved_by(group: ValuedGroup, overlay: Overlay) -> bool:
    runs = group.in_force.items()
    has_new_flows = any(group.stressed[name, Stress(overlay)] is not run for name, run in runs)
    return bool(has_new_flows or overlay.interest or group.reserves.payments)


def under_overlay(group: ValuedGroup, overlay: Overlay, curve: Curve) -> ValuedGroup:
    """The group as if the overlay, on which it is discounted at `curve`, were its best estimate."""
    stress = Stress(overlay)
    return replace(
        group,
        in_force={name: group.stressed[name, stress] for name in group.in_force},
        flows=GroupFlows({("best_estimate", False): group.under(stress).whole}),
        curves={"best_estimate": curve},
        risk_free=group.risk_free.adjusted(overlay.interest),
    )


def remeasure(
    today: ValuedGroup, group: ValuedGroup, overlay: Overlay, settled: float | None
) -> Remeasured:
    """Gross and net. Claims reserves stand outside the margin reset, so they go to profit."""
    by_side = {}
    for side in group.sides.values():
        reserves, impairment = group.reserves_under(overlay, side), 0.0
        if side == "net" and (impaired := group.liability("net", "impairment")):
            # It keeps its proportion of the recoveries.
            impairment = impaired * _recoveries(group, overlay) / _recoveries(today, Overlay())
        bel = group.value_of(group.best_estimate, OUTGO_BY_SIDE[side])
        cover = _after_reset(today, group, side) if settled is None else settled
        by_side[side] = np.array([bel, cover]) + reserves + impairment
    return {"net": by_side["gross"], **by_side}


def sensitivities(
    name: str, overlay: Overlay, group: ValuedGroup, before: Remeasured, after: Remeasured | None
) -> Iterator[Sensitivity]:
    """By side. There is no `after` if the group cannot take the overlay."""
    sides = [*group.sides, "net"]
    if after is None:
        yield from (Sensitivity(name, group.key, side, note=CANNOT_BE_STRESSED) for side in sides)
        return
    changes = {side: after[side] - before[side] for side in after}
    changes["reinsured"] = changes["gross"] - changes["net"]
    # A participating liability has already allowed for tax.
    share = group.shareholder_share if group.is_participating else 1 - group.tax_rate
    note = _LIABILITIES_ONLY if overlay.interest else None
    if overlay.unit_prices != 1:
        note = f"{note or ''} {_BALANCES_ARE_MATCHED}".strip()
    for side in sides:
        bel, liability = changes[side]
        # The reinsured side is an asset, so gross and reinsured profit add up to net.
        profit = liability if side == "reinsured" else -liability
        yield Sensitivity(name, group.key, side, bel, liability, profit, profit * share, note)


def _recoveries(group: ValuedGroup, overlay: Overlay) -> float:
    future = group.best_estimate.whole.value("reinsurance_recoveries", group.curve())
    return future + group.reserves_under(overlay, "gross") - group.reserves_under(overlay, "net")


def _after_reset(today: ValuedGroup, group: ValuedGroup, side: str) -> float:
    """Today's basis, at the overlay's interest rates, is basis 1. The overlay is basis 2."""
    basis_1, basis_2 = today.best_estimate.whole, group.best_estimate.whole
    outgo, shares = OUTGO_BY_SIDE[side], group.profit_carriers
    carriers_today = today.carriers(shares, basis_1, "best_estimate")
    losses = spread(group.cumulative_losses(side), shares, carriers_today)
    margins = Margins(group.profit_margins(side), losses)
    moved = at_other_rates(basis_1, today.curve(), group.curve())
    carriers = group.carriers(shares, moved, "best_estimate")
    bel = basis_2.value(outgo, group.curve())
    reset = reset_margins(
        basis_1.value(outgo, group.curve()),
        margins.future_profits(carriers),
        bel,
        margins.cumulative_losses(carriers),
        basis_2.value(outgo, group.risk_free) if group.method == "projection" else None,
    )
    return bel + reset.future_profits


def settle(
    group: ValuedGroup,
    overlay: Overlay,
    business: Schemes | Accounts | None,
    scenarios: Scenarios | None,
) -> float:
    """With no margins to reset: by the bonus solve or the accumulation, on the same assets."""
    parts: Mapping[str, float]
    costs = -group.liability("gross", "deferred_acquisition_costs")
    if isinstance(business, Schemes):
        if group.reserves.profit_shares:
            ibnr = group.reserves.ibnr_under(overlay, group.risk_free)
            business = replace(business, ibnr=ibnr)
        parts = accumulation.group_risk_liability(group, business, scenarios, costs).components
    elif business and not group.assets:
        fees = group.liability("gross", "deferred_entry_fees")
        reserve = group.liability("gross", "fluctuation_reserve")
        parts = accumulation.account_liability(group, business, costs, fees, reserve).components
    elif business and group.assets:
        parts = settle_accounts(group, business, group.assets).components
    else:
        assert group.bonus_bases and group.assets
        parts = settle_policies(group, group.bonus_bases, scenarios, group.assets.vsa).components
    return sum(parts.values())
