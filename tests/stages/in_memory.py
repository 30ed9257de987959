"""Values an office in memory, with no quality gate, files or reports, for tests of its figures."""

import shutil
from contextlib import contextmanager

from pipeline.office.folder import Office
from pipeline.stages import catalogue
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store


def run_stages(valuation, last, first=catalogue.STAGES[0].name):
    """From the stage that writes `first` to that of `last`. Returns each failed check's summary."""
    return {
        outcome.check: outcome.summary
        for stage in _between(first, last)
        for outcome in stage.run(valuation) or ()
        if not outcome.passed
    }


def _between(first, last):
    places = {table: n for n, stage in enumerate(catalogue.STAGES) for table in stage.tables}
    stages = catalogue.STAGES[places[first] : places[last] + 1]
    return [stage for stage in stages if stage not in catalogue.STEPS["check"]]


def calculated(root, day, last):
    """As in a real run, a warning may stand but an error may not."""
    valuation = Valuation(Office.open(root), day, Store())
    failed = run_stages(valuation, last)
    for stage in _between(catalogue.STAGES[0].name, last):
        for check in stage.checks(valuation.office):
            assert not (check.is_error and check.name in failed), failed
    return valuation


@contextmanager
def trial(valuation, root=None):
    """The same tables, with the settings now in `root`. Changes to the tables are then undone."""
    office, store = Office.open(root or valuation.office.root), valuation.store
    with store.transaction(keep=False):
        yield Valuation(office, valuation.date, store)


def settings_copy(valuation, folder):
    return shutil.copytree(valuation.office.root, folder, dirs_exist_ok=True)


def keyed(store, sql):
    """By every column but the last."""
    return {
        keys[0] if len(keys) == 1 else tuple(keys): None if value is None else float(value)
        for *keys, value in store.connection.execute(sql).fetchall()
    }
