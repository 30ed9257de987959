"""One group's whole analysis: its method's lines, its investment earnings, and what is untraced."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from pipeline.actuarial.experience import Actuals, Variance, added
from pipeline.actuarial.terms import Account, GroupRisk
from pipeline.office.analysis_settings import Budget
from pipeline.stages.analysis.accounts import account_lines, interest_credited, opening_balances
from pipeline.stages.analysis.blocks import Block, blocks_of
from pipeline.stages.analysis.claims import ClaimsAnalysis, claims_due
from pipeline.stages.analysis.group_cash import by_ledger_item, presumed_cash, with_shared_cash
from pipeline.stages.analysis.items import SOURCES, Line
from pipeline.stages.analysis.participating import figures, participating_lines
from pipeline.stages.analysis.pools import Pools
from pipeline.stages.analysis.projected import projected_lines
from pipeline.stages.analysis.schemes import scheme_claims, scheme_lines
from pipeline.stages.analysis.sides import sides_of
from pipeline.stages.projection.group import Group, Row

FUND_ITEMS = ("investment_income", "other_revenue", "current_tax", "deferred_tax_expense")
"""Items of `operating_items` that are analysed for the fund, whichever group they name."""
_NEED_NO_OPENING = ("investment", "earning_rates", "assumptions", "loss_recognition")


@dataclass(frozen=True)
class GroupAnalysis:
    group: Group
    lines: list[Line]
    """Before tax at `tax_rate`."""
    tax_rate: float
    tax: float
    """What those lines imply."""
    untraced: float
    claims: list[Row]
    """Actual against expected."""
    presumed: float
    """The net debit that stood in for its part of the cash that the ledger gives to no group."""


def analyse_group(
    group: Group,
    actuals: Actuals,
    pools: Pools,
    posted: Mapping[str, float],
    undivided: Collection[str],
    budget: Budget | None,
) -> GroupAnalysis:
    """`posted` is the group's part of `operating_items`, by item, debits positive.

    `undivided` names the items of policy cash that are known only for its fund as a whole.
    """
    blocks, valuation = blocks_of(group, actuals), group.valuation
    presumed = presumed_cash(blocks, {*undivided} - {*posted}) if undivided else {}
    posted = {**posted, **presumed}
    blocks = with_shared_cash(blocks, posted)
    tax_rate, one_off = (
        valuation.bases.tax_rate(group.name, valuation.date),
        posted.get("one_off_expenses", 0.0),
    )
    if group.settings.method == "participating":
        lines = list(participating_lines(blocks, one_off))
        income = figures(group)["investment_income"] / (1 - tax_rate)
        pools.backing(group).back(_opening_liability(group), income, tax_rate)
        tax = tax_rate * (income - group.actual["commission"] - group.actual["expenses"])
        explained, tax_rate = sum(line.variance.total for line in lines) + tax, 0.0
    else:
        lines, income = _shareholders_lines(blocks, actuals, pools, posted, tax_rate)
        explained = sum(line.variance.total for line in lines)
        tax = tax_rate * explained
    if blocks[0].has_no_opening:
        lines = [_without_opening(group, line) for line in lines]
    untraced = income - sum(_recorded(blocks, posted).values()) - explained
    lines = list(_against_budgeted_sales(group, lines, budget))
    claims = _claim_costs(blocks, actuals)
    return GroupAnalysis(group, lines, tax_rate, tax, untraced, claims, sum(presumed.values()))


def _opening_liability(group: Group) -> float:
    opening = group.opening
    held = opening.value("policy_liability") + opening.value("cost_of_declared_bonus")
    return held - opening.value("policy_liability", "reinsured")


def _without_opening(group: Group, line: Line) -> Line:
    """With nothing expected of old business, its experience cannot be told from its plan."""
    is_account = isinstance(group.products[0], Account)
    stands = SOURCES[line.item] in _NEED_NO_OPENING and not is_account
    if line.is_new or stands or line.item == "one_off_expenses":
        return line
    return replace(line, item="not_analysed", variance=replace(line.variance, outlook=0.0))


def _shareholders_lines(
    blocks: list[Block],
    actuals: Actuals,
    pools: Pools,
    posted: Mapping[str, float],
    tax_rate: float,
) -> tuple[list[Line], float]:
    """The lines of a group that does not participate, and the investment income within them."""
    group, old = blocks[0].group, blocks[0]
    pool, liability, on_balances = pools.backing(group), _opening_liability(group), 0.0
    if isinstance(group.products[0], Account):
        balances = opening_balances(group)
        on_balances = pool.actual_return * (balances + group.actual["net_deposits"] / 2)
        if pool.groups:
            on_balances = group.earned_on_balances(balances)
        pool.back(balances, on_balances, tax_rate)
        pool, liability = pools.general[group.settings.fund], liability - balances
        lines = list(account_lines(blocks, on_balances - interest_credited(group, posted)))
    elif isinstance(group.products[0], GroupRisk):
        lines = list(scheme_lines(blocks, actuals))
    else:
        lines = list(projected_lines(blocks, actuals.opening_claims))
    one_off = posted.get("one_off_expenses", 0.0)
    spent = old.period.paid_like(old.due.cash, {"expenses": one_off}, {"expenses": 1})
    lines.append(Line("one_off_expenses", spent))
    income = 0.0
    for block in blocks:
        invested = sum(line.variance.invested for line in lines if line.is_new == block.is_new)
        extra = Variance(invested * (pool.actual_return - block.period.rate))
        lines.append(Line("investment_earnings", extra, block.is_new))
        income += invested * pool.actual_return
    pool.back(liability, income, tax_rate)
    return lines, income + on_balances


def _recorded(blocks: list[Block], posted: Mapping[str, float]) -> dict[str, float]:
    """The group's debits. Where the ledger does not name it for an item, its policies' stand in."""
    group, cash = blocks[0].group, added(block.actual for block in blocks)
    own = {item: amount for item, amount in posted.items() if item not in FUND_ITEMS}
    if not group.valuation.office.declares("policy_cash"):
        return own
    return by_ledger_item(group, cash) | own


def _against_budgeted_sales(
    group: Group, lines: list[Line], budget: Budget | None
) -> Iterator[Line]:
    """New business is planned at its budgeted volume, in proportion to premium."""
    valuation, budgeted = group.valuation, budget.new_premiums.get(group.name) if budget else None
    sold = budgeted is not None and valuation.store.value(
        "select sum((policy_count * (annual_premium + single_premium))::decimal(28, 8))::double"
        " from model_points where population = 'new_business' and product_group = ?"
        " and commencement_date <= ?",
        *(group.name, valuation.date),
    )
    for line in lines:
        is_planned = SOURCES[line.item] == "planned_margins" or line.item == "new_business_losses"
        if budgeted is not None and sold and line.is_new and is_planned:
            ratio = budgeted * valuation.months_elapsed / 12 / sold
            yield replace(line, variance=line.variance * ratio)
            yield replace(line, item="new_business_volume", variance=line.variance * (1 - ratio))
        else:
            yield line


def _claim_costs(blocks: list[Block], actuals: Actuals) -> list[Row]:
    group = blocks[0].group
    if isinstance(group.products[0], Account) or blocks[0].has_no_opening:
        return []
    if isinstance(group.products[0], GroupRisk):
        claims = scheme_claims(blocks, actuals)
    else:
        due, opening = [*map(claims_due, blocks)], actuals.opening_claims
        claims = ClaimsAnalysis(group, "gross", sides_of(group)["gross"], blocks, [*due], opening)
    return [
        {"product_group": group.name, "decrement": item, "actual": actual, "expected": expected}
        for item, actual, expected in claims.actual_and_expected([b.period for b in blocks])
        if actual or expected
    ]
