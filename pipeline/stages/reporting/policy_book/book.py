"""Puts a policy's sheets together, with its BEL beside the published one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pipeline.actuarial.terms import DisabilityIncome
from pipeline.reports.models import Model
from pipeline.reports.tables import Kind, Row, Table, words
from pipeline.reports.workbooks import Formula, Sheet
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.reporting import policy_tables as tables
from pipeline.stages.reporting.one_policy import Benefit, is_tied
from pipeline.stages.reporting.policy_book import income, inputs, market, months, products, years
from pipeline.stages.reporting.policy_book.guarantee import add_guarantee
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

_HOW_TO_USE = (
    "The policy's BEL by this workbook's formulas, beside the published one. Change a shaded "
    "cell on any sheet, and the BEL follows. Other constants, such as the age and term, settled "
    "the rows and the rates looked up: to change one, change the extract and run again."
)
_HOW_TO_READ = (
    "A name is a column of the same sheet, or a cell of the benefit's first sheet or the economic "
    "basis. After a dot, it is a column of the sheet whose short name is before the dot."
)
_HEADINGS = ("In the valuation", "From this projection", "Difference")
_KINDS: tuple[Kind, ...] = ("text", "money", "money", "money")


@dataclass(frozen=True)
class PolicyBook:
    sheets: list[Sheet]
    ties: bool
    """Whether its formulas give every published value."""


def policy_book(valuation: Valuation, benefits: Sequence[Benefit]) -> PolicyBook:
    lives = [LiveBenefit(each, n, Model(f"_{n}")) for n, each in enumerate(benefits, start=1)]
    listed = [inputs.list_inputs(live) for live in lives]
    shared = market.add_market(valuation, lives)
    own = [sheet for pair in zip(lives, listed, strict=True) for sheet in _sheets(valuation, *pair)]
    ties = all(
        is_tied(term.value(0), live.model.names[name.removeprefix("published_")].value(0))
        for live in lives
        for name, term in live.model.names.items()
        if name.startswith("published_")
    )
    return PolicyBook([_summary(lives), *shared.sheets(), *own], ties)


def _sheets(valuation: Valuation, live: LiveBenefit, listed: Table) -> Iterator[Sheet]:
    benefit, name = live.benefit, f"Benefit {live.number}"

    def titled(about: str) -> str:
        return f"{tables.name_of(benefit)}. {about}"

    def plain(suffix: str, about: str, table: Table, note: str = "") -> Sheet:
        return Sheet(name + suffix, f"{titled(about)}. {note}".strip(), table, titled(about))

    years.add_years(live)
    if isinstance(benefit.terms, DisabilityIncome) and benefit.assumed.termination:
        income.add_run_off(live, benefit.assumed.termination)
    projected = products.add_months(live, "By month")
    expressions, scenario = months.present_values(projected), add_guarantee(valuation, projected)
    values = {name: (pair[0], expressions[name]) for name, pair in benefit.values.items()}
    values |= scenario.values if scenario else {}
    grids = {key: grid for key, grid in live.model.grids.items() if grid.model is live.model}
    # The months and their claims draw on each other, and on all the rest.
    for key in sorted(grids, key=lambda key: key in ("months", "payments", "ceded", "endings")):
        grids[key].work_out()
    tie = _tie(live, values)
    worked = {key: grid.sheet(titled(grid.about)) for key, grid in grids.items()}
    by_month = worked.pop("months")

    yield plain("", "Its particulars and basis", listed)
    yield plain(" values", "Present values", tie, f"Before any change: {tables.verdict(benefit)}")
    if scenario:
        yield plain(" guarantee", "Its guarantee, in one scenario", scenario.listed)
    yield replace(by_month, description=f"{by_month.title}. {tables.CONVENTIONS}")
    yield worked.pop("years")
    yield from worked.values()
    if "now" not in grids and len(benefit.claim_years):
        yield plain(
            " terminations", "A claim that starts now", tables.from_frame(benefit.claim_years)
        )
    rules = [
        (f"{grid.name} ({key})", *rule)
        for key, grid in grids.items()
        if key != "table"
        for rule in grid.rules()
    ]
    in_words = Table(("Sheet", "Column", "Its name here", "Its formula"), ["text"] * 4, rules)
    yield plain(" formulas", "The columns' formulas, in words", in_words, _HOW_TO_READ)
    for number, (about, table) in enumerate(benefit.context.items(), start=1):
        yield plain(f" note {number}", about, table, "As published.")


def _compared(model: Model, name: str, expression: str, published: Formula | float) -> Row:
    worked = model.result(name, expression)
    if isinstance(published, Formula):
        cell: object = published
    else:
        cell = model.input(f"published_{name}", published, "money", is_fixed=True)
    return cell, worked, model.result(f"{name}_difference", f"ROUND({name} - published_{name}, 2)")


def _tie(live: LiveBenefit, values: dict[str, tuple[float, str]]) -> Table:
    rows = [
        (words(name), *_compared(live.model, name, expression, published))
        for name, (published, expression) in values.items()
    ]
    return Table(("Value", *_HEADINGS), _KINDS, rows)


def _summary(lives: Sequence[LiveBenefit]) -> Sheet:
    rows: list[Row] = []
    policy = Model()
    for live in lives:
        cells = []
        for name in ("published_bel", "bel", "bel_difference"):
            term = policy.names[f"{name}_{live.number}"] = live.model.names[name]
            cells.append(Formula(f"={term.text(0)}", term.value(0)))
        rows.append((tables.name_of(live.benefit), *cells))

    def total(name: str) -> str:
        return " + ".join(f"{name}_{live.number}" for live in lives)

    published = policy.result("published_bel", total("published_bel"))
    rows.append(("BEL of the policy", *_compared(policy, "bel", total("bel"), published)))
    table = Table(("Benefit", *_HEADINGS), _KINDS, rows, frozenset({len(lives)}))
    return Sheet("BEL", _HOW_TO_USE, table, "Best estimate liability, before reinsurance")
