"""Keeps the evidence of checking the data, and lets only accepted data through."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.control.audit_log import AuditLog
from pipeline.control.events import SignOff
from pipeline.control.sign_off import valid_sign_off
from pipeline.errors import LifecloseError
from pipeline.ingest.evidence import EVIDENCE
from pipeline.office.contracts import EXTRACTS
from pipeline.quality.failures import failures
from pipeline.reports.data_quality import write_quality_reports
from pipeline.stages.engine.builds import forget
from pipeline.stages.engine.stage import Outcome, Stage, Valuation
from pipeline.stages.inputs import quality
from pipeline.warehouse.files import Warehouse, export
from pipeline.warehouse.publishing import commit, drafting
from pipeline.warehouse.tables import Table

GATE = Table.of(
    "accepted_data",
    "Exists only when no error stands. It lists the rules that were waived.",
    {"rule": "varchar", "reason": "varchar"},
)


def _sign_off(valuation: Valuation) -> SignOff | None:
    return valid_sign_off(AuditLog.read(valuation.office), valuation.date, valuation.inputs)


def _waivers(valuation: Valuation) -> dict[str, str]:
    sign_off = _sign_off(valuation)
    return sign_off.waivers if sign_off else {}


def check_and_keep(valuation: Valuation) -> Iterable[Outcome]:
    """A blocking check ends the run here, so a failure's evidence is written first."""
    store = valuation.store
    outcomes = quality.check_quality(valuation, _waivers(valuation))
    store.create("checked_data", "check/checked_data", valuation.inputs.data_fingerprint)
    kept = (*QUALITY_STAGE.tables, "checked_data")
    export(store, kept, Warehouse(valuation.office, valuation.date).last_check)
    if _blocking(valuation):
        forget(store, ["accepted_data", "expense_allocation"])
        store.drop(["expense_allocation"])
        replace_reports(valuation)
    return outcomes


def _blocking(valuation: Valuation) -> list[str]:
    waivers = _waivers(valuation)
    return [failure.summary for failure in failures(valuation.store) if failure.blocks(waivers)]


def accept(valuation: Valuation) -> None:
    """Dagster's blocking checks stop only their own run. This stops every later one too."""
    if blocking := _blocking(valuation):
        raise LifecloseError(f"The data has errors: {'; '.join(blocking)}.")
    waived = [{"rule": rule, "reason": why} for rule, why in _waivers(valuation).items()]
    valuation.write(GATE, waived)


def require_accepted(valuation: Valuation) -> None:
    """Waivers are no part of a fingerprint, so tables can outlive those they were built under."""
    accepted = {row["rule"]: row["reason"] for row in valuation.store.rows(GATE.name)}
    if accepted != _waivers(valuation):
        raise LifecloseError(
            f"The waivers for {valuation.date} have changed since its data was accepted. "
            "Run the whole valuation."
        )


def write_reports(valuation: Valuation, folder: Path) -> None:
    office, day, store = valuation.office, valuation.date, valuation.store
    write_quality_reports(store, office, day, folder, _sign_off(valuation))


def replace_reports(valuation: Valuation) -> None:
    warehouse = Warehouse(valuation.office, valuation.date)
    with drafting(warehouse) as draft:
        write_reports(valuation, draft)
    commit(warehouse, draft)


QUALITY_STAGE = Stage(
    [
        Table("quality_results", "Each data-quality rule, with the rows and cover that failed it."),
        Table("quality_exceptions", "Every row that failed a rule, with its file and line."),
        Table("quality_reconciliations", "Both sides of each reconciliation of the extracts."),
    ],
    (*EXTRACTS, *EVIDENCE, "exited_policies", "opening_policies", "opening_files"),
    check_and_keep,
    checks=quality.checks,
    is_reusable=False,
)
STAGES = (
    QUALITY_STAGE,
    Stage([GATE], ("quality_results", "quality_exceptions"), accept, is_reusable=False),
)
