"""Signing off, closing and reopening, with the stages and reports that each needs.

The rules are in pipeline.control. A command or a job calls one of these and nothing else.
"""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

from pipeline.control import closing
from pipeline.control.approvers import approving, require_key
from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import enter
from pipeline.control.damage import DATABASE, REPORTS
from pipeline.control.events import Close, Reopen, SignOff
from pipeline.control.fingerprints import inputs_of
from pipeline.control.sign_off import draft_sign_off, refusal_of_unshown, require_as_read
from pipeline.control.standing import Standing
from pipeline.control.steps import command
from pipeline.errors import LifecloseError
from pipeline.quality.failures import failures
from pipeline.reports.data_quality import PAGE, write_quality_reports
from pipeline.reports.shown import last_shown, unshown_rows
from pipeline.reports.valuation import write_valuation_reports
from pipeline.stages import catalogue
from pipeline.stages.engine.builds import forget
from pipeline.stages.engine.session import built_tables, open_valuation, run_stage
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.inputs import evidence
from pipeline.stages.running import Progress
from pipeline.warehouse.files import Warehouse, open_checked

_UP_TO_THE_RULES = (*catalogue.STEPS["load"], evidence.QUALITY_STAGE)


def sign_off(
    root: Path,
    day: date,
    by: str,
    waivers: Mapping[str, str],
    progress: Progress = lambda _: None,
    fingerprint: str | None = None,
    key: Path | None = None,
) -> SignOff:
    """The rules, the apportionment and the report all come first, so a failure records nothing."""
    with approving(root, by) as log, open_valuation(root, day) as valuation:
        office, store, inputs = valuation.office, valuation.store, valuation.inputs
        check = command(office, "check", day)
        require_as_read(fingerprint, inputs.data_fingerprint, f"The data for {day}", PAGE, check)
        require_key(log, by, key, command(office, "sign-off", day, waivers, fingerprint or "", by))
        shown = last_shown(office.report_folder(day), PAGE)  # Checking may replace the report.
        for stage in _unbuilt(valuation, _UP_TO_THE_RULES):
            progress(stage.name)
            run_stage(valuation, stage)
        event = draft_sign_off(day, by, inputs, failures(store), waivers)
        for stage in _unbuilt(valuation, catalogue.STEPS["expenses"]):
            progress(stage.name)
            _run_ahead_of_the_gate(valuation, stage)
        if unshown := unshown_rows(store, shown):
            evidence.replace_reports(valuation)
            again = command(office, "sign-off", day, waivers, inputs.data_fingerprint, by)
            raise LifecloseError(
                f"{refusal_of_unshown(day, failures(store), unshown)}\n"
                f"The report now shows them: {office.report_folder(day) / PAGE}\n"
                f"Next: read it, then {again}"
            )

        def write_reports(folder: Path) -> None:
            write_quality_reports(store, office, day, folder, event)
            if (published := Warehouse(office, day).published).exists():
                with open_checked(published) as valued:
                    write_valuation_reports(valued, log, folder, event)
            if inputs_of(office, day) != inputs:
                raise LifecloseError(f"The inputs for {day} changed meanwhile. Sign off again.")

        enter(log, day, log.entry(event, key), write_reports)
        return event


def _unbuilt(valuation: Valuation, stages: tuple[Stage, ...]) -> list[Stage]:
    built = built_tables(valuation)
    return [stage for stage in stages if not built.issuperset(stage.tables)]


def _run_ahead_of_the_gate(valuation: Valuation, stage: Stage) -> None:
    """No waiver is in effect yet, so the tables are not recorded as fit to build on."""
    forget(valuation.store, stage.tables)
    errors = {check.name for check in stage.checks(valuation.office) if check.is_error}
    for outcome in list(stage.run(valuation) or ()):
        if not outcome.passed and outcome.check in errors:
            raise LifecloseError(f"The check {outcome.check} failed: {outcome.summary}")


class _ClosedSignOff(SignOff):
    closed: str


def close(
    root: Path, day: date, by: str, fingerprint: str | None = None, key: Path | None = None
) -> Close:
    return closing.close(root, day, by, _write_closed_reports, fingerprint, key)


def _write_closed_reports(standing: Standing, close: Close, folder: Path) -> None:
    office, day = standing.office, standing.day
    closed = f"{close.signature}, as version {close.version}"
    signed = standing.sign_off and _ClosedSignOff(**dict(standing.sign_off), closed=closed)
    with open_checked(folder / DATABASE) as store:
        write_quality_reports(store, office, day, folder / REPORTS, signed)
        write_valuation_reports(store, standing.log, folder / REPORTS, close)


def reopen(root: Path, day: date, by: str, reason: str, key: Path | None = None) -> Reopen:
    def write_reports(log: AuditLog, folder: Path) -> None:
        with open_checked(Warehouse(log.office, day).published) as store:
            write_quality_reports(store, log.office, day, folder, None)
            write_valuation_reports(store, log, folder)

    return closing.reopen(root, day, by, reason, write_reports, key)
