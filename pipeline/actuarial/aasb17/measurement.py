"""Groups a product group's contracts, shares out its cash, and rolls each group forward."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pipeline.actuarial.aasb17 import csm, general, premium_allocation, underlying_items
from pipeline.actuarial.aasb17.cash import ActualCash, share_cash
from pipeline.actuarial.aasb17.grouping import BroughtForward, ContractGroup, Grouping, grouped
from pipeline.actuarial.aasb17.incurred_claims import reserves_of
from pipeline.actuarial.aasb17.movements import Incurred, Movement
from pipeline.actuarial.aasb17.portfolio import SIDES, Cell, ProductGroup, Side
from pipeline.actuarial.aasb17.underlying_items import ParticipatingYear, with_discretion


@dataclass(frozen=True)
class PortfolioKey:
    fund: str
    product_group: str
    portfolio: str


@dataclass(frozen=True)
class MeasuredPortfolio:
    key: PortfolioKey
    model: str
    grouping: Grouping
    movements: Sequence[tuple[str | None, Side, Movement]]
    """Of each group's remaining coverage, and then, with no group, of incurred claims."""


def measure(
    business: ProductGroup,
    brought: BroughtForward,
    actual: ActualCash,
    year: ParticipatingYear | None = None,
) -> list[MeasuredPortfolio]:
    groupings = [
        grouped(portfolio, brought, *(cell for cell, _ in actual.of(portfolio)))
        for portfolio in business.portfolios
    ]
    first = business.portfolios[0]
    if actual.ledger and not any(grouping.recognised for grouping in groupings):
        groupings[0] = grouped(first, brought, Cell(first.settings.products[0]))
    cash = share_cash(actual, groupings)
    groups = [group for grouping in groupings for group in grouping.groups.values()]
    periods = {
        group.name: general.period_of(group, "gross", cash[group.name, "gross"])
        for group in groups
        if group.portfolio.settings.model != "premium_allocation"
    }
    if first.settings.model == "variable_fee" and periods:
        periods = _with_underlying_items(business, year, groups, periods)

    measured = []
    for portfolio, grouping in zip(business.portfolios, groupings, strict=True):
        movements: list[tuple[str | None, Side, Movement]] = []
        for name, group in grouping.groups.items():
            ceded_cash = cash[name, "reinsured"]
            if name in periods:
                sides = general.roll_forward(group, periods[name], ceded_cash)
            else:
                sides = premium_allocation.roll_forward(group, cash[name, "gross"], ceded_cash)
            movements += [(name, side, movement) for side, movement in sides.items()]
        for side in SIDES:
            opening = brought.balance(Incurred, portfolio.name, None, side)
            reserves = reserves_of(business, portfolio, side)
            movements.append((None, side, reserves.roll_forward(opening)))
        key = PortfolioKey(business.group.fund, business.group.name, portfolio.name)
        measured.append(MeasuredPortfolio(key, portfolio.settings.model, grouping, movements))
    return measured


def _with_underlying_items(
    business: ProductGroup,
    year: ParticipatingYear | None,
    groups: Sequence[ContractGroup],
    periods: Mapping[str, csm.Period],
) -> dict[str, csm.Period]:
    """Add discretionary benefits, and then share the return on the underlying items."""
    closing = underlying_items.discretion(business, {n: p.closing for n, p in periods.items()})
    recognised_at = business.group.months_elapsed / 2
    whole = []
    for group in groups:
        new = underlying_items.new_discretion(group.portfolio, group.flows.new, recognised_at)
        whole.append(with_discretion(periods[group.name], new, closing[group.name]))
    earned = underlying_items.underlying_return(business, year, whole)
    return dict(zip(periods, csm.variable_fee(whole, earned), strict=True))
