"""Finds what each method leaves free, so that a group's liability is its booked figure.

What cannot be reached is never forced. It is reported, and the first year takes it to profit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from scipy.optimize import brentq

from pipeline.actuarial.accumulation import BALANCE_LIMITS
from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.margins import CENT, ByCarrier, Margins, margins_holding
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.office.position import GroupPosition
from pipeline.stages.liabilities.accumulation import account_balances
from pipeline.stages.liabilities.participation import is_conventional
from pipeline.stages.projection.group import Group
from pipeline.stages.take_on.valuing import (
    Balances,
    Choices,
    balances,
    carrier_values,
    claims_reserves,
    is_reinsured,
    participating_policies,
)

ROUNDING = 5 * CENT
"""A difference that is smaller than this comes from writing balances in cents."""
_HIGHEST_BONUS = 0.25


@dataclass(frozen=True)
class Side:
    """A group's gross liability, or its reinsurance asset."""

    name: str
    bel: float
    """With nothing deferred and no future reversionary bonus, and without claims reserves."""
    claims_reserves: float
    booked: Decimal | None
    held_as: list[str] = field(default_factory=list)
    """What was solved, in words."""
    unreached: float = 0.0
    """The booked figure, less the nearest liability that the method allows."""


@dataclass(frozen=True)
class Solved:
    group: str
    sides: list[Side]
    balances: Balances
    """To go in the position. Empty without a booked figure."""
    warnings: list[str]


@dataclass(frozen=True)
class _Solution:
    balances: Balances
    held_as: list[str]
    unreached: float
    warnings: list[str] = field(default_factory=list)


def solve(group: Group, given: GroupPosition, has_claims: bool) -> Solved:
    """Without the opening claims, reserves that are given have nothing to be compared with."""
    valued = claims_reserves(group)
    reserves = _given_or(given, "claims_reserves", valued)
    nil = balances(group, Choices())
    gross = Side("gross", nil["policy_liability"], reserves, given.policy_liability)
    ceded = [_unsolved_reinsurance(group, given, nil)] if is_reinsured(group) else []
    if given.policy_liability is None:
        return Solved(group.name, [gross, *ceded], {}, [])
    found = _method(group)(group, given, float(given.policy_liability) - reserves)
    sides = [_reached(gross, found), *(_reinsurance(side, found.balances) for side in ceded)]
    warnings = [
        *(_unreached(group, side) for side in sides if side.unreached),
        *found.warnings,
        *(_kept("claims_reserves", reserves, valued) if has_claims else ()),
    ]
    return Solved(group.name, sides, found.balances | {"claims_reserves": reserves}, warnings)


def _method(group: Group) -> Callable[[Group, GroupPosition, float], _Solution]:
    if group.settings.method == "participating":
        return _supportable_bonus if is_conventional(group) else _undistributed
    return _profit_margins if group.settings.profit_carriers else _deferred_costs_or_reserve


def _given_or(given: GroupPosition, item: str, valued: float) -> float:
    return float(getattr(given, item)) if item in given.model_fields_set else valued


def _kept(item: str, given: float, valued: float) -> Iterator[str]:
    if abs(given - valued) >= 1:
        yield (
            f"your {item} of {given:,.2f} is kept, but the basis gives {valued:,.2f}. To use that, "
            "remove yours and take on again."
        )


def _reached(side: Side, found: _Solution) -> Side:
    unreached = found.unreached if abs(found.unreached) >= ROUNDING else 0.0
    return replace(side, held_as=found.held_as, unreached=unreached)


def _unsolved_reinsurance(group: Group, given: GroupPosition, nil: Balances) -> Side:
    reserves = claims_reserves(group, "reinsured")
    booked = given.reinsured.policy_liability if given.reinsured else None
    return Side("reinsured", nil["reinsured"]["policy_liability"] - reserves, reserves, booked)


def _reinsurance(side: Side, held: Balances) -> Side:
    if side.booked is None:
        return side
    ceded = held["reinsured"]
    unreached = float(side.booked) - ceded["policy_liability"]
    return _reached(side, _Solution(ceded, _in_words(ceded["profit_margins"]), unreached))


