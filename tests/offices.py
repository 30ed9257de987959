"""Ways to value an office and read its tables."""

import shutil

import pytest
from filelock import FileLock

from pipeline.cli import main
from pipeline.office.folder import Office
from pipeline.quality import judge
from pipeline.stages import catalogue
from pipeline.stages.engine.session import open_valuation, run_stage
from pipeline.warehouse.files import Warehouse, open_checked


def lifeclose(*arguments):
    """Run a command in this process, and return its exit status."""
    if arguments[:1] in (("run",), ("check",)):
        judge._frame_source()  # Or each command would start a process to import it.
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code


def value(root, *days):
    """Run the catalogue's stages at each date (by default, all), without Dagster's overhead."""
    for day in days or Office.open(root).dates():
        with open_valuation(root, day) as valuation:
            for stage in catalogue.STAGES:
                run_stage(valuation, stage)
    return root


def published(root, day=None):
    """The published Store of a date (by default, the newest), to use in a `with`."""
    office = Office.open(root)
    return open_checked(Warehouse(office, office.choose_date(day)).published)


def rows(root, sql, day=None):
    with published(root, day) as store:
        return store.rows(sql)


def by_key(root, sql, day=None):
    """A two-column query as a dict of floats."""
    return {key: float(figure) for key, figure in (row.values() for row in rows(root, sql, day))}


def copy(root, folder):
    return shutil.copytree(
        root, folder, ignore=shutil.ignore_patterns("dagster"), dirs_exist_ok=True
    )


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text, f"{path} has no {old!r}"
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def made_once(tmp_path_factory, worker_id, name, make):
    """A folder that `make` fills in whichever test worker first asks for it."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent
    root, done = shared / name, shared / f"{name}.done"
    with FileLock(shared / f"{name}.lock"):
        if not done.exists():
            shutil.rmtree(root, ignore_errors=True)
            make(root)
            done.touch()
    return root
