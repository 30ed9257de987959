"""The stages' checks as asset checks, whichever step or job makes them."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg

from pipeline.control.standing import Standing
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.lineage import judged_asset
from pipeline.orchestration.metadata import changed_sources, report_link
from pipeline.stages.engine.stage import Check, Outcome
from pipeline.stages.inputs import quality
from pipeline.warehouse.files import Warehouse, open_checked

Finding = dg.AssetMaterialization | dg.AssetCheckEvaluation
"""What a step found on its way, without having selected it."""


def check_key(check: Check) -> dg.AssetCheckKey:
    return dg.AssetCheckKey(dg.AssetKey(judged_asset(check.table)), check.name)


def check_spec(check: Check, dates: dg.PartitionsDefinition[str]) -> dg.AssetCheckSpec:
    return dg.AssetCheckSpec(
        check.name,
        asset=judged_asset(check.table),
        description=check.description,
        blocking=check.is_error,
        partitions_def=dates,
    )


def evaluation(office: Office, day: date, check: Check, outcome: Outcome) -> dict[str, Any]:
    """The fields of a check's result."""
    asset = judged_asset(check.table)
    metadata: dict[str, Any] = {}
    if outcome.rules:
        schema = dg.TableSchema([dg.TableColumn(name) for name in outcome.rules[0]])
        metadata["rules"] = dg.MetadataValue.table(list(map(dg.TableRecord, outcome.rules)), schema)
        metadata["failed rules"] = sum(bool(rule["failed_rows"]) for rule in outcome.rules)
    return {
        "asset_key": dg.AssetKey(asset),
        "check_name": check.name,
        "passed": outcome.passed,
        "severity": dg.AssetCheckSeverity.ERROR if check.is_error else dg.AssetCheckSeverity.WARN,
        "description": outcome.summary or None,
        "metadata": metadata | {"report": report_link(office, day, asset)},
    }


def unselected(
    office: Office, day: date, check: Check, outcome: Outcome
) -> dg.AssetCheckEvaluation:
    fields = evaluation(office, day, check, outcome)
    return dg.AssetCheckEvaluation(**fields, partition=str(day))


def quality_as_signed(instance: dg.DagsterInstance, root: Path, day: date) -> Iterator[Finding]:
    """After a sign-off, given or refused, the extracts' checks show what it found and waived."""
    with suppress(LifecloseError):  # The sign-off has said what is wrong with the office.
        standing = Standing.of(Office.open(root), day)
        office, checked = standing.office, standing.last_check
        if checked and checked.data_fingerprint == standing.inputs.data_fingerprint:
            # First, or the sensor's later word of the new files would make these results look old.
            yield from changed_sources(instance, office, day)
            with open_checked(Warehouse(office, day).last_check) as store:
                outcomes = quality.outcomes(store, office, standing.waivers)
            yield from (unselected(office, day, *each) for each in outcomes.items())
