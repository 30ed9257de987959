"""A measured portfolio in cents: the standard's notes, and what the next year opens from."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple, make_dataclass
from decimal import Decimal
from typing import Any, NamedTuple, get_args

from pipeline.actuarial.aasb17 import general, premium_allocation
from pipeline.actuarial.aasb17.differences import differences
from pipeline.actuarial.aasb17.measurement import MeasuredPortfolio, PortfolioKey
from pipeline.actuarial.aasb17.movements import Allocated, Balance, BalanceName, Measured, liability
from pipeline.actuarial.aasb17.portfolio import SIDES, Cell, ProductGroup, RenewalSet, Side

_Parts = Mapping[Any, float]
_Amounts = make_dataclass("_Amounts", [(n, Decimal, Decimal()) for n in get_args(BalanceName)])
"""A column for each balance of any model. One that a group does not hold is nil."""


def cents(amount: float) -> Decimal:
    return Decimal(f"{amount:.2f}") + 0


def _in_cents(balance: Balance) -> Balance:
    return type(balance)(*(float(cents(amount)) for amount in astuple(balance)))


class BalanceRow(NamedTuple):
    """Each group's opening and closing balances, and each portfolio's incurred claims."""

    moment: str
    key: PortfolioKey
    contract_group: str | None
    side: str
    model: str
    amounts: _Amounts  # type: ignore[valid-type]
    liability: Decimal


def balances(measured: MeasuredPortfolio) -> Iterator[BalanceRow]:
    key, model = measured.key, measured.model
    for group, side, movement in measured.movements:
        for moment, balance in (("opening", movement.opening), ("closing", movement.closing)):
            amounts = {name: cents(amount) for name, amount in asdict(balance).items()}
            if any(amounts.values()):
                total = cents(liability(_in_cents(balance)))
                yield BalanceRow(moment, key, group, side, model, _Amounts(**amounts), total)


class MovementRow(NamedTuple):
    """Each group's roll-forward, by coverage (paragraph 100) and by component (101)."""

    key: PortfolioKey
    contract_group: str | None
    side: str
    model: str
    paragraph: int
    step: str
    part: str
    amount: Decimal
    component: str


def movements(measured: MeasuredPortfolio) -> Iterator[MovementRow]:
    key, model = measured.key, measured.model
    for group, side, movement in measured.movements:
        start, end = _in_cents(movement.opening), _in_cents(movement.closing)
        views = {100: _steps(start.by_coverage(), movement.by_coverage, end.by_coverage())}
        if model != "premium_allocation":
            views[101] = _steps(start.by_component(), movement.by_component, end.by_component())
        for paragraph, steps in views.items():
            for (step, part), amount in steps.items():
                if amount:
                    yield MovementRow(key, group, side, model, paragraph, step, part, amount, part)


def _steps(opening: _Parts, moves: _Parts, closing: _Parts) -> dict[tuple[str, str], Decimal]:
    """What rounding to cents leaves between the steps and the measured balance is its own step."""
    steps = {("opening", part): cents(amount) for part, amount in opening.items()}
    steps |= {key: cents(amount) for key, amount in moves.items()}
    for part in dict.fromkeys(part for _, part in steps):
        balance = cents(closing.get(part, 0.0))
        reached = sum(amount for key, amount in steps.items() if key[1] == part)
        steps["rounding", part] = balance - reached
        steps["closing", part] = balance
    return steps


class GroupRow(NamedTuple):
    """The groups of contracts, with their locked-in discount factors from this date."""

    key: PortfolioKey
    contract_group: str
    model: str
    cohort: int | None
    profitability: str
    locked_in_rate: float
    locked_in: list[float]


def groups(measured: MeasuredPortfolio) -> Iterator[GroupRow]:
    for name, group in measured.grouping.groups.items():
        cohort, kind = group.recognition.cohort, group.recognition.profitability
        factors = group.locked_in().rolled(group.portfolio.months_elapsed).factors.tolist()
        rate = 1 / factors[12] - 1
        yield GroupRow(measured.key, name, measured.model, cohort, kind, rate, factors)


class PortfolioRow(NamedTuple):
    """The portfolios, their rates of deferred tax, and what they closed last year with."""

    key: PortfolioKey
    model: str
    is_stepped: bool
    last_closing: Decimal | None
    opening_tax_rate: float
    tax_rate: float


def portfolios(measured: MeasuredPortfolio) -> Iterator[PortfolioRow]:
    """Tax is already in a participating liability, so it brings no deferred tax."""
    portfolio, brought = measured.grouping.portfolio, measured.grouping.brought
    last = (row["liability"] for key, row in brought.balances.items() if key[0] == portfolio.name)
    premiums = {getattr(terms, "premiums", "") for terms in portfolio.products.values()}
    yield PortfolioRow(
        measured.key,
        measured.model,
        is_stepped=premiums == {"stepped"},
        last_closing=sum(last, cents(0)) if brought.rules is None else None,
        opening_tax_rate=0.0 if portfolio.group.is_participating else portfolio.opening_tax_rate,
        tax_rate=portfolio.group.profit_tax_rate,
    )


class MemberRow(NamedTuple):
    """The group that each product, cohort and extract's contract group belongs to."""

    cell: Cell
    contract_group: str


def members(measured: MeasuredPortfolio) -> Iterator[MemberRow]:
    return (MemberRow(cell, name) for cell, name in measured.grouping.members.items())


