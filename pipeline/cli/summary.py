"""What a run found, and the next step."""

from datetime import date

from pipeline.cli.display import say, show_table
from pipeline.office.folder import Office
from pipeline.quality.failures import Failure, failures
from pipeline.reports.data_quality import PAGE, WORKBOOK
from pipeline.stages import catalogue
from pipeline.warehouse.files import Warehouse, open_checked
from pipeline.warehouse.store import Store

_LIABILITIES = """
    select coalesce(fund, 'Total'), coalesce(product_group, ''),
        round(sum(bel) filter (side = 'gross')),
        round(sum(future_profits + future_bonuses) filter (side = 'gross')),
        round(sum(policy_liability) filter (side = 'gross')),
        round(sum(policy_liability) filter (side = 'reinsured'))
    from policy_liabilities
    group by grouping sets ((fund, product_group), ())
    order by fund nulls last, product_group
"""
_STATEMENTS = """
    select if(fund = 'total', 'Total', fund),
        sum(amount) filter (line = 'total_assets'), sum(amount) filter (line = 'total_liabilities'),
        sum(amount) filter (line = 'total_equity'), sum(amount) filter (line = 'profit_after_tax')
    from statement_lines where regime = 'aasb_1038'
    group by fund order by fund = 'total', fund
"""


def show_results(office: Office, day: date) -> None:
    with open_checked(Warehouse(office, day).published) as store:
        say(f"\n{office.settings.company} at {day} (provisional)\n")
        columns = ("Fund", "Product group", "Best estimate", "Margins", "Liability", "Reinsured")
        show_table(columns, store.connection.execute(_LIABILITIES).fetchall())
        if statements := store.connection.execute(_STATEMENTS).fetchall():
            say()
            columns = ("AASB 1038", "Assets", "Liabilities", "Equity", "Profit, year to date")
            show_table(columns, statements)
        say()
        for note in _notes(office, day, store):
            say(note)
    say(f"Reports: {office.report_folder(day)}")
    say(f"Next: lifeclose status {office.root}")


def _notes(office: Office, day: date, store: Store) -> list[str]:
    passed, count = store.rows("select count(*) filter (passed), count(*) from reconciliations")[
        0
    ].values()
    notes = [f"{passed} of {count} reconciliations pass."]
    notes += [
        f"Warning: {row['name']}: {row['summary']}"
        for row in store.rows("from check_results where not passed order by stage, name")
    ]
    market = store.value("select market_date from valuation")
    if market not in (None, day):
        notes.append(f"Warning: there is no market/{day}, so the curves are those of {market}.")
    skipped = [stage for stage in catalogue.STAGES if not stage.applies(office)]
    if names := [stage.name for stage in skipped if stage.name in _HEADLINE_STAGES]:
        notes.append(
            f"Not applicable to this office: {', '.join(map(_HEADLINE_STAGES.__getitem__, names))}."
        )
    return notes


_HEADLINE_STAGES = {
    "expense_allocation": "expense allocation",
    "claims_reserves": "claims reserves",
    "vsa": "VSA and bonuses",
    "profit_allocation": "profit allocation",
    "statement_lines": "statements",
}


def show_check(office: Office, day: date) -> None:
    with open_checked(Warehouse(office, day).last_check) as store:
        rules = store.value("select count(*) from quality_results where is_applicable")
        failed = failures(store)
    say(f"The extracts for {day} are accepted: {rules - len(failed)} of {rules} rules pass.")
    for failure in failed:
        say(_describe(failure))
    say(f"Report: {office.report_folder(day) / PAGE}")
    say(f"Next: lifeclose run {office.root} --date {day}")


def describe_failures(office: Office, day: date) -> str:
    with open_checked(Warehouse(office, day).last_check) as store:
        errors = [failure for failure in failures(store) if failure.severity == "error"]
    folder = office.report_folder(day)
    return "\n".join(
        [
            f"The extracts for {day} have errors.",
            *map(_describe, errors),
            f"Every failing row is in {folder / WORKBOOK}. Have the extracts mended, or list "
            f"corrections in {office.extract_folder(day) / 'corrections.csv'}, and run again.",
        ]
    )


def _describe(failure: Failure) -> str:
    rows = f"{failure.failed_rows:,} row{'s' * (failure.failed_rows != 1)}"
    places = (f"    {place}" + (f": {place.key}" if place.key else "") for place in failure.places)
    heading = f"  {failure.severity.capitalize()} {failure.rule}, {rows}. {failure.description}"
    return "\n".join([heading, *places])
