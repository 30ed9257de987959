"""Puts the groups' and funds' items together, after tax and in cents."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from pipeline.actuarial.analysis.claims import ClaimCost
from pipeline.actuarial.analysis.funds import FundAnalysis, OfficeYear
from pipeline.actuarial.analysis.groups import GroupAnalysis, analyse_group
from pipeline.actuarial.analysis.items import SOURCES, Line, Variance
from pipeline.actuarial.analysis.outlook import release_rate
from pipeline.actuarial.experience import added
from pipeline.actuarial.projection.exposure import CAUSES

_EXPECTED = ("planned_margins", "interest_on_capital")
_FROM_MOVEMENTS = (*CAUSES, "alterations")


@dataclass(frozen=True)
class ProfitItem:
    fund: str
    product_group: str | None
    side: str
    business: str
    item: str
    source: str
    position: int
    cash_flow_variance: Decimal
    bel_variance: Decimal
    margin_variance: Decimal
    amount: Decimal
    before_tax: Decimal
    next_year_effect: Decimal
    is_derived: bool = False

    @property
    def is_nil(self) -> bool:
        parts = (self.cash_flow_variance, self.bel_variance, self.margin_variance)
        return not (any(parts) or self.next_year_effect)


@dataclass(frozen=True)
class Forecast:
    fund: str
    product_group: str | None
    item: str
    amount: Decimal


def analyse_profit(office: OfficeYear) -> tuple[list[ProfitItem], list[ClaimCost], list[Forecast]]:
    analyses = []
    for year in office.groups:
        undivided = {entry.item for entry in office.undivided_cash(year.group.fund)}
        analyses.append(analyse_group(year, undivided))
    items: list[ProfitItem] = []
    forecast: list[Forecast] = []
    for fund in office.funds:
        analysis = FundAnalysis(office, fund, analyses)
        for each in analysis.groups:
            items += _group_items(each, office.next_return)
        items += _fund_items(analysis)
        # The only residual of the fund: the Life Act's profit, less everything else.
        untraced = fund.profit - sum(row.amount for row in items if row.fund == fund.name)
        items.append(_item(fund.name, None, Line("untraced", Variance(float(untraced)))))
        forecast += _forecast(analysis, items)
    items.sort(key=lambda row: (row.fund, row.product_group or "", row.position))
    derived = _FROM_MOVEMENTS if office.are_movements_derived else ()
    items = [replace(row, is_derived=row.item in derived) for row in items]
    return items, [cost for each in analyses for cost in each.claim_costs], forecast


def _forecast(analysis: FundAnalysis, items: list[ProfitItem]) -> Iterator[Forecast]:
    """Where nothing is projected, the planned margins carry on at this period's pace."""
    planned = [row for row in items if row.item == "planned_margins"]
    for group, outlook in ((each.year.group, each.year.outlook) for each in analysis.groups):
        so_far = sum(row.amount for row in planned if row.product_group == group.name)
        paced = float(so_far) * 12 / group.months_elapsed
        amount = outlook.next_year * (1 - group.profit_tax_rate) if outlook else paced
        yield Forecast(group.fund, group.name, "planned_margins", _cents(amount))
    interest = analysis.fund.closing_capital * analysis.office.next_return * (1 - analysis.tax_rate)
    yield Forecast(analysis.fund.name, None, "interest_on_capital", _cents(interest))


def _group_items(analysis: GroupAnalysis, interest: float) -> Iterator[ProfitItem]:
    """Next year gains a year's part of any future profits added, and interest on a variance."""
    group, release = analysis.year.group, release_rate(analysis.year.group, analysis.year.outlook)
    always_shown = ("gross", False, "planned_margins")
    totals = defaultdict(Variance, {always_shown: Variance()})
    for line in analysis.lines:
        totals[line.side, line.is_new, line.item] += line.variance
    for (side, is_new, item), variance in sorted(totals.items()):
        later = variance.outlook * release + variance.total * interest * (item not in _EXPECTED)
        line = Line(item, variance, is_new, side)
        row = _item(group.fund, group.name, line, group.profit_tax_rate, later)
        if not row.is_nil or (side, is_new, item) == always_shown:
            yield row
    yield _item(group.fund, group.name, Line("untraced", Variance(analysis.untraced)))


def _fund_items(analysis: FundAnalysis) -> Iterator[ProfitItem]:
    office, fund, items = analysis.office, analysis.fund, analysis.items()
    interest = office.next_return * (1 - analysis.tax_rate)
    before_tax = added({each.item: each.before_tax} for each in items)
    after_tax = added({each.item: each.before_tax * (1 - each.tax_rate)} for each in items)
    for item, amount in after_tax.items():
        later = amount * interest * (item not in _EXPECTED)
        row = _item(fund.name, None, Line(item, Variance(amount)), later=later)
        if not row.is_nil:
            yield replace(row, before_tax=_cents(before_tax[item]))
    manual = (entry for entry in office.entries if entry.is_adjustment and entry.fund == fund.name)
    for group, amount in added({entry.product_group: -entry.amount} for entry in manual).items():
        yield _item(fund.name, group, Line("manual_adjustments", Variance(amount)))


def _cents(amount: float) -> Decimal:
    return Decimal(round(amount * 100)).scaleb(-2)


def _item(
    fund: str, group: str | None, line: Line, tax_rate: float = 0.0, later: float = 0.0
) -> ProfitItem:
    """The total is rounded once, and the largest part takes up the cent that rounding may leave."""
    net = line.variance * (1 - tax_rate)
    parts = [_cents(net.cash_flow), _cents(net.bel), _cents(net.margin)]
    parts[parts.index(max(parts, key=abs))] += _cents(net.total) - sum(parts)
    return ProfitItem(
        fund=fund,
        product_group=group,
        side=line.side,
        business="new_business" if line.is_new else "in_force" if group else "fund",
        item=line.item,
        source=SOURCES[line.item],
        position=list(SOURCES).index(line.item) + 1,
        cash_flow_variance=parts[0],
        bel_variance=parts[1],
        margin_variance=parts[2],
        amount=_cents(net.total),
        before_tax=_cents(line.variance.total),
        next_year_effect=_cents(later * (1 - tax_rate)),
    )
