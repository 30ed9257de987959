"""Finds what each method leaves free, so that a group's liability is its booked figure.

What cannot be reached is never forced. It is reported, and the first year takes it to profit.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal

from scipy.optimize import brentq

from pipeline.actuarial.accumulation import is_near_assets
from pipeline.actuarial.bonuses import participation
from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.groups import Group
from pipeline.actuarial.margins import CENT, ByCarrier, Margins, carrier_values, margins_holding
from pipeline.actuarial.terms import Account
from pipeline.office.position import GroupPosition
from pipeline.stages.take_on.valuing import Balances, Choices, OpeningBusiness

ROUNDING = 5 * CENT
"""A difference that is smaller than this comes from writing balances in cents."""
_HIGHEST_BONUS = 0.25


@dataclass(frozen=True)
class Tie:
    """A group's gross liability, or its reinsurance asset, set against the booked figure."""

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
    sides: list[Tie]
    balances: Balances
    """To go in the position. Empty without a booked figure."""
    warnings: list[str]


@dataclass(frozen=True)
class _Solution:
    balances: Balances
    held_as: list[str]
    unreached: float
    warnings: list[str] = field(default_factory=list)


def solve(
    business: OpeningBusiness, given: GroupPosition, has_claims: bool, open_claim_margin: float
) -> Solved:
    """Without the opening claims, reserves that are given have nothing to be compared with."""
    group, valued = business.group, business.claims_reserves["gross"]
    reserves = _given_or(given, "claims_reserves", valued)
    nil = business.balances(Choices())
    gross = Tie("gross", nil["policy_liability"], reserves, given.policy_liability)
    ceded = [_unsolved_reinsurance(business, given, nil)] if group.is_reinsured else []
    if given.policy_liability is None:
        return Solved(group.name, [gross, *ceded], {}, [])
    target = float(given.policy_liability) - reserves
    if group.is_participating and group.is_conventional:
        found = _supportable_bonus(business, given, target)
    elif group.is_participating:
        found = _undistributed(business, target)
    elif group.profit_carriers:
        found = _profit_margins(business, given, target, open_claim_margin)
    else:
        found = _deferred_costs_or_reserve(business, given, target)
    sides = [_reached(gross, found), *(_reinsurance(side, found.balances) for side in ceded)]
    warnings = [
        *(_unreached(group, side) for side in sides if side.unreached),
        *found.warnings,
        *(_kept("claims_reserves", reserves, valued) if has_claims else ()),
    ]
    return Solved(group.name, sides, found.balances | {"claims_reserves": reserves}, warnings)


def _given_or(given: GroupPosition, item: str, valued: float) -> float:
    return float(getattr(given, item)) if item in given.model_fields_set else valued


def _kept(item: str, given: float, valued: float) -> Iterator[str]:
    if abs(given - valued) >= 1:
        yield (
            f"your {item} of {given:,.2f} is kept, but the basis gives {valued:,.2f}. To use that, "
            "remove yours and take on again."
        )


def _reached(side: Tie, found: _Solution) -> Tie:
    unreached = found.unreached if abs(found.unreached) >= ROUNDING else 0.0
    return replace(side, held_as=found.held_as, unreached=unreached)


def _unsolved_reinsurance(business: OpeningBusiness, given: GroupPosition, nil: Balances) -> Tie:
    reserves = business.claims_reserves["reinsured"]
    booked = given.reinsured.policy_liability if given.reinsured else None
    return Tie("reinsured", nil["reinsured"]["policy_liability"] - reserves, reserves, booked)


def _reinsurance(side: Tie, balances: Balances) -> Tie:
    if side.booked is None:
        return side
    ceded = balances["reinsured"]
    unreached = float(side.booked) - ceded["policy_liability"]
    return _reached(side, _Solution(ceded, _in_words(ceded["profit_margins"]), unreached))


def _in_words(margins: ByCarrier) -> list[str]:
    return [f"{margin:.4f} of {carrier}" for carrier, margin in margins.items()]


def _unreached(group: Group, side: Tie) -> str:
    amount, is_gross = abs(side.unreached), side.name == "gross"
    nearest = float(side.booked or 0) - side.unreached
    booked = f"the booked {'liability' if is_gross else 'reinsurance asset'}"
    if side.unreached < 0:
        cause = f"{booked} is {amount:,.2f} below the least that the basis allows"
    else:
        cause = f"{booked} is {amount:,.2f} above the most that the group can hold"
    effect = "loss" if (side.unreached < 0) == is_gross else "profit"
    item = "profit_share" if group.profit_shares else "opening_differences"
    remedy = f"Check the data and the basis, or book {nearest:,.2f}"
    if side.unreached < 0 and is_gross and group.method == "projection":
        remedy += " and give the losses recognised so far as cumulative_losses"
    if side.unreached > 0 and isinstance(group.terms, Account):
        remedy += ", or give any deferred_entry_fees"
    return f"{cause}. The first year will report that as a {effect}, under {item}. {remedy}."


