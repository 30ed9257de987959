"""The runs of `planted_errors.py`. It imports this once a copy of the program is on the path."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pipeline.bundled import copy_office
from pipeline.errors import LifecloseError
from pipeline.machine import tune_process
from pipeline.office.folder import Office
from pipeline.sample import year_ends
from pipeline.stages import catalogue, publication
from pipeline.stages.engine.builds import TABLES
from pipeline.stages.engine.session import open_valuation, run_stage
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.warehouse.files import Warehouse, open_checked
from pipeline.warehouse.sql_text import quoted
from pipeline.warehouse.store import FORMAT_VERSION, Store

FIRST_YEAR, SECOND_YEAR = year_ends(2)
_BLOCK_BYTES = 16_384
_FIGURES = """
    select if(line = 'profit_after_tax', 'profit', 'liabilities'), regime, amount::double
    from statement_lines
    where fund = 'total' and (statement, line) in (
        ('income_statement', 'profit_after_tax'), ('balance_sheet', 'total_liabilities')
    )
    union all
    select 'groups', product_group || ' ' || side, policy_liability::double from policy_liabilities
    order by all
"""

tune_process()


def open_office(root: Path) -> None:
    """Write the sample office with its period-end extras off, and publish its first year."""
    copy_office("sample_office", root)
    risk = root / "risk.yaml"
    settings = re.sub(r"runs: \w+", "runs: never", risk.read_text(encoding="utf-8"))
    risk.write_text(settings, encoding="utf-8")
    with open_valuation(root, FIRST_YEAR) as valuation:
        for stage in catalogue.STAGES:
            run_stage(valuation, stage)


def value(root: Path, step: str, clean_tables: Path) -> dict[str, Any]:
    """The second year, in memory, from `step` on. The first such run leaves `clean_tables`."""
    first = catalogue.STAGES.index(catalogue.STEPS[step][0])
    stages = [each for each in catalogue.STAGES[first:] if each.name != publication.STAGE.name]
    office = Office.open(root)
    # Many stages open last year's file, which is quicker if it is open already.
    with open_checked(Warehouse(office, FIRST_YEAR).published), Store() as store:
        store.connection.execute(TABLES)
        store.write(
            "warehouse_format", {"format_version": "int"}, [{"format_version": FORMAT_VERSION}]
        )
        if first:
            _copy_tables(store, clean_tables, catalogue.STAGES[:first])
        valuation = Valuation(office, SECOND_YEAR, store)
        try:
            warnings = [name for stage in stages for name in _failed_checks(valuation, stage)]
        except LifecloseError as error:
            return {"stop": str(error)}
        if not clean_tables.exists():
            store.copy_to(clean_tables, _BLOCK_BYTES)
        return _results(store, warnings)


def _copy_tables(store: Store, source: Path, stages: Sequence[Stage]) -> None:
    with store.attached(source, "clean"):
        for table in (quoted(table) for stage in stages for table in stage.tables):
            store.connection.execute(f"create table {table} as from clean.{table}")


def _failed_checks(valuation: Valuation, stage: Stage) -> list[str]:
    """As in a real run, a warning may stand but an error stops it."""
    failed = [outcome for outcome in stage.run(valuation) or () if not outcome.passed]
    errors = {check.name for check in stage.checks(valuation.office) if check.is_error}
    for outcome in failed:
        if outcome.check in errors:
            raise LifecloseError(f"The check {outcome.check} failed: {outcome.summary}")
    return [outcome.check for outcome in failed]


def _results(store: Store, warnings: list[str]) -> dict[str, Any]:
    figures: dict[str, dict[str, float]] = {}
    for kind, name, amount in store.connection.execute(_FIGURES).fetchall():
        figures.setdefault(kind, {})[name] = amount
    failed = store.rows("select name from reconciliations where passed is not true order by 1")
    rules = store.rows("select rule from quality_results where failed_rows > 0 order by 1")
    return {
        "figures": figures,
        "reconciliations": [row["name"] for row in failed],
        "warnings": [*warnings, *(row["rule"] for row in rules)],
    }
