"""Runs a job to its end in this process, and says why if it stops."""

import warnings
from datetime import date
from pathlib import Path

import dagster as dg
from sqlalchemy.exc import DatabaseError

from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.definitions import build_definitions
from pipeline.orchestration.instance import HISTORY_TAGS, dagster_home, open_instance
from pipeline.orchestration.runner import Progress
from pipeline.warehouse.files import office_lock

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_INTERRUPTED = "The run was interrupted. Run it again to carry on from there."


class ChecksFailedError(LifecloseError):
    """Blocking checks failed."""

    def __init__(self, failed: dict[str, list[str]]) -> None:
        super().__init__("\n".join(line for lines in failed.values() for line in lines))
        self.tables = set(failed)


def execute(root: Path, job: str, day: date, progress: Progress = lambda _: None) -> None:
    office = Office.open(root)
    with office_lock(office), warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)
        resolved = build_definitions(root, progress).resolve_job_def(job)
        try:
            with open_instance(office) as instance:
                result = resolved.execute_in_process(
                    _QUIET, instance, day.isoformat(), raise_on_error=False, tags=HISTORY_TAGS
                )
        except DatabaseError as error:
            problem = f"Dagster cannot record the run ({error.orig})"
            remedy = "Check that there is room. Deleting this folder loses only the run history."
            raise InputError(dagster_home(root), "", problem, remedy) from None
    if not result.success:
        raise _reason(result)


def _reason(result: dg.ExecuteInProcessResult) -> Exception:
    ending = result.get_run_failure_event().job_failure_data.error
    if ending and ending.cls_name == "DagsterExecutionInterruptedError":
        return LifecloseError(_INTERRUPTED)
    messages: dict[str, None] = {}
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data:
            messages[str(failure.user_failure_data.description)] = None
        elif failure.error and failure.error.cls_name != "DagsterAssetCheckFailedError":
            cause = failure.error.cause or failure.error
            if "Query interrupted" in cause.message:  # DuckDB's word for Ctrl-C.
                return LifecloseError(_INTERRUPTED)
            return RuntimeError(f"{event.step_key} failed:\n{cause.to_string()}")
    if messages:
        return LifecloseError("\n".join(messages))
    failed: dict[str, list[str]] = {}
    for check in result.get_asset_check_evaluations():
        if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR:
            lines = failed.setdefault(check.asset_key.to_user_string(), [])
            lines.append(f"The check {check.check_name} failed: {check.description}")
    return ChecksFailedError(failed) if failed else RuntimeError(f"The run failed: {ending}")
