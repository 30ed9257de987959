"""Kills, full disks and company. Each process is a fork, so that it need not import again."""

import gc
import itertools
import multiprocessing
import os
import shutil
import signal
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest

from pipeline.control.audit_log import AuditLog
from pipeline.control.damage import damage
from pipeline.control.standing import Standing
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.orchestration.definitions import CHECK_JOB, VALUATION_JOB
from pipeline.orchestration.execution import execute
from pipeline.orchestration.instance import open_instance
from pipeline.stages import approval, catalogue
from pipeline.warehouse import publishing
from pipeline.warehouse.comparison import compare
from pipeline.warehouse.files import open_checked
from tests.control.offices import BY, FIRST, POLICIES, contents, edit, office_in, standing, value
from tests.orchestration.servers import PATIENCE

pytestmark = pytest.mark.slow

resource = pytest.importorskip("resource")
PUBLISHED, REPORTS = f"warehouse/{FIRST}/valuation.duckdb", f"reports/{FIRST}"
KILLED = -signal.SIGKILL


def start(work, *arguments):
    process = multiprocessing.get_context("fork").Process(target=work, args=arguments)
    process.daemon = True
    gc.freeze()  # Or the fork's first collection would copy every page.
    process.start()
    gc.unfreeze()
    return process


def exit_code(process):
    process.join(PATIENCE)
    if process.exitcode is None:
        process.kill()
    return process.exitcode


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def kill_at_rename(root, number, is_counted=lambda _: True):
    """Each step that others can see is a rename. Drafts within a draft are not counted."""
    rename, counter = Path.replace, itertools.count()

    def counting(source, path):
        is_hidden = any(part.startswith(".") for part in path.relative_to(root).parent.parts)
        if not is_hidden and is_counted(path) and next(counter) == number:
            die()
        return rename(source, path)

    Path.replace = counting


def as_published(root):
    return (root / PUBLISHED).read_bytes(), contents(root / REPORTS)


def look(root):
    """As `status` does."""
    return Standing.of_each_date(AuditLog.read(Office.open(root)))[0]


def change(root):
    edit(root / POLICIES, "500000", "550000")
    edit(root / "office.yaml", "Minimal Life", "Renamed Life")
    return root


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    root = change(office_in("new", tmp_path_factory.mktemp("serial") / "office", tmp_path_factory))
    value(root, FIRST)
    return root / PUBLISHED


def assert_serial(root, serial):
    differences = compare(serial, root / PUBLISHED)
    assert "policy_liabilities" in differences
    assert {table: rows for table, rows in differences.items() if rows != 0} == {}
    assert "Renamed Life" in (root / REPORTS / "report.html").read_text()


def test_a_kill_at_every_stage_and_at_every_step_of_publishing(office, serial, tmp_path):
    root = office("valued")
    (root / REPORTS / "notes.txt").write_text("The actuary's own")
    old = as_published(root)
    change(root)

    def kill_in(place):
        """Redo the stage that was killed last, and die with this one's tables just written."""
        stage = catalogue.STAGES[place]
        fatal = replace(stage, run=lambda valuation: die(list(stage.run(valuation) or ())))
        value(root, FIRST, (*catalogue.STAGES[max(place - 1, 0) : place], fatal))

    for place, stage in enumerate(catalogue.STAGES[:-1]):
        assert exit_code(start(kill_in, place)) == KILLED, stage.name
        assert as_published(root) == old, stage.name
    value(root, FIRST, catalogue.STAGES[-2:-1])

    def publish(folder, step):
        kill_at_rename(folder, step)
        value(folder, FIRST, catalogue.STAGES[-1:])

    states = []
    for step in itertools.count():
        copy = shutil.copytree(root, tmp_path / str(step))
        code = exit_code(start(publish, copy, step))
        for _ in ("as the kill left it", "after the next command"):
            is_new = (copy / PUBLISHED).read_bytes() != old[0]
            for page in (copy / REPORTS).glob("*.html"):
                assert ("Renamed Life" in page.read_text()) == is_new
            assert damage(look(copy).log, FIRST) == []
            open_checked(copy / PUBLISHED).connection.close()
        if is_new:
            assert_serial(copy, serial)
        assert len(contents(copy / REPORTS)) == len(old[1])
        states.append(is_new)
        if code != KILLED:
            break
    assert (code, states) == (0, [False, False, True, True, True, True, True])
    value(tmp_path / "0", FIRST)
    assert_serial(tmp_path / "0", serial)
    assert [path.name for path in (tmp_path / "0/reports").iterdir()] == [str(FIRST)]


