"""Sets the second measurement beside the published balances, roll-forwards and statements."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.assurance.aasb17.csm import STEPS
from pipeline.assurance.aasb17.measurement import READS, SIDES, Measured, measured
from pipeline.assurance.aasb17.portfolios import rolled
from pipeline.assurance.books import Books
from pipeline.assurance.figures import CENTS, Figure, Part

_SHARED_CASH = 0.2
"""For one group. The first calculation shares each of 14 kinds of cash out in whole cents."""
_WORDS = {"csm": "CSM", "cash_flows": "future cash flows", "incurred_risk": "incurred claims' risk"}


def margins(books: Books) -> Iterator[Figure]:
    for each in measured(books):
        if each.portfolio.settings.model != "premium_allocation":
            yield from _remaining_coverage(books, each, "csm")
            for group in each.groups:
                annuity = 1000 * rolled(group.locked_in, books.months)[:1200].sum()
                rows = books.rows("assurance/locked_in_annuities", contract_group=group.name)
                words = f"{group.name}: $1,000 a month at the locked-in rates handed on"
                yield Figure(each.portfolio.name, words, annuity, rows[0].annuity if rows else None)


def allocated_premiums(books: Books) -> Iterator[Figure]:
    for each in measured(books):
        if each.portfolio.settings.model == "premium_allocation":
            yield from _remaining_coverage(books, each, "unearned_premium")
            ours = {key: s.profitability for sets in each.sets.values() for key, s in sets.items()}
            theirs = {
                (row.product, row.commenced, row.extract_group, row.cohort): row.profitability
                for row in books.rows("aasb17_renewal_sets", portfolio=each.portfolio.name)
            }
            yield _classed_otherwise(each, "sets given another profitability", ours, theirs)


def _classed_otherwise(each: Measured, words: str, ours: Any, theirs: Any) -> Figure:
    apart = sorted(str(key) for key in ours | theirs if ours.get(key) != theirs.get(key))
    return Figure(each.portfolio.name, ", such as ".join([words, *apart[:1]]), 0, len(apart))


def _remaining_coverage(books: Books, each: Measured, headline: str) -> Iterator[Figure]:
    name = each.portfolio.name
    closing = books.rows("aasb17_balances", portfolio=name, moment="closing")
    yield Figure(
        name,
        f"gross {_words(headline)}",
        sum(sides["gross"].closing[headline] for sides in each.groups.values()),
        sum(getattr(row, headline) for row in closing if row.side == "gross"),
        _tolerance(each),
    )
    steps = books.once("AASB 17 steps", _steps, books)
    for group, sides in each.groups.items():
        for side, (balances, movements) in sides.items():
            rows = [row for row in closing if (row.contract_group, row.side) == (group.name, side)]
            pairs = _beside(balances, rows)
            for words, amount in movements.items():
                paragraph, names, part = STEPS[words]
                found = (steps[group.name, side, paragraph, step, part] for step in names)
                pairs[words] = amount, sum(found)
            yield from _unless_nil(name, f"{group.name}, {side}", pairs, _SHARED_CASH)
    theirs = {
        (row.product, row.cohort, row.extract_group): row.contract_group
        for row in books.rows("aasb17_members")
        if row.product in each.portfolio.products
    }
    yield _classed_otherwise(each, "sets put in another group", each.grouping.members, theirs)


def _steps(books: Books) -> dict[tuple[Any, ...], float]:
    """Each step's amount by part, and in all under the part None."""
    steps: dict[tuple[Any, ...], float] = defaultdict(float)
    for row in books.select("assurance/aasb17_step_totals"):
        for part in (row.part, None):
            steps[row.contract_group, row.side, row.paragraph, row.step, part] += row.amount
    return steps


def _words(column: str) -> str:
    return _WORDS.get(column, column.replace("_", " "))


def _beside(balances: Mapping[str, float], rows: list[Any]) -> dict[str, tuple[float, float]]:
    """A row that would hold nothing is not published, so an absent one reads as nil."""
    return {
        _words(column): (amount, sum(getattr(row, column) for row in rows))
        for column, amount in balances.items()
    }


def _unless_nil(
    subject: str, of: str, pairs: Mapping[str, tuple[float, float]], tolerance: float
) -> Iterator[Figure]:
    for words, (worked, published) in pairs.items():
        if worked or published:
            yield Figure(subject, f"{of}: {words}", worked, published, tolerance)


def _tolerance(*portfolios: Measured) -> float:
    return CENTS + sum(CENTS + _SHARED_CASH * len(each.groups) for each in portfolios)


