"""The option that stops poor experience being charged twice where claim payments carry the margin.

The margin on annuities, or on disability claims in payment, is solved again so that the actual
claims and their margin use up what was held for the expected ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.actuarial.cash_flows import CLAIMS, CLAIMS_BY_SIDE, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Actuals, Claims, Path, Values
from pipeline.actuarial.groups import Group
from pipeline.actuarial.projection.streams import Flow


@dataclass(frozen=True)
class OpenClaimMargin:
    """The last three are future profits over and above the group's ordinary margin."""

    product_group: str
    side: str
    is_in_reset: bool
    opening_margin: float
    margin: float
    opening: float
    expected: float
    closing: float


def open_claim_margin(
    expected_new: float, active_margin: float, expected_open: float, margin: float, actual: float
) -> float:
    """The margin at which the actual claims use up what was held for the expected ones.

    Each amount is the period's payments with the closing reserves (section 6.1).
    """
    available = expected_new * (1 + active_margin) + expected_open * (1 + margin)
    return max(available / actual - 1, 0.0) if actual > 0 else 0.0


def on_annuities(group: Group, actuals: Actuals) -> OpenClaimMargin:
    """Of the annuities in force at the opening date, with their death benefits. The reset then
    pools it with the rest."""
    months, curve = group.months_elapsed, group.curve("expected")
    opening_margin = group.opening.value("profit_margin")
    expected, to_come = group.flows.old("expected"), group.flows.old("basis_1")
    so_far = expected.until(months)
    paid = sum(_value_of_paid(actuals.cash(False), so_far, flow, curve) for flow in CLAIMS)
    actual = paid + to_come.value(CLAIMS, group.curve("old_basis")) * float(curve.at(months))
    margin = open_claim_margin(0.0, 0.0, expected.value(CLAIMS, curve), opening_margin, actual)
    closing = (margin - opening_margin) * to_come.value(CLAIMS, group.curve())
    return OpenClaimMargin(group.name, "gross", True, opening_margin, margin, 0.0, 0.0, closing)


def on_claims(
    group: Group,
    actuals: Actuals,
    new: Path,
    opening_margin: float,
    curve: Curve,
    in_payment: Mapping[str, float],
) -> list[OpenClaimMargin]:
    """Amounts are compared at the opening date, on `curve`, which is its risk-free one.

    `new` is what the lives really exposed were expected to claim. `in_payment` is today's value
    of the benefits on open claims, by side.
    """
    months, active_margin = group.months_elapsed, group.opening.value("profit_margin")
    discount = float(curve.at(months))
    old = Path.of(actuals.opening_claims, months, curve)
    by_item = (each for is_new in (False, True) for each in actuals.claims[is_new].values())
    claims = sum(by_item, Claims())
    paid = _value_of_paid(claims.paid, new.cash + old.cash, "claims", curve)
    margin = open_claim_margin(
        new.cash.value("claims", curve) + new.reserves.get("claims", 0.0) * discount,
        active_margin,
        actuals.opening_claims.value("claims", curve),
        opening_margin,
        paid + claims.in_payment.value("claims", curve.rolled(months)) * discount,
    )
    return [
        OpenClaimMargin(
            group.name,
            side,
            is_in_reset=False,
            opening_margin=opening_margin,
            margin=margin,
            opening=opening_margin * actuals.opening_claims.value(flow, curve),
            expected=active_margin * new.reserves.get(flow, 0.0)
            + opening_margin * old.closing.get(flow, 0.0),
            closing=margin * in_payment[side],
        )
        for side, flow in CLAIMS_BY_SIDE.items()
        if side == "gross" or group.is_reinsured
    ]


def _value_of_paid(paid: Values, expected: CashFlows, flow: Flow, curve: Curve) -> float:
    """Actual payments are taken to fall when the expected ones do."""
    total = expected.total(flow)
    return paid.get(flow, 0.0) * (expected.value(flow, curve) / total if total else 1.0)
