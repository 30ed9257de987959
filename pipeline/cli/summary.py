"""What a run found, and the next step."""

from datetime import date
from textwrap import fill

from pipeline import shell
from pipeline.cli.display import say, show_table
from pipeline.control.reasonableness import excesses
from pipeline.control.regroupings import regroupings
from pipeline.control.standing import Standing
from pipeline.control.versions import Version, database_of
from pipeline.office.folder import Office
from pipeline.quality.failures import Failure, failures
from pipeline.reports import regimes, valuation
from pipeline.reports.assurance import assurance_given, failed_reconciliations
from pipeline.reports.data_quality import PAGE, WORKBOOK
from pipeline.reports.figures import counted
from pipeline.reports.sections.statements import REGIMES
from pipeline.stages import catalogue
from pipeline.warehouse.files import Warehouse, open_checked
from pipeline.warehouse.store import Store

_REPORTS = {
    "Report": valuation.PAGE,
    "Workbook": valuation.WORKBOOK,
    "Exports": valuation.EXPORTS,
    "Data quality": PAGE,
}
_MAY_NEED_MAPPING = ("_is_given", "_values_are_readable", "_is_a_code", "_is_known")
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
    select regime,
        round(sum(amount) filter (line = 'total_assets')),
        round(sum(amount) filter (line = 'total_liabilities')),
        round(sum(amount) filter (line = 'total_equity')),
        round(sum(amount) filter (line = 'profit_after_tax'))
    from statement_lines where fund = 'total' group by regime
"""


def show_results(office: Office, day: date) -> None:
    standing = Standing.of(office, day)
    with open_checked(database_of(office, Version(day))) as store:
        say(f"\n{office.settings.company} at {day} ({standing.label})\n")
        columns = ("Fund", "Product group", "MoS BEL", "Margins", "Liability", "Reinsured")
        show_table(columns, store.connection.execute(_LIABILITIES).fetchall())
        totals = {row[0]: row[1:] for row in store.connection.execute(_STATEMENTS).fetchall()}
        if totals:
            say()
            headings = ("Statements", "Assets", "Liabilities", "Equity", "Profit, year to date")
            show_table(headings, [(REGIMES[r], *totals[r]) for r in REGIMES if r in totals])
        say()
        notes = _notes(office, day, store)
    for note in (*notes, *standing.notes):
        say(note)
    for name, file in _REPORTS.items():
        say(f"{name + ':':<14}{office.report_folder(day) / file}")
    say(f"Next: {standing.next_step or shell.lifeclose('status', office.root)}")


def _notes(office: Office, day: date, store: Store) -> list[str]:
    notes = assurance_given(store)
    notes += [fill(f"Failed: {each}", 100) for each in failed_reconciliations(store, 10)]
    notes += [f"Warning: {each}.\n    {each.advice}" for each in excesses(store)]
    notes += [fill(f"Regrouping: {each}.", 100) for each in regroupings(store)]
    notes += [describe(each).lstrip() for each in failures(store, 3) if each.severity == "warning"]
    notes += [
        f"Warning: {row['name']}: {row['summary']}"
        for row in store.rows(
            """from check_results
            where not passed
                and stage not in ('reconciliations', 'reasonableness', 'quality_results')
            order by stage, name"""
        )
    ]
    notes += _unused(store)
    if skipped := [
        words
        for table, words in _HEADLINES.items()
        if not catalogue.STAGE_OF[table].applies(office)
    ]:
        notes.append(f"Not applicable to this office: {', '.join(skipped)}.")
    return notes + regimes.unproduced(store)


def _unused(store: Store) -> list[str]:
    """The rows and columns that were sent and not used."""
    (checked,) = store.rows("from checked_data")
    left_out = [f"Rows left out of {each}." for each in checked.get("left_out") or ()]
    return left_out + [f"Not used from {each}." for each in checked["unused_columns"] or ()]


_HEADLINES = {
    "expense_allocation": "expense allocation",
    "claims_reserves": "claims reserves",
    "vsa": "VSA and bonuses",
    "profit_allocation": "profit allocation",
}


def show_check(office: Office, day: date, to_do: list[str]) -> None:
    """`to_do` is what the settings still need before the date can be valued."""
    standing = Standing.of(office, day)
    with open_checked(Warehouse(office, day).last_check) as store:
        rules = store.value("select count(*) from quality_results where is_applicable")
        unused = _unused(store)
    failed = standing.failures or ()
    say(f"The extracts for {day} are accepted: {rules - len(failed)} of {rules} rules pass.")
    for failure in failed:
        say(describe(failure))
    for note in (*unused, *standing.notes):
        say(note)
    say(f"Report: {office.report_folder(day) / PAGE}")
    if to_do:
        say("\n".join(["Still to do before a run:", *to_do]))
    else:
        say(f"Next: {standing.next_step}")


def describe_failures(office: Office, day: date) -> str:
    standing = Standing.of(office, day)
    errors = standing.blocking
    lines = [
        f"The extracts for {day} have errors.",
        *map(describe, errors),
        f"Every failing row is in {office.report_folder(day) / WORKBOOK}. Have the extracts "
        f"mended, or list corrections in {office.extract_folder(day) / 'corrections.csv'}, "
        "and run again.",
    ]
    if any(error.rule.endswith(_MAY_NEED_MAPPING) for error in errors):
        lines.append(
            "If the file is right but written your system's way, say how under `extracts` in "
            'office.yaml: with `codes` ("" is a blank), `units`, `derived`, `date_order` or '
            "`decimal_mark`; or, for a column that means something else, `ignored_columns`."
        )
    if all(error.is_waivable for error in errors):
        waive = standing.sign_off_step(error.rule for error in errors)
        lines.append(f"Or an approver can waive them: {waive}")
    return "\n".join(lines)


def describe(failure: Failure) -> str:
    rows = counted(failure.failed_rows, "row")
    places = (
        f"    {place}"
        + (f": {place.key}" if place.key not in (None, "", place.file) else "")
        + (f" ({place.reason})" if place.reason else "")
        for place in failure.places
    )
    heading = (
        f"  {failure.severity.capitalize()} {failure.rule}, {rows}. The rule: {failure.description}"
    )
    return "\n".join([heading, *places])
