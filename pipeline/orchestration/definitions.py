"""One builder of the Dagster definitions, for the UI, the command line and the tests."""

import warnings
from pathlib import Path

import dagster as dg

from pipeline.office.folder import Office
from pipeline.orchestration.assets import stage_assets
from pipeline.orchestration.resources import Progress, office_resource
from pipeline.stages import catalogue

CHECK_JOB = "check_data"
VALUATION_JOB = "run_valuation"


def build_definitions(root: Path, progress: Progress = lambda _: None) -> dg.Definitions:
    office = Office.open(root)
    dates = dg.StaticPartitionsDefinition([day.isoformat() for day in office.dates()])
    with warnings.catch_warnings():
        # Checks on partitioned assets are in preview, which is why Dagster is pinned.
        warnings.simplefilter("ignore", dg.PreviewWarning)
        assets = [stage_assets(stage, office, dates) for stage in catalogue.STAGES]
    checked = [table for stage in catalogue.CHECK for table in stage.tables]
    return dg.Definitions(
        assets=assets,
        jobs=[
            dg.define_asset_job(
                CHECK_JOB, checked, description="Ingest and validate the extracts."
            ),
            dg.define_asset_job(VALUATION_JOB, description="Publish a provisional valuation."),
        ],
        resources={"office": office_resource(root, progress)},
        # A process per step costs seconds, and DuckDB allows one writer. The kernel has threads.
        executor=dg.in_process_executor,
    )
