"""Runs stages on a date's working file, and refuses to build on a table that is out of date."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from pipeline.control.closed import prepare_to_run
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.stages.stage import Outcome, Stage, Valuation
from pipeline.warehouse.files import Warehouse, office_lock
from pipeline.warehouse.store import Store

_RECORDS = """
    create table if not exists _builds (table_name varchar, fingerprint varchar);
    create table if not exists check_results (
        stage varchar, name varchar, description varchar, passed boolean, summary varchar
    );
"""


@contextmanager
def open_valuation(root: Path, day: date) -> Iterator[Valuation]:
    """Hold the office's lock and the date's working file, with the settings as they are now."""
    with office_lock(Office.open(root)):
        office = Office.open(root)
        prepare_to_run(office, office.choose_date(day))
        with Warehouse(office, day).open_working() as store:
            store.connection.execute(_RECORDS)
            yield Valuation(office, day, store)


def built_tables(valuation: Valuation) -> set[str]:
    """Those that were built from the inputs as they are now."""
    sql = "select table_name from _builds where fingerprint = ?"
    return {row["table_name"] for row in valuation.store.rows(sql, valuation.inputs.fingerprint)}


def forget(store: Store, tables: Iterable[str]) -> None:
    store.connection.execute("delete from _builds where list_contains(?, table_name)", [[*tables]])


def run_stage(valuation: Valuation, stage: Stage) -> list[Outcome]:
    store, fingerprint = valuation.store, valuation.inputs.fingerprint
    if stale := sorted(set(stage.reads) - built_tables(valuation)):
        raise LifecloseError(
            f"{stage.name} needs {', '.join(stale)} to be built from the current inputs for "
            f"{valuation.date}. Materialise those first, or run the whole valuation."
        )
    tables = list(stage.tables)
    forget(store, tables)
    store.connection.execute("delete from check_results where stage = ?", [stage.name])
    outcomes = list(stage.run(valuation) or ())
    checks = {check.name: check for check in stage.checks(valuation.office)}
    store.append(
        "check_results",
        [
            {"stage": stage.name, "name": each.check, "passed": each.passed}
            | {"description": checks[each.check].description, "summary": each.summary}
            for each in outcomes
        ],
    )
    if all(each.passed or not checks[each.check].is_error for each in outcomes):
        store.append("_builds", [{"table_name": t, "fingerprint": fingerprint} for t in tables])
    return outcomes
