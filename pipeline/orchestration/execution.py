"""Runs a job to its end in this process, and says why if it stops."""

from collections.abc import Iterator
from datetime import date
from pathlib import Path

import dagster as dg

from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.checks import Finding, quality_as_signed
from pipeline.orchestration.definitions import build_definitions
from pipeline.orchestration.instance import HISTORY_TAGS, open_instance
from pipeline.orchestration.lineage import ASSETS
from pipeline.stages.running import Progress
from pipeline.warehouse.files import office_lock

_QUIET = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}
_INTERRUPTED = "The run was interrupted. Run it again to carry on from there."


class FailedDataError(LifecloseError):
    """The extracts failed rules that stop the run."""


def execute(root: Path, job: str, day: date, progress: Progress = lambda _: None) -> None:
    with office_lock(Office.open(root)):
        _execute(root, build_definitions(root, progress).resolve_job_def(job), str(day))


def record_sign_off(root: Path, day: date) -> None:
    """Outside a run Dagster keeps only one result for a check and date, so this is a run."""

    @dg.op(out={})
    def record(context: dg.OpExecutionContext) -> Iterator[Finding]:
        yield from quality_as_signed(context.instance, root, day)

    _execute(root, dg.GraphDefinition("checks_at_sign_off", node_defs=[record]).to_job(), None)


def _execute(root: Path, job: dg.JobDefinition, partition: str | None) -> None:
    with open_instance(Office.open(root)) as instance:
        result = job.execute_in_process(
            _QUIET, instance, partition, raise_on_error=False, tags=HISTORY_TAGS
        )
    if not result.success:
        raise _reason(result)


def _reason(result: dg.ExecuteInProcessResult) -> Exception:
    ending = result.get_run_failure_event().job_failure_data.error
    if ending and ending.cls_name == "DagsterExecutionInterruptedError":
        return LifecloseError(_INTERRUPTED)
    refusals: dict[str, None] = {}
    for event in result.get_step_failure_events():
        failure = event.step_failure_data
        if failure.user_failure_data:
            refusals[str(failure.user_failure_data.description)] = None
        elif failure.error:
            cause = failure.error.cause or failure.error
            if "Query interrupted" in cause.message:  # DuckDB's word for Ctrl-C.
                return LifecloseError(_INTERRUPTED)
            return RuntimeError(f"{event.step_key} failed:\n{cause.to_string()}")
    if not refusals:
        return RuntimeError(f"The run failed: {ending}")
    judged = {
        check.asset_key.to_user_string()
        for check in result.get_asset_check_evaluations()
        if not check.passed and check.severity == dg.AssetCheckSeverity.ERROR
    }
    kind = FailedDataError if judged.intersection(ASSETS["load"]) else LifecloseError
    return kind("\n".join(refusals))