@pytest.mark.parametrize(
    ("state", "act", "labels", "words"),
    [
        (
            "valued",
            lambda r: approval.sign_off(r, FIRST, BY, {}),
            ("provisional", "signed off"),
            "igned off by",
        ),
        ("signed", lambda r: approval.close(r, FIRST, BY), ("signed off", "closed"), "Closed by"),
    ],
    ids=["sign-off", "close"],
)
def test_a_kill_at_every_step_of_an_approval(office, tmp_path, state, act, labels, words):
    root = office(state)

    def approve(folder, step):
        """Of the many files that a close keeps, only the database is a place to die."""
        kept = folder / f"closed/{FIRST}/1"
        kill_at_rename(folder, step, lambda path: kept not in path.parent.parents)
        act(folder)

    seen = []
    for step in itertools.count():
        copy = shutil.copytree(root, tmp_path / str(step))
        if exit_code(start(approve, copy, step)) != KILLED:
            break
        found = look(copy)
        seen.append(found.label)
        pages = [page.read_text() for page in (copy / REPORTS).glob("*.html")]
        assert [words in page for page in pages] == [found.label == labels[1]] * 2
        assert damage(found.log, FIRST) == []
    assert tuple(dict.fromkeys(seen)) == labels
    last_before = tmp_path / str(seen.count(labels[0]) - 1)
    act(last_before)
    assert (look(last_before).label, look(copy).label) == (labels[1], labels[1])


def test_a_full_disk_leaves_what_was_published(office, serial):
    root = office("valued")
    old = as_published(root)
    change(root)

    def run_within(size, stages):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        with pytest.raises(InputError, match="has room"):
            value(root, FIRST, stages)

    def publish_with_no_room():
        def fail_to_seal(_):
            raise OSError(28, "No space left on device")

        publishing.write_seal = fail_to_seal
        run_within(resource.RLIM_INFINITY, catalogue.STAGES[-1:])

    assert exit_code(start(run_within, 20_000, catalogue.STAGES)) == 0
    value(root, FIRST, catalogue.STAGES[:-1])
    assert exit_code(start(run_within, 5_000, catalogue.STAGES[-1:])) == 0
    assert exit_code(start(publish_with_no_room)) == 0
    assert (look(root).label, as_published(root)) == ("stale", old)
    value(root, FIRST, catalogue.STAGES[-1:])
    assert_serial(root, serial)


def test_two_runs_at_once_beside_a_reader_and_after_a_kill(office, serial):
    root = office("valued")
    before = standing(root).published.fingerprint
    change(root)
    ours, theirs = multiprocessing.Pipe()

    def read():
        with duckdb.connect(root / PUBLISHED, read_only=True) as held:
            theirs.send("open")
            theirs.recv()
            sys.exit(held.sql("select fingerprint from valuation").fetchall() != [(before,)])

    assert exit_code(start(execute, root, CHECK_JOB, FIRST, die)) == KILLED
    reader = start(read)
    assert ours.poll(PATIENCE)
    runs = [start(execute, root, VALUATION_JOB, FIRST) for _ in range(2)]
    codes = [exit_code(run) for run in runs]
    ours.send("finished")
    assert (codes, exit_code(reader)) == ([0, 0], 0)
    assert_serial(root, serial)
    with open_instance(Office.open(root)) as instance:
        assert [run.status.value for run in instance.get_runs()] == ["SUCCESS"] * 2 + ["FAILURE"]