def _in_words(margins: ByCarrier) -> list[str]:
    return [f"{margin:.4f} of {carrier}" for carrier, margin in margins.items()]


def _unreached(group: Group, side: Side) -> str:
    amount, is_gross = abs(side.unreached), side.name == "gross"
    nearest = float(side.booked or 0) - side.unreached
    booked = f"the booked {'liability' if is_gross else 'reinsurance asset'}"
    if side.unreached < 0:
        cause = f"{booked} is {amount:,.2f} below the least that the basis allows"
    else:
        cause = f"{booked} is {amount:,.2f} above the most that the group can hold"
    effect = "loss" if (side.unreached < 0) == is_gross else "profit"
    is_shared = any(isinstance(each, GroupRisk) and each.profit_share for each in group.products)
    item = "profit_share" if is_shared else "opening_differences"
    remedy = f"Check the data and the basis, or book {nearest:,.2f}"
    if side.unreached < 0 and is_gross and group.settings.method == "projection":
        remedy += " and give the losses recognised so far as cumulative_losses"
    if side.unreached > 0 and isinstance(group.products[0], Account):
        remedy += ", or give any deferred_entry_fees"
    return f"{cause}. The first year will report that as a {effect}, under {item}. {remedy}."


def _profit_margins(group: Group, given: GroupPosition, target: float) -> _Solution:
    """A gross margin is never negative. A reinsured one may be: it is gross less net."""
    option = read_analysis_settings(group.valuation.office).open_claim_margin.get(group.name)
    choices = Choices(
        open_claim_margin=option.take_on_margin if option else 0.0,
        cumulative_losses=float(given.cumulative_losses),
    )
    nil, carriers = balances(group, choices), carrier_values(group)
    shares: dict[str, float] = dict(group.settings.profit_carriers.items())
    profits = max(target - nil["policy_liability"], 0.0)
    margins = margins_holding(profits, shares, carriers, dict(given.profit_margins.items()))
    choices = replace(choices, profit_margins=margins)
    if given.reinsured and given.reinsured.policy_liability is not None:
        ceded = float(given.reinsured.policy_liability) - nil["reinsured"]["policy_liability"]
        earlier: dict[str, float] = dict(given.reinsured.profit_margins.items())
        choices = replace(
            choices, reinsured_margins=margins_holding(ceded, shares, carriers, earlier)
        )
    held = balances(group, choices)
    warnings = list(_undone_by_the_first_reset(group, choices, carriers))
    held_as = _in_words(margins)
    if given.cumulative_losses:
        held_as.append(f"past losses {given.cumulative_losses:,.0f}")
    return _Solution(held, held_as, target - held["policy_liability"], warnings)


def _undone_by_the_first_reset(
    group: Group, choices: Choices, carriers: ByCarrier
) -> Iterator[str]:
    profits = Margins(choices.profit_margins).future_profits(carriers)
    ceded = Margins(choices.reinsured_margins).future_profits(carriers)
    threshold = 0.0
    if group.settings.method == "projection":
        risk_free = group.valuation.bases.risk_free(group.valuation.date)
        at_risk_free = group.flows.all("best_estimate").value(OUTGO, risk_free)
        threshold = max(at_risk_free - group.value(OUTGO), 0.0)
    if threshold - profits >= ROUNDING:
        yield (
            f"its margins are {threshold - profits:,.2f} short of bringing the liability up to the "
            "BEL at risk-free rates. The first year will recognise what is still short as a loss."
        )
    if (reversible := min(choices.cumulative_losses, profits - threshold)) >= ROUNDING:
        yield (
            f"it has both cumulative_losses and margins, so the first year will reverse about "
            f"{reversible:,.2f} of those losses into profit. If they are spent, remove them."
        )
    if ceded - profits >= ROUNDING:
        yield (
            f"its reinsured margins exceed its gross ones by {ceded - profits:,.2f}. Net margins "
            "cannot be negative, so the first year will write the reinsurance asset down."
        )


