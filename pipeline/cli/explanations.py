"""What `explain` and `diff` print."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from textwrap import fill

from pipeline.cli.display import say, show_results_table
from pipeline.control.audit_log import AuditLog
from pipeline.control.standing import Standing
from pipeline.control.versions import Version, database_of
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.reports import traces
from pipeline.reports.differences import compare
from pipeline.reports.workbooks import Sheet, write_workbook
from pipeline.warehouse.files import open_checked
from pipeline.warehouse.store import Store
from pipeline.warehouse.tracing import trace_line

_MONTHS_BESIDE_A_WORKBOOK = 12


def show_policy(office: Office, version: Version, policy_id: str, workbook: Path | None) -> None:
    from pipeline.stages.reporting import policy_tables as tables
    from pipeline.stages.reporting.as_valued import open_as_valued
    from pipeline.stages.reporting.one_policy import project_policy
    from pipeline.stages.reporting.policy_book.book import policy_book

    with open_as_valued(office, version) as valuation:
        benefits = project_policy(valuation, policy_id)
        book = policy_book(valuation, benefits) if workbook else None
    say(f"{_title(office, version)} ({_state(office, version)})\n{fill(tables.CONVENTIONS, 100)}")
    for benefit in benefits:
        months = tables.from_frame(benefit.months)
        show_results_table(tables.name_of(benefit), tables.particulars(benefit))
        if workbook:
            first = replace(months, rows=months.rows[:_MONTHS_BESIDE_A_WORKBOOK])
            show_results_table(f"The first of {len(months.rows)} months", first)
        else:
            show_results_table("By month", months)
        if len(benefit.claim_years):
            show_results_table("A claim that starts now", tables.from_frame(benefit.claim_years))
        for title, table in benefit.context.items():
            show_results_table(title, table)
        show_results_table("Present values", tables.tie(benefit))
        say(tables.verdict(benefit))
    if book:
        _write(workbook, office, version, book.sheets)
    if not all(benefit.ties for benefit in benefits):
        raise LifecloseError(
            "The projection differs from the valuation although its basis files are the same. "
            "Use the version of lifeclose that the valuation table names."
        )
    if book and not book.ties:
        raise LifecloseError(
            "The workbook's formulas do not give the published values, although the projection "
            "does. Its values sheets show the differences. Do not rely on it, and report this."
        )


def show_line(
    office: Office,
    version: Version,
    line: str,
    regime: str | None,
    fund: str | None,
    workbook: Path | None,
) -> None:
    with open_checked(database_of(office, version)) as store:
        trace = trace_line(store, line, regime, fund)
        subtotals, others = traces.subtotals(trace), traces.other_regimes(store, trace)
    say(f"{_title(office, version)} ({_state(office, version)})\n{traces.heading(trace)}")
    for name, table in subtotals.items():
        show_results_table(name, table)
    say(f"\n{traces.verdict(trace)}")
    if others:
        say(f"The line is also in {', '.join(others)}; choose one with --regime.")
    title = traces.heading(trace)
    sheets = [Sheet(name, title, table, title) for name, table in subtotals.items()]
    entries = Sheet("Entries", traces.verdict(trace), traces.entries(trace), title)
    _write(workbook, office, version, [*sheets, entries])


def show_differences(office: Office, first: Version, second: Version) -> None:
    comparison = compare(database_of(office, first), database_of(office, second))
    for name, version in (("A", first), ("B", second)):
        say(f"{name}: {_title(office, version)} ({_state(office, version)})")
    if comparison.is_identical:
        say("They have the same fingerprint: no input changed, and nothing moved.")
        return
    if not comparison.is_same_date:
        say("Income, expenses and profits are each for its own year to date.")
    say("\nWHAT MOVED" if comparison.results else "\nNo statement line or liability moved.")
    for title, table in comparison.results.items():
        show_results_table(title, table)
    say("\nWHICH INPUTS CHANGED" if comparison.inputs else "\nOnly lifeclose's own rules changed.")
    for title, table in comparison.inputs.items():
        show_results_table(title, table)


def _title(office: Office, version: Version) -> str:
    return f"{office.settings.company} at {version.day}"


def _state(office: Office, version: Version) -> str:
    standing = Standing(AuditLog.read(office), version.day)
    close = standing.close
    if version.number not in (None, close and close.version):
        return f"Version {version.number}, since reopened"
    label = f"Final, version {close.version}" if close else "Provisional"
    return f"{label}, but stale" if standing.stale_reasons else label


def _write(path: Path | None, office: Office, version: Version, sheets: Sequence[Sheet]) -> None:
    if path:
        with Store() as store:
            write_workbook(path, _title(office, version), sheets, store, _state(office, version))
        say(f"\nWorkbook: {path}")