def liabilities(books: Books) -> Iterator[Figure]:
    """Each portfolio's whole liability at either date, and its incurred claims."""
    for each in measured(books):
        name = each.portfolio.name
        for side in SIDES:
            rows = books.rows("aasb17_balances", portfolio=name, side=side)
            for moment, worked in (
                ("closing", each.closing(side)),
                ("opening", each.opening(side)),
            ):
                published = sum(row.liability for row in rows if row.moment == moment)
                if side == "gross" or worked or published:
                    words = f"{moment} {side} liability"
                    yield Figure(name, words, worked, published, _tolerance(each))
            claims = [row for row in rows if row.moment == "closing" and not row.contract_group]
            yield from _unless_nil(name, side, _beside(each.incurred[side], claims), CENTS)


def statements(books: Books) -> Iterator[Figure]:
    """Each fund's contracts, deferred tax and profit, as the statements take them."""
    by_fund = defaultdict(list)
    for each in measured(books):
        by_fund[books.settings.product_groups[each.portfolio.product_group].fund].append(each)
    for fund, portfolios in sorted(by_fund.items()):
        rows = books.rows("assurance/aasb17_item_totals", fund=fund)
        held = defaultdict(float, {r.item: r.amount for r in rows if r.section == "net_assets"})
        tolerance = _tolerance(*portfolios)
        opening, _ = _over_margin_on_services(books, portfolios, "opening")
        closing, tax_asset = _over_margin_on_services(books, portfolios, "closing")
        profit = _shareholders_profit(books, fund) - (closing - opening)
        published = -sum(row.amount for row in rows if row.section == "profit")
        yield Figure(fund, "AASB 17 profit after tax", profit, published, tolerance)

        tax_asset -= books.total("fund_balances", fund=fund, item="deferred_tax")
        accounts = books.rows("retained_profits", fund=fund)
        unvested = [max(a.closing, 0) for a in accounts if a.account.endswith("policy_owners")]
        debits = {
            "deferred_tax_asset": max(tax_asset, 0.0),
            "deferred_tax_liability": min(tax_asset, 0.0),
            "unvested_policy_benefits": -sum(unvested),
        }
        for side, contracts in zip(SIDES, ("insurance", "reinsurance"), strict=True):
            # Paragraph 78: each portfolio is an asset or a liability as a whole.
            amounts = [each.closing(side) for each in portfolios]
            debits[f"{contracts}_contract_assets"] = -sum(min(each, 0.0) for each in amounts)
            debits[f"{contracts}_contract_liabilities"] = -sum(max(each, 0.0) for each in amounts)
        pairs = {_words(item): (amount, held[item]) for item, amount in debits.items()}
        yield from _unless_nil(fund, "balance sheet, as debits", pairs, tolerance)


def _over_margin_on_services(
    books: Books, portfolios: list[Measured], moment: str
) -> tuple[float, float]:
    """How far the net liability exceeds Margin on Services' after tax, and that deferred tax.

    A participating liability already allows for tax, and AASB 17's includes its declared bonus.
    """
    is_closing, excess, tax = moment == "closing", 0.0, 0.0
    for group in sorted({each.portfolio.product_group for each in portfolios}):
        ours = [each for each in portfolios if each.portfolio.product_group == group]
        gap = sum((e.closing if is_closing else e.opening)(side) for e in ours for side in SIDES)
        gap -= books.total("liability_movements", f"{moment}_gross", product_group=group)
        gap += books.total("liability_movements", f"{moment}_reinsured", product_group=group)
        if is_closing:
            gap -= books.total("bonuses", "cost_of_declared_bonus", product_group=group)
        excess += gap
        if not ours[0].portfolio.is_participating:
            tax += gap * books.tax_rate(group, books.day if is_closing else books.opened)
    return excess - tax, tax


def _shareholders_profit(books: Books, fund: str) -> float:
    """Under Margin on Services, with the change in any deficit in policy owners' accounts."""
    return float(
        sum(
            min(row.closing, 0) - min(row.opening, 0)
            if row.account.endswith("policy_owners")
            else row.allocated
            for row in books.rows("retained_profits", fund=fund)
        )
    )


_BY_GROUP = (*READS, "aasb17_balances", "aasb17_members", "assurance/aasb17_step_totals")
_TO_FUNDS = ("liability_movements", "retained_profits", "fund_balances")
PARTS = (
    Part(
        "csm",
        margins,
        (*_BY_GROUP, "assurance/locked_in_annuities"),
        "aasb17_balances and aasb17_movements; pipeline/actuarial/aasb17/csm.py",
    ),
    Part(
        "premium_allocation",
        allocated_premiums,
        (*_BY_GROUP, "aasb17_renewal_sets"),
        "aasb17_balances and aasb17_onerous_tests; pipeline/actuarial/aasb17/premium_allocation.py",
    ),
    Part(
        "aasb17_liability",
        liabilities,
        (*READS, "aasb17_balances"),
        "aasb17_balances; pipeline/actuarial/aasb17/incurred_claims.py and movements.py",
    ),
    Part(
        "aasb17_statements",
        statements,
        (*READS, *_TO_FUNDS, "assurance/aasb17_item_totals"),
        "aasb17_items and aasb17_positions; sql/aasb17/aasb17_items.sql",
    ),
)
