"""What belongs to a fund and to none of its groups: earnings on capital, tax, and the rest."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from pipeline.actuarial.analysis.groups import TAXES, GroupAnalysis
from pipeline.actuarial.analysis.ledger_cash import CLAWBACK, POLICY_CASH
from pipeline.actuarial.analysis.year import GroupYear
from pipeline.actuarial.experience import added
from pipeline.actuarial.groups import Pool


@dataclass(frozen=True)
class Entry:
    """A total of `operating_items`, debits positive."""

    fund: str
    product_group: str | None
    class_: str | None
    item: str
    account: str | None
    is_adjustment: bool
    amount: float


@dataclass(frozen=True)
class FundYear:
    name: str
    general_pool: Pool
    profit: Decimal
    """As the Life Act has it, after tax."""
    closing_capital: float


@dataclass(frozen=True)
class OfficeYear:
    groups: list[GroupYear]
    funds: list[FundYear]
    entries: list[Entry]
    expected_return: float
    """For the period, at the opening risk-free rates."""
    next_return: float
    """For the next twelve months, at today's."""
    tax_rates: Mapping[str, float]
    """By class."""
    explained_revenue: Collection[str]
    """The accounts of other revenue that the office has accounted for."""
    has_policy_cash: bool
    has_expenses: bool
    are_movements_derived: bool

    def of_fund(self, fund: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.fund == fund and not entry.is_adjustment]

    def undivided_cash(self, fund: str) -> list[Entry]:
        """Policy cash that nothing divides between the fund's groups."""
        entries = [] if self.has_policy_cash else self.of_fund(fund)
        return [entry for entry in entries if not entry.product_group and entry.item in POLICY_CASH]


@dataclass(frozen=True)
class FundItem:
    item: str
    before_tax: float
    tax_rate: float


def posted_to(group: str, entries: list[Entry]) -> dict[str, float]:
    named = (each for each in entries if each.product_group == group and not each.is_adjustment)
    return added({entry.item: entry.amount} for entry in named)


def with_clawback_apart(entries: list[Entry], accounts: Collection[str]) -> list[Entry]:
    """Each group that is named for commission has an entry for its clawback, if only of nil."""
    parted = []
    for entry in entries:
        if accounts and entry.item == "commission" and entry.product_group:
            clawed = entry.amount if entry.account in accounts else 0.0
            parted.append(replace(entry, item=CLAWBACK, amount=clawed))
            parted.append(replace(entry, amount=entry.amount - clawed))
        else:
            parted.append(entry)
    return parted


def general_pool(fund: str, pools: list[Pool]) -> Pool:
    """The pools that are no group's own, together."""
    whole = sum(pool.weight for pool in pools)
    opening_value = sum(pool.opening_value for pool in pools)
    mean_return = sum(pool.actual_return * pool.weight / whole for pool in pools)
    return Pool(fund, None, opening_value, sum(pool.income for pool in pools), mean_return)


def ledger_pool(fund: str, balances: Mapping[str, Decimal]) -> Pool:
    """Without the investments extract, a fund's net assets are one pool."""
    opening = float(-balances["brought_forward"] - balances["share_capital"])
    income = float(-balances["investment_income"])
    mean = (opening + float(balances["cash"] + balances["investments"]) - income) / 2
    return Pool(fund, None, opening, income, income / mean if mean > 0 else 0.0)


class FundAnalysis:
    def __init__(self, office: OfficeYear, fund: FundYear, analyses: list[GroupAnalysis]) -> None:
        """`analyses` are those of all the office's groups."""
        self.office, self.fund, self.analyses = office, fund, analyses
        self.groups = [each for each in analyses if each.year.group.fund == fund.name]
        self.unnamed = [entry for entry in office.of_fund(fund.name) if not entry.product_group]
        rates = sorted(each.year.group.tax_rate for each in self.groups)
        self.class_rates = rates or [office.tax_rates.get("ordinary", 0.0)]

    @property
    def tax_rate(self) -> float:
        """On income that no group owns: as the ledger's classes bear it, or the fund's highest."""
        classed = [
            (abs(entry.amount), self.office.tax_rates.get(entry.class_, 0.0))
            for entry in self.unnamed
            if entry.item == "investment_income" and entry.class_
        ]
        if whole := sum(amount for amount, _ in classed):
            return sum(amount * rate for amount, rate in classed) / whole
        return self.class_rates[-1]

    def items(self) -> list[FundItem]:
        office, name, entries = self.office, self.fund.name, self.office.of_fund(self.fund.name)
        pools = {each.year.pool.name: each.year.pool for each in self.analyses}
        owned = [pools[key] for key in sorted(filter(None, pools)) if pools[key].fund == name]
        items = [each for pool in (*owned, self.fund.general_pool) for each in self._capital(pool)]
        costs = sum(
            entry.amount
            for entry in self.unnamed
            if entry.item.endswith("_expenses")
            or (entry.item == "expenses" and not office.has_expenses)
        )
        item = "maintenance_expenses" if self.groups else "shareholders_expenses"
        items.append(FundItem(item, -costs, self.tax_rate))
        revenue = sum(e.amount for e in entries if e.account in office.explained_revenue)
        items.append(FundItem("other_revenue", -revenue, self.tax_rate))
        cash = sum(entry.amount for entry in office.undivided_cash(name))
        presumed = sum(group.presumed for group in self.groups)
        items.append(FundItem("not_analysed", presumed - cash, self.tax_rate))
        implied = sum(each.before_tax * each.tax_rate for each in items)
        implied += sum(group.tax for group in self.groups)
        charged = sum(entry.amount for entry in entries if entry.item in TAXES)
        return [*items, FundItem("tax", implied - charged, 0.0)]

    def _capital(self, pool: Pool) -> Iterator[FundItem]:
        """All the income that liabilities have not been given, expected at the opening rates."""
        liabilities = 0.0
        given: dict[float, float] = defaultdict(float)  # By the tax rate that it bears.
        for each in self.analyses:
            for backing in (backing for backing in each.backings if backing.pool == pool):
                liabilities += backing.liability
                given[each.year.group.tax_rate] += backing.income
        earned = pool.income - sum(given.values())
        if pool.name:
            owner = next(each.year for each in self.analyses if each.year.pool == pool)
            expected = owner.old.period.rate / (1 - owner.opening_tax_rate)
            tax_rate = owner.group.tax_rate
        else:
            expected = self.office.expected_return
            tax = self.tax_rate * pool.income - sum(rate * each for rate, each in given.items())
            lowest, highest = self.class_rates[0], self.class_rates[-1]
            tax_rate = min(max(tax / earned, lowest), highest) if earned else 0.0
        interest = (pool.opening_value - liabilities) * expected
        yield FundItem("interest_on_capital", interest, tax_rate)
        yield FundItem("capital_earnings_variance", earned - interest, tax_rate)