def _profit_margins(
    business: OpeningBusiness, given: GroupPosition, target: float, on_claims: float
) -> _Solution:
    """A gross margin is never negative. A reinsured one may be: it is gross less net."""
    group, shares = business.group, business.group.profit_carriers
    choices = Choices(open_claim_margin=on_claims, cumulative_losses=float(given.cumulative_losses))
    nil, carriers = business.balances(choices), carrier_values(group)
    profits = max(target - nil["policy_liability"], 0.0)
    margins = margins_holding(profits, shares, carriers, dict(given.profit_margins.items()))
    choices = replace(choices, profit_margins=margins)
    if given.reinsured and given.reinsured.policy_liability is not None:
        ceded = float(given.reinsured.policy_liability) - nil["reinsured"]["policy_liability"]
        earlier = dict[str, float](given.reinsured.profit_margins.items())
        ceded_margins = margins_holding(ceded, shares, carriers, earlier)
        choices = replace(choices, reinsured_margins=ceded_margins)
    balances = business.balances(choices)
    warnings = list(_undone_by_the_first_reset(group, choices))
    held_as = _in_words(margins)
    if given.cumulative_losses:
        held_as.append(f"past losses {given.cumulative_losses:,.0f}")
    return _Solution(balances, held_as, target - balances["policy_liability"], warnings)


def _undone_by_the_first_reset(group: Group, choices: Choices) -> Iterator[str]:
    carriers = carrier_values(group)
    profits = Margins(choices.profit_margins).future_profits(carriers)
    ceded = Margins(choices.reinsured_margins).future_profits(carriers)
    threshold = 0.0
    if group.method == "projection":
        at_risk_free = group.flows.all("best_estimate").value(OUTGO, group.risk_free)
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


def _deferred_costs_or_reserve(
    business: OpeningBusiness, given: GroupPosition, target: float
) -> _Solution:
    """Smoothed accounts solve for their reserve, unless it is given and deferred costs are not."""
    group = business.group
    is_smoothed = group.has_smoothed_accounts
    choices = Choices(deferred_fees=float(given.deferred_entry_fees))
    known = given.model_fields_set
    is_reserve_kept = "fluctuation_reserve" in known and "deferred_acquisition_costs" not in known
    if is_smoothed and not is_reserve_kept:
        choices = replace(choices, deferred_costs=float(given.deferred_acquisition_costs))
        choices = replace(choices, reserve=_reserve(business, choices, target))
        held_as = "fluctuation reserve"
    else:
        choices = replace(choices, reserve=float(given.fluctuation_reserve) * is_smoothed)
        choices = replace(choices, deferred_costs=_deferred(business, choices, target))
        held_as = "deferred costs"
    balances = business.balances(choices)
    accounts = balances["account_balances"]
    assets = accounts + balances["fluctuation_reserve"]
    too_far = (
        f"the booked figure puts assets of {assets:,.2f} behind balances of {accounts:,.2f}, "
        "which is more than smoothing explains. Check both."
    )
    warnings = [] if is_near_assets(accounts, assets) else [too_far]
    return _Solution(balances, [held_as], target - balances["policy_liability"], warnings)


def _deferred(business: OpeningBusiness, choices: Choices, target: float) -> float:
    """No more than future premiums or fees can recover, where the liability stops falling."""
    undeferred = business.liability(choices)
    wanted = max(undeferred - target, 0.0)
    return max(undeferred - business.liability(replace(choices, deferred_costs=wanted)), 0.0)


def _reserve(business: OpeningBusiness, choices: Choices, target: float) -> float:
    """The assets behind the accounts lie between nil and all that was booked or deferred."""
    accounts = business.account_balances
    most = max(target + choices.deferred_costs, 0.0) if accounts else 0.0
    return _root(
        lambda reserve: business.liability(replace(choices, reserve=reserve)) - target,
        -accounts,
        most - accounts,
        tolerance=CENT / 10,
    )


def _undistributed(business: OpeningBusiness, target: float) -> _Solution:
    """All that is booked for participating accounts is theirs, and is credited over time."""
    reserve = _reserve(business, Choices(), target)
    balances = business.balances(Choices(reserve=reserve))
    shortfall = (
        f"the booked liability is {-reserve:,.2f} below its balances and guarantees. The first "
        "year will recover that from future crediting, and recognise the rest as a loss."
    )
    warnings = [shortfall] if reserve <= -ROUNDING else []
    unreached = target - balances["policy_liability"]
    return _Solution(balances, ["crediting reserve"], unreached, warnings)


def _supportable_bonus(business: OpeningBusiness, given: GroupPosition, target: float) -> _Solution:
    """The rate shown is the one that the first year starts from, once the day's bonus is added."""
    on_the_day = _root(
        lambda rate: business.liability(Choices(bonus_rate=rate)) - target,
        0.0,
        _HIGHEST_BONUS,
        tolerance=1e-12,
    )
    balances = business.balances(Choices(bonus_rate=on_the_day))
    assert business.bonus_bases
    policies = participation(business.group, business.bonus_bases)
    declared = _given_or(given, "declared_bonus_rate", balances["declared_bonus_rate"])
    valued = policies.at(declared).cost_of_bonus
    cost = _given_or(given, "cost_of_declared_bonus", valued)
    assets = target + cost - balances["cost_of_guarantees"]
    supported = policies.after_declaring(declared).supportable(assets)
    warnings = list(_kept("cost_of_declared_bonus", cost, valued))
    if declared != balances["declared_bonus_rate"]:
        warnings.append(
            f"your declared_bonus_rate of {declared:g} is kept, but the basis declares "
            f"{balances['declared_bonus_rate']:g}."
        )
    balances |= {"declared_bonus_rate": declared, "cost_of_declared_bonus": cost}
    held_as = [f"bonus of {supported.rate:.3%}"]
    return _Solution(balances, held_as, assets - supported.total, warnings)


def _root(excess: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Where a rising function is nil, or else the end that comes nearest."""
    if excess(low) >= 0:
        return low
    if excess(high) <= 0:
        return high
    return float(brentq(excess, low, high, xtol=tolerance))