class RenewalSetRow(NamedTuple):
    """Each set of premium allocation contracts with cover left, and its profitability."""

    key: PortfolioKey
    contract_group: str
    renewal_set: RenewalSet
    profitability: str
    fulfilment: Decimal
    carrying_amount: Decimal


def renewal_sets(measured: MeasuredPortfolio) -> Iterator[RenewalSetRow]:
    for name, outlook, deferred in _blocks(measured):
        sets = measured.grouping.groups[name].renewal_sets
        for key, each in zip(sets, premium_allocation.assess(outlook, deferred), strict=True):
            amounts = cents(each.fulfilment), cents(each.carrying_amount)
            yield RenewalSetRow(measured.key, name, key, each.profitability, *amounts)


class OnerousTestRow(NamedTuple):
    """Each premium allocation group's onerous test (paragraph 57)."""

    key: PortfolioKey
    contract_group: str
    cohort: int
    profitability: str
    fulfilment: Decimal
    carrying_amount: Decimal
    loss_component: Decimal
    loss_recovery: Decimal


def onerous_tests(measured: MeasuredPortfolio) -> Iterator[OnerousTestRow]:
    for name, outlook, deferred in _blocks(measured):
        for (cohort, kind), test in premium_allocation.onerous_tests(outlook, deferred).items():
            amounts = test.fulfilment, test.carrying_amount, test.loss, -test.loss_recovery
            yield OnerousTestRow(measured.key, name, cohort, kind, *map(cents, amounts))


def _blocks(measured: MeasuredPortfolio) -> Iterator[tuple[str, premium_allocation.Outlook, float]]:
    for name, side, movement in measured.movements:
        if name and side == "gross" and isinstance(movement.closing, Allocated):
            outlook = premium_allocation.outlook_of(measured.grouping.groups[name])
            yield name, outlook, movement.closing.deferred_acquisition


class NewBusinessRow(NamedTuple):
    """The year's new contracts at recognition (paragraph 107)."""

    key: PortfolioKey
    contract_group: str
    side: str
    profitability: str
    premiums: Decimal
    acquisition: Decimal
    other_outflows: Decimal
    risk_adjustment: Decimal
    csm: Decimal
    loss: Decimal


def new_business(measured: MeasuredPortfolio) -> Iterator[NewBusinessRow]:
    for name, side, movement in measured.movements:
        if name and movement.new.outflows:
            new, kind = movement.new, measured.grouping.recognised[name].profitability
            csm = movement.by_component["new_contracts", "csm"]
            loss = movement.total("onerous_at_recognition")
            amounts = new.premiums, new.acquisition, new.outflows - new.acquisition, new.risk
            yield NewBusinessRow(measured.key, name, side, kind, *map(cents, (*amounts, csm, loss)))


class ReleaseRow(NamedTuple):
    """When the CSM is expected to be released, with its interest (paragraph 109)."""

    key: PortfolioKey
    side: str
    year: int
    amount: Decimal


def csm_release(measured: MeasuredPortfolio) -> Iterator[ReleaseRow]:
    releases: dict[tuple[Side, int], float] = defaultdict(float)
    for name, side, movement in measured.movements:
        if name and isinstance(movement.closing, Measured):
            group = measured.grouping.groups[name]
            amounts = general.future_releases(group, side, movement.closing.csm)
            for year, amount in enumerate(amounts, start=1):
                releases[side, year] += amount
    for (side, year), amount in sorted(releases.items()):
        if cents(amount):
            yield ReleaseRow(measured.key, side, year, cents(amount))


class SpotRateRow(NamedTuple):
    """Each portfolio's discount rates (paragraph 120)."""

    portfolio: str
    term_years: int
    spot_rate: float


def yield_curve(measured: MeasuredPortfolio) -> Iterator[SpotRateRow]:
    factors = measured.grouping.portfolio.closing_curve.factors
    for years in (1, 2, 3, 5, 7, 10, 15, 20, 30):
        yield SpotRateRow(measured.key.portfolio, years, factors[12 * years] ** (-1 / years) - 1)


class TailRow(NamedTuple):
    """What the income claims expected to begin in the period go on to pay after it, by month."""

    cell: Cell
    is_new: bool
    flow: str
    timing: str
    amounts: list[float]


def claim_tails(measured: MeasuredPortfolio) -> Iterator[TailRow]:
    projected = measured.grouping.portfolio.projected
    for is_new, cells in ((False, projected.opening_tail), (True, projected.new_tail)):
        for cell, tail in cells.items():
            for flow, vectors in tail.flows.items():
                for timing, amounts in zip(("start", "end"), vectors, strict=True):
                    if amounts.any():
                        yield TailRow(cell, is_new, flow, timing, amounts.tolist())


class DifferenceRow(NamedTuple):
    """The steps from each product group's Margin on Services liability to AASB 17's."""

    moment: str
    product_group: str
    side: str
    step: str
    amount: Decimal


def closing_differences(
    business: ProductGroup, measured: Sequence[MeasuredPortfolio]
) -> Iterator[DifferenceRow]:
    for side in SIDES:
        closing = [m.closing for each in measured for _, on, m in each.movements if on == side]
        for step, amount in differences(business, side, closing).items():
            if cents(amount):
                yield DifferenceRow("closing", business.group.name, side, step, cents(amount))
