"""The allocation of actual and budgeted expenses, in unrounded shares."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from pipeline.assurance.books import Books, plain
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.volumes import DRIVERS, driver
from pipeline.office.expense_rules import read_expense_rules

_LINES = "assurance/expense_lines"
_CATEGORIES = ("acquisition", "maintenance", "investment", "one_off")
_ROUNDING = 0.02
"""Each share is published in whole cents of a category, which is itself in whole cents."""


@dataclass(frozen=True)
class Bearer:
    """A product group, or else a shareholders' fund."""

    fund: str
    business_class: str | None = None
    group: str | None = None

    @property
    def name(self) -> str:
        return self.group or self.fund


@dataclass(frozen=True)
class Share:
    source: str
    category: str
    is_attributable: bool
    amount: float


def _bearers(books: Books) -> list[Bearer]:
    groups, funds = books.settings.product_groups, books.settings.funds
    return [
        *(Bearer(groups[name].fund, groups[name].business_class, name) for name in sorted(groups)),
        *(Bearer(name) for name in sorted(funds) if funds[name].kind == "shareholders"),
    ]


def allocate(books: Books) -> dict[Bearer, list[Share]]:
    """Share = amount x the category's part of it x the bearer's weight / all the weights."""
    rules = plain(read_expense_rules(books.office))
    in_any_case = {code.casefold(): centre for code, centre in rules.cost_centres.items()}
    shares: dict[Bearer, list[Share]] = {bearer: [] for bearer in _bearers(books)}
    for line in books.rows(_LINES):
        code = line.cost_centre
        centre = rules.cost_centres.get(code) or in_any_case[code.casefold()]
        among = _who_shares(line, centre, list(shares))
        for category, part in ({line.category: 1.0} if line.category else centre.split).items():
            drivers = (centre.drivers.get(category), centre.fallback_driver)
            for bearer, proportion in _proportions(books, rules, drivers, among).items():
                is_attributable = centre.attributable and bearer.group is not None
                amount = line.amount * part * proportion
                shares[bearer].append(Share(line.source, category, is_attributable, amount))
    return shares


def _who_shares(line: Any, centre: Any, everyone: list[Bearer]) -> list[Bearer]:
    """What a line names comes first. The centre's rule narrows that, if it leaves anyone."""
    named = [
        each
        for each in everyone
        if line.fund in (None, each.fund) and line.product_group in (None, each.group)
    ]
    ruled = [each for each in named if each.fund in centre.funds]
    ruled += [each for each in named if each.group in centre.product_groups]
    return ruled or named


def _proportions(
    books: Books, rules: Any, drivers: tuple[str | None, ...], among: list[Bearer]
) -> dict[Bearer, float]:
    """By the first driver that gives anyone a weight. A sole bearer needs none."""
    if len(among) == 1:
        return {among[0]: 1.0}
    for name in filter(None, drivers):
        if name in rules.weights:
            weights = {each: rules.weights[name].get(each.name, 0.0) for each in among}
        else:
            weights = {each: driver(books, name, each.group) for each in among if each.group}
        if total := sum(weights.values()):
            return {each: weight / total for each, weight in weights.items() if weight}
    return {}


def _figure(bearer: Bearer, name: str, shares: list[Share], rows: list[Any], **of: Any) -> Figure:
    worked, published = (
        [each.amount for each in side if of.items() <= vars(each).items()]
        for side in (shares, rows)
    )
    tolerance = _ROUNDING * max(len(worked), 1)
    return Figure(bearer.name, name, float(sum(worked)), float(sum(published)), tolerance)


def _figures(books: Books, bearer: Bearer, shares: list[Share]) -> Iterator[Figure]:
    place = {"product_group": bearer.group, "fund": bearer.fund, "class": bearer.business_class}
    rows = books.rows("expense_allocation", **place)
    for source in ("actual", "budget"):
        yield _figure(bearer, f"{source} expenses", shares, rows, source=source)
        for category in _CATEGORIES:
            name, of = f"{source} {category.replace('_', '-')} expenses", {"source": source}
            of["category"] = category
            yield _figure(bearer, name, shares, rows, **of)
            yield _figure(bearer, f"attributable {name}", shares, rows, is_attributable=True, **of)


def work(books: Books) -> Iterator[Figure]:
    if books.settings.extracts.keys() & {"expenses", "budget"}:
        for bearer, shares in allocate(books).items():
            figures = _figures(books, bearer, shares)
            yield from (each for each in figures if each.worked or each.published)


PART = Part(
    "expense_allocation",
    work,
    (_LINES, DRIVERS, "expense_allocation"),
    "expense_allocation and expense_drivers; pipeline/actuarial/expenses.py",
)
