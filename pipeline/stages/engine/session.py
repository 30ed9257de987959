"""Runs stages on a date's working file, and refuses to build on a table that is out of date."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from pipeline.control.closed import prepare_to_run
from pipeline.errors import LifecloseError
from pipeline.hashing import digest
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_settings
from pipeline.program import code_version
from pipeline.stages.engine.builds import TABLES, Build, builds, current_versions, forget, record
from pipeline.stages.engine.sources import EVERYTHING, SETTINGS, SOURCES
from pipeline.stages.engine.stage import Outcome, Stage, Valuation
from pipeline.warehouse.disk import filling
from pipeline.warehouse.files import Warehouse, office_lock
from pipeline.warehouse.working import discard, open_working


@dataclass(frozen=True)
class Result:
    outcomes: list[Outcome]
    version: str
    """Of the stage's tables. It changes whenever they may have."""
    is_reused: bool = False
    errors: Sequence[Outcome] = ()
    """The failed checks that stop the run."""


@contextmanager
def open_valuation(root: Path, day: date) -> Iterator[Valuation]:
    """Hold the office's lock and the date's working file, with the settings as they are now."""
    with office_lock(Office.open(root)):
        office = Office.open(root)
        prepare_to_run(office, office.choose_date(day))
        warehouse = Warehouse(office, day)
        is_new = not warehouse.working.exists()
        with filling(warehouse.working), open_working(warehouse, code_version()) as store:
            store.limit_memory(operations_settings(office).database_memory_gb)
            store.connection.execute(TABLES)
            valuation = Valuation(office, day, store)
            # The settings were read before they were hashed, and might have been saved between.
            if valuation.stamps and Office.open(root).settings != office.settings:
                raise _changed(day)
            built = dict(builds(store))
            yield valuation
            has_nothing_new = is_new and builds(store) == built
        if has_nothing_new:  # As after a sign-off, when it is only a copy of the published file.
            discard(warehouse)


def _changed(day: date) -> LifecloseError:
    return LifecloseError(f"The inputs for {day} changed during the run. Run it again.")


def source_of(stage: Stage) -> str:
    """An extract's files are read by the stage of that name, and by no other."""
    if not stage.is_reusable:
        return EVERYTHING
    return stage.name if stage.name in SOURCES else SETTINGS


def built_tables(valuation: Valuation) -> set[str]:
    """Those that were built from the inputs as they are now."""
    return set(current_versions(valuation, builds(valuation.store)))


def run_stage(valuation: Valuation, stage: Stage) -> list[Outcome]:
    return refresh_stage(valuation, stage, may_reuse=False).outcomes


def refresh_stage(valuation: Valuation, stage: Stage, may_reuse: bool = True) -> Result:
    """Run the stage, unless nothing that it read has changed since it last ran."""
    built = builds(valuation.store)
    current = current_versions(valuation, built)
    if stale := sorted(set(stage.reads) - set(current)):
        raise LifecloseError(
            f"{stage.name} needs {', '.join(stale)} to be built from the current inputs for "
            f"{valuation.date}. Run the whole valuation."
        )
    if may_reuse and stage.is_reusable and current.keys() >= stage.tables.keys():
        last = built[stage.name]
        if last.context == valuation.context and last.undeclared.items() <= current.items():
            sql = 'select name as "check", passed, summary from check_results where stage = ?'
            outcomes = [Outcome(**row) for row in valuation.store.rows(sql, stage.name)]
            return Result(outcomes, last.version, is_reused=True)
    with filling(Warehouse(valuation.office, valuation.date).working):
        return _run(valuation, stage, {table: current.get(table, "") for table in built})


def _run(valuation: Valuation, stage: Stage, versions: Mapping[str, str]) -> Result:
    """The record goes first and comes back last, so a killed stage counts as never run."""
    store, source = valuation.store, source_of(stage)
    source_version, context = valuation.sources[source], valuation.context
    stamped = valuation.stamps
    if versions.keys() & stage.tables.keys():
        forget(store, stage.tables)
    # So that it can neither read the last run's tables nor pass one off as its own.
    store.drop(stage.tables)
    checks = {check.name: check for check in stage.checks(valuation.office)}
    with store.noting_tables() if stage.is_reusable else nullcontext(set[str]()) as named:
        outcomes = list(stage.run(valuation) or ())
    others = (named & versions.keys()) - {*stage.reads, *stage.tables}
    if valuation.stamps_now() != stamped:
        raise _changed(valuation.date)
    if checks:
        rows = [
            {
                "stage": stage.name,
                "name": each.check,
                "description": checks[each.check].description,
                "passed": each.passed,
                "summary": each.summary,
            }
            for each in outcomes
        ]
        store.connection.execute("delete from check_results where stage = ?", [stage.name])
        store.append("check_results", rows)
    reads = {table: versions[table] for table in stage.reads}
    undeclared = {table: versions[table] for table in others}
    if stage.is_reusable and all(undeclared.values()):
        version = digest([stage.name, source_version, reads, undeclared, context])
    else:
        version = digest([store.content_hash(table) for table in stage.tables])
    errors = [each for each in outcomes if checks[each.check].is_error and not each.passed]
    if not errors and not store.is_read_only:  # It is, once it has been published.
        build = Build(source, source_version, reads, undeclared, context, version)
        record(store, stage.tables, build)
    return Result(outcomes, version, errors=errors)
