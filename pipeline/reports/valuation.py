"""A valuation's report, workbook and exports."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import astuple
from functools import partial
from pathlib import Path

from pipeline.control.audit_log import AuditLog
from pipeline.control.events import Close, SignOff
from pipeline.reports import headlines, regimes, results
from pipeline.reports.assurance import assurance_given
from pipeline.reports.exhibits import Exhibit, is_filled
from pipeline.reports.exports import export
from pipeline.reports.figures import Unit, long_date
from pipeline.reports.live import live_sheets
from pipeline.reports.live.totals import exhibit_with_totals
from pipeline.reports.pages import write_page
from pipeline.reports.sections import SECTIONS, profit, statements
from pipeline.reports.status import Status
from pipeline.reports.tables import Table, facts
from pipeline.reports.workbooks import Sheet, write_workbook
from pipeline.warehouse.store import Store

PAGE, WORKBOOK, EXPORTS = "report.html", "valuation.xlsx", "exports"


def write_valuation_reports(
    store: Store,
    log: AuditLog,
    folder: Path,
    pending: SignOff | Close | None = None,
    exports: bool = False,
) -> None:
    """From a published valuation and the log alone. `pending` is about to be added to the log.

    The exports state no status, so they need writing only when the valuation is published.
    """
    status = Status.of(store, log, pending)
    queries = {t: sql for t, sql in results.EXPORTS.items() if exports and is_filled(store, t)}
    with store.meanwhile(partial(export, queries, folder / EXPORTS)) if exports else nullcontext():
        _write_report(store, status, folder / PAGE)
        sheets = [*_sheets(store, status)]
        write_workbook(folder / WORKBOOK, status.title, sheets, store, status.label)


def _shown(store: Store, *exhibits: Exhibit) -> list[tuple[Exhibit, str, Table]]:
    return [(each, title, table) for each in exhibits for title, table in each.tables(store)]


def _write_report(store: Store, status: Status, path: Path) -> None:
    leading = headlines.headlines(store)
    unit = Unit.suiting(max(abs(each.amount) for each in leading))
    sections = [(section, _shown(store, *section.exhibits)) for section in SECTIONS]
    write_page(
        path,
        PAGE,
        title=status.record["company"],
        subtitle=f"Valuation at {long_date(status.day)}",
        status=status,
        opened=long_date(status.record["opening_date"]),
        unit=unit,
        headlines=leading,
        account=headlines.account_of_profit(store, unit),
        assurance=" ".join(assurance_given(store)),
        cautions=[*headlines.cautions(store, status, unit), *regimes.unproduced(store)],
        waterfall=_shown(store, profit.WATERFALL),
        sections=[(section, shown) for section, shown in sections if shown],
        left_out=[section.title for section, shown in sections if not shown],
        funds=store.rows("select fund, name from funds order by fund"),
    )


def _sheets(store: Store, status: Status) -> Iterator[Sheet]:
    yield Sheet("Status", "The sign-off, the close and the fingerprints.", facts(status.facts))
    rows = [astuple(each) for each in headlines.headlines(store)]
    headings = ("Result", "Basis", "Amount", "Comparative", "Comparative period")
    summary = Table(headings, ("text", "text", "money", "money", "text"), rows)
    about = "The main figures. Here and on every sheet, amounts are in Australian dollars."
    yield Sheet("Results", about, summary.without_blank_columns())
    for exhibit in (each for section in SECTIONS for each in section.exhibits if each.sheet):
        for title, table in exhibit.tables(store):
            yield Sheet(exhibit.sheet, f"{title}.", exhibit_with_totals(table, exhibit.sums))
    yield from statements.statement_sheets(store)
    yield from live_sheets(store)
    yield from (sheet for table, sheet in results.SHEETS.items() if is_filled(store, table))
