"""Keeps the evidence of checking the data, and lets only accepted data through."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.control.audit_log import AuditLog
from pipeline.control.events import SignOff
from pipeline.control.sign_off import valid_sign_off
from pipeline.errors import LifecloseError
from pipeline.quality.failures import failures
from pipeline.reports.data_quality import PAGE, WORKBOOK, write_quality_reports
from pipeline.stages.engine.builds import forget
from pipeline.stages.engine.stage import Outcome, Stage, Valuation
from pipeline.stages.inputs import quality
from pipeline.warehouse.files import Warehouse, export
from pipeline.warehouse.publishing import commit, drafting

(_QUALITY,) = quality.STAGES
_KEPT = (*_QUALITY.tables, "checked_data")
_CHECKED = """
    create or replace table checked_data as
    select ? as data_fingerprint,
        list(file || ': ' || unused_columns order by file) as unused_columns,
        (
            select list(format('{}: {:,} ({})', file, rows, reason) order by file, reason)
            from (select file, reason, count(*) as rows from left_out_rows group by file, reason)
        ) as left_out
    from source_files where unused_columns is not null
"""


def _sign_off(valuation: Valuation) -> SignOff | None:
    return valid_sign_off(AuditLog.read(valuation.office), valuation.date, valuation.inputs)


def _waivers(valuation: Valuation) -> dict[str, str]:
    sign_off = _sign_off(valuation)
    return sign_off.waivers if sign_off else {}


def check_and_keep(valuation: Valuation) -> Iterable[Outcome]:
    """A blocking check ends the run here, so a failure's evidence is written first."""
    store = valuation.store
    outcomes = quality.check_quality(valuation)
    store.connection.execute(_CHECKED, [valuation.inputs.data_fingerprint])
    export(store, _KEPT, Warehouse(valuation.office, valuation.date).last_check)
    if _blocking(valuation):
        forget(store, ["accepted_data", "expense_allocation"])
        store.drop(["expense_allocation"])
        _replace_reports(valuation)
    return outcomes


def _blocking(valuation: Valuation) -> list[str]:
    waivers = _waivers(valuation)
    return [failure.summary for failure in failures(valuation.store) if failure.blocks(waivers)]


def accept(valuation: Valuation) -> None:
    """Dagster's blocking checks stop only their own run. This stops every later one too."""
    if blocking := _blocking(valuation):
        raise LifecloseError(f"The data has errors: {'; '.join(blocking)}.")
    waived = [{"rule": rule, "reason": why} for rule, why in _waivers(valuation).items()]
    valuation.store.write("accepted_data", {"rule": "varchar", "reason": "varchar"}, waived)


def require_accepted(valuation: Valuation) -> None:
    """Waivers are no part of a fingerprint, so tables can outlive those they were built under."""
    accepted = {row["rule"]: row["reason"] for row in valuation.store.rows("from accepted_data")}
    if accepted != _waivers(valuation):
        raise LifecloseError(
            f"The waivers for {valuation.date} have changed since its data was accepted. "
            "Run the whole valuation."
        )


def report(valuation: Valuation) -> None:
    """A run that goes on to publish replaces these along with its other reports."""
    if valuation.is_check_only:
        _replace_reports(valuation)
    rows = [{"file": f"reports/{valuation.date}/{name}"} for name in (PAGE, WORKBOOK)]
    valuation.store.write("quality_report", {"file": "varchar"}, rows)


def write_reports(valuation: Valuation, folder: Path) -> None:
    office, day, store = valuation.office, valuation.date, valuation.store
    write_quality_reports(store, office, day, folder, _sign_off(valuation))


def _replace_reports(valuation: Valuation) -> None:
    warehouse = Warehouse(valuation.office, valuation.date)
    with drafting(warehouse) as draft:
        write_reports(valuation, draft)
    commit(warehouse, draft)


QUALITY_STAGE = replace(_QUALITY, run=check_and_keep, is_reusable=False)
CHECK_STAGES = (
    QUALITY_STAGE,
    Stage(
        {"accepted_data": "Exists only when no error stands. It lists the rules that were waived."},
        ("quality_results", "quality_exceptions"),
        accept,
        is_reusable=False,
    ),
)
REPORT_STAGES = (
    Stage(
        {"quality_report": "The data-quality report and the exceptions workbook."},
        (*_QUALITY.tables, "expense_allocation"),
        report,
        is_reusable=False,
    ),
)