def _deferred_costs_or_reserve(group: Group, given: GroupPosition, target: float) -> _Solution:
    """Smoothed accounts solve for their reserve, unless it is given and deferred costs are not."""
    is_scheme = isinstance(group.products[0], GroupRisk)
    is_smoothed = group.settings.method == "accumulation" and not is_scheme
    choices = Choices(deferred_fees=float(given.deferred_entry_fees))
    known = given.model_fields_set
    if is_smoothed and (
        "fluctuation_reserve" not in known or "deferred_acquisition_costs" in known
    ):
        choices = replace(choices, deferred_costs=float(given.deferred_acquisition_costs))
        held = balances(group, replace(choices, reserve=_reserve(group, choices, target)))
        held_as = "fluctuation reserve"
    else:
        choices = replace(choices, reserve=float(given.fluctuation_reserve) * is_smoothed)
        held = balances(group, replace(choices, deferred_costs=_deferred(group, choices, target)))
        held_as = "deferred costs"
    accounts = held["account_balances"]
    warnings = _far_from_assets(accounts, accounts + held["fluctuation_reserve"])
    return _Solution(held, [held_as], target - held["policy_liability"], list(warnings))


def _deferred(group: Group, choices: Choices, target: float) -> float:
    """No more than future premiums or fees can recover, where the liability stops falling."""
    undeferred = _liability(group, choices)
    wanted = max(undeferred - target, 0.0)
    return max(undeferred - _liability(group, replace(choices, deferred_costs=wanted)), 0.0)


def _reserve(group: Group, choices: Choices, target: float) -> float:
    """The assets behind the accounts lie between nil and all that was booked or deferred."""
    accounts = account_balances(group)
    most = max(target + choices.deferred_costs, 0.0) if accounts else 0.0
    return _root(
        lambda reserve: _liability(group, replace(choices, reserve=reserve)) - target,
        -accounts,
        most - accounts,
        tolerance=CENT / 10,
    )


def _far_from_assets(accounts: float, assets: float) -> Iterator[str]:
    if not BALANCE_LIMITS[0] * assets <= accounts <= BALANCE_LIMITS[1] * assets:
        yield (
            f"the booked figure puts assets of {assets:,.2f} behind balances of {accounts:,.2f}, "
            "which is more than smoothing explains. Check both."
        )


def _undistributed(group: Group, _: GroupPosition, target: float) -> _Solution:
    """All that is booked for participating accounts is theirs, and is credited over time."""
    reserve = _reserve(group, Choices(), target)
    held = balances(group, Choices(reserve=reserve))
    shortfall = (
        f"the booked liability is {-reserve:,.2f} below its balances and guarantees. The first "
        "year will recover that from future crediting, and recognise the rest as a loss."
    )
    warnings = [shortfall] if reserve <= -ROUNDING else []
    return _Solution(held, ["crediting reserve"], target - held["policy_liability"], warnings)


def _supportable_bonus(group: Group, given: GroupPosition, target: float) -> _Solution:
    """The rate shown is the one that the first year starts from, once the day's bonus is added."""
    on_the_day = _root(
        lambda rate: _liability(group, Choices(bonus_rate=rate)) - target,
        0.0,
        _HIGHEST_BONUS,
        tolerance=1e-12,
    )
    held, block = balances(group, Choices(bonus_rate=on_the_day)), participating_policies(group)
    declared = _given_or(given, "declared_bonus_rate", held["declared_bonus_rate"])
    valued = block.at(declared).cost_of_bonus
    cost = _given_or(given, "cost_of_declared_bonus", valued)
    assets = target + cost - held["cost_of_guarantees"]
    supported = block.after_declaring(declared).supportable(assets)
    warnings = list(_kept("cost_of_declared_bonus", cost, valued))
    if declared != held["declared_bonus_rate"]:
        warnings.append(
            f"your declared_bonus_rate of {declared:g} is kept, but the basis declares "
            f"{held['declared_bonus_rate']:g}."
        )
    held |= {"declared_bonus_rate": declared, "cost_of_declared_bonus": cost}
    return _Solution(held, [f"bonus of {supported.rate:.3%}"], assets - supported.total, warnings)


def _liability(group: Group, choices: Choices) -> float:
    return float(balances(group, choices)["policy_liability"])


def _root(excess: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Where a rising function is nil, or else the end that comes nearest."""
    if excess(low) >= 0:
        return low
    if excess(high) <= 0:
        return high
    return float(brentq(excess, low, high, xtol=tolerance))
