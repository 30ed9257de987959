"""One builder of the Dagster definitions, for the UI, the command line and the tests."""

import warnings
from pathlib import Path

import dagster as dg

from pipeline.control.steps import JOBS
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_settings
from pipeline.orchestration import approvals
from pipeline.orchestration.assets import step_assets
from pipeline.orchestration.automation import schedules, sensors
from pipeline.orchestration.instance import DATES
from pipeline.orchestration.lineage import QUALITY_REPORT, READINESS
from pipeline.orchestration.notices import notices
from pipeline.orchestration.resources import office_resource
from pipeline.stages.running import Progress

CHECK_JOB, VALUATION_JOB = JOBS["check"], JOBS["run"]
PERIOD_END_JOB = "period_end"


def build_definitions(root: Path, progress: Progress | None = None) -> dg.Definitions:
    office = Office.open(root)
    settings = operations_settings(office)
    # Checks on partitioned assets are in preview, which is why Dagster is pinned.
    warnings.filterwarnings("ignore", category=dg.PreviewWarning)
    # Dagster looks a dynamic date up for every edge, and a command needs no date that is to come.
    dates = dg.StaticPartitionsDefinition(list(map(str, office.dates()))) if progress else DATES
    return dg.Definitions(
        assets=step_assets(office, dates),
        jobs=[
            dg.define_asset_job(
                CHECK_JOB,
                dg.AssetSelection.assets(QUALITY_REPORT).upstream(),
                description="Ingest and validate the extracts.",
            ),
            dg.define_asset_job(
                VALUATION_JOB,
                dg.AssetSelection.all() - dg.AssetSelection.assets(READINESS),
                description="Publish a provisional valuation.",
            ),
            dg.define_asset_job(
                PERIOD_END_JOB,
                description="Publish a valuation, and fail unless an approver could close it.",
            ),
            *approvals.JOBS,
        ],
        schedules=schedules(root, settings, VALUATION_JOB),
        sensors=[
            *sensors(root, settings, VALUATION_JOB),
            *notices(office, settings, (VALUATION_JOB, PERIOD_END_JOB)),
        ],
        resources={"office": office_resource(root, progress)},
        # A process per step costs seconds, and DuckDB allows one writer. The kernel has threads.
        executor=dg.in_process_executor,
    )
