"""One group's whole analysis: its kind's lines, its investment earnings, and what is untraced."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.actuarial.analysis import accounts, ledger_cash
from pipeline.actuarial.analysis.accounts import AccountYear
from pipeline.actuarial.analysis.claims import ClaimCost, claim_costs, incurred_claims
from pipeline.actuarial.analysis.guarantees import with_insured_claims_only
from pipeline.actuarial.analysis.items import SOURCES, Line, Variance
from pipeline.actuarial.analysis.participating import ParticipatingYear, participating_lines
from pipeline.actuarial.analysis.projected import ProjectedYear, projected_lines
from pipeline.actuarial.analysis.schemes import SchemeYear, scheme_claims, scheme_lines
from pipeline.actuarial.analysis.upgrades import with_method_changes
from pipeline.actuarial.analysis.year import GroupYear
from pipeline.actuarial.groups import Group, Pool
from pipeline.actuarial.terms import Account

TAXES = ("current_tax", "deferred_tax_expense")
_FUND_ITEMS = ("investment_income", "other_revenue", *TAXES)
"""Items of `operating_items` that are analysed for the fund, whichever group they name."""
_NEED_NO_OPENING = ("investment", "earning_rates", "assumptions", "loss_recognition")


@dataclass(frozen=True)
class Backing:
    """An opening liability that a pool backs, and the income that the pool gives it."""

    pool: Pool
    liability: float
    income: float


@dataclass(frozen=True)
class GroupAnalysis:
    year: GroupYear
    lines: list[Line]
    """Before tax, unless the group participates."""
    tax: float
    """What those lines imply."""
    untraced: float
    backings: list[Backing]
    claim_costs: list[ClaimCost]
    presumed: float
    """The net debit that stood in for its part of the cash that the ledger gives to no group."""


def analyse_group(year: GroupYear, undivided: set[str]) -> GroupAnalysis:
    """`undivided` names the items of policy cash that are known only for its fund as a whole."""
    if year.group.has_insured_accounts:
        year = accounts.with_strain_as_claims(year)
    group, presumed = year.group, ledger_cash.presumed_cash(year, undivided)
    year = ledger_cash.with_ledger_cash(replace(year, posted={**year.posted, **presumed}))
    if isinstance(year, ParticipatingYear):
        lines = list(participating_lines(year))
        income = year.vsa.investment_income / (1 - group.tax_rate)
        backings = [Backing(year.pool, _opening_liability(group), income)]
        tax = group.tax_rate * (income - group.actual.commission - group.actual.expenses)
        explained = sum(line.variance.total for line in lines) + tax
    else:
        lines, backings = _non_participating(year)
        income = sum(backing.income for backing in backings)
        explained = sum(line.variance.total for line in lines)
        tax = group.tax_rate * explained
    untraced = income - _recorded(year) - explained
    lines = with_method_changes(lines, year.upgrade)
    if year.has_no_opening:
        lines = [_without_opening(group, line) for line in lines]
    if year.budgeted_sales is not None:
        lines = list(_at_budgeted_sales(lines, year.budgeted_sales))
    costs = []
    has_claims = group.has_sums_insured or not isinstance(group.terms, Account)
    if has_claims and not year.has_no_opening:
        insured = with_insured_claims_only(year)
        claims = scheme_claims(year) if isinstance(year, SchemeYear) else incurred_claims(insured)
        costs = claim_costs(year, claims)
    return GroupAnalysis(year, lines, tax, untraced, backings, costs, sum(presumed.values()))


def _opening_liability(group: Group) -> float:
    opening = group.opening
    gross = opening.value("policy_liability") + opening.value("cost_of_declared_bonus")
    return gross - opening.value("policy_liability", "reinsured")


def _non_participating(year: GroupYear) -> tuple[list[Line], list[Backing]]:
    """Investment earnings are the mean liabilities x (the pool's return - the expected one)."""
    group, pool = year.group, year.pool
    liability, backings = _opening_liability(group), []
    if isinstance(year, AccountYear):
        balances, earned = group.opening.account_assets, group.earned_on_balances(pool)
        backings.append(Backing(pool, balances, earned))
        pool, liability = year.general_pool, liability - balances
        spread = earned - accounts.interest_credited(year)
        lines = list(accounts.account_lines(year, spread))
    elif isinstance(year, SchemeYear):
        lines = list(scheme_lines(year))
    else:
        assert isinstance(year, ProjectedYear)
        lines = list(projected_lines(year))
    lines.append(Line("one_off_expenses", year.old.spent(year.posted.get("one_off_expenses", 0))))
    income = 0.0
    for business in year.both:
        invested = sum(line.variance.invested for line in lines if line.is_new == business.is_new)
        extra = Variance(invested * (pool.actual_return - business.period.rate))
        lines.append(Line("investment_earnings", extra, business.is_new))
        income += invested * pool.actual_return
    return lines, [*backings, Backing(pool, liability, income)]


def _recorded(year: GroupYear) -> float:
    """The group's debits. Where the ledger does not name it for an item, its policies' stand in."""
    debits = {item: amount for item, amount in year.posted.items() if item not in _FUND_ITEMS}
    if year.group.has_policy_cash:
        debits = ledger_cash.by_ledger_item(year.group, year.actual_cash) | debits
    return sum(debits.values())


def _without_opening(group: Group, line: Line) -> Line:
    """With nothing expected of old business, its experience cannot be told from its plan."""
    stands = SOURCES[line.item] in _NEED_NO_OPENING and not isinstance(group.terms, Account)
    if line.is_new or stands or line.item == "one_off_expenses":
        return line
    return replace(line, item="not_analysed", variance=replace(line.variance, outlook=0.0))


def _at_budgeted_sales(lines: list[Line], ratio: float) -> Iterator[Line]:
    """New business is planned at its budgeted volume, in proportion to premium."""
    for line in lines:
        if line.is_new and line.item in ("planned_margins", "new_business_losses"):
            yield replace(line, variance=line.variance * ratio)
            yield replace(line, item="new_business_volume", variance=line.variance * (1 - ratio))
        else:
            yield line
