"""What was published is read just as it was sealed, or not at all."""

import json
import os
import shutil
import subprocess
import sys
from hashlib import sha256

import duckdb
import pytest

from pipeline.control.damage import damage
from pipeline.errors import LifecloseError
from pipeline.stages import approval, catalogue
from pipeline.stages.engine.session import built_tables, open_valuation
from pipeline.warehouse import publishing
from pipeline.warehouse.comparison import compare
from tests.control.offices import BASIS, BY, FIRST, SECOND, alter, check, edit, standing, value
from tests.offices import lifeclose

PUBLISHED, KEPT = f"warehouse/{FIRST}/valuation.duckdb", f"closed/{FIRST}/1/valuation.duckdb"
WORKING = f"warehouse/{FIRST}/working.duckdb"
FALSIFY = "update policy_liabilities set policy_liability = 999999"
LIABILITY = "select max(policy_liability) from policy_liabilities"


def kill_a_client(database):
    database.chmod(0o644)
    opening = "import duckdb, os, sys; client = duckdb.connect(sys.argv[1])"
    script = f"{opening}; client.execute({FALSIFY!r}); os._exit(9)"
    subprocess.run([sys.executable, "-c", script, database], check=False)
    return database.with_name("valuation.duckdb.wal")


def test_a_published_file_is_whole_read_only_and_named_with_its_program(office):
    root = office("valued")
    seal = json.loads((root / f"warehouse/{FIRST}/valuation.seal.json").read_text())
    assert seal["sha256"] == sha256((root / PUBLISHED).read_bytes()).hexdigest()
    assert seal["program"]["libraries"]["duckdb"] == duckdb.__version__
    assert not (root / PUBLISHED).stat().st_mode & 0o222
    names = {path.name for path in (root / PUBLISHED).parent.iterdir()}
    assert names == {"valuation.duckdb", "valuation.seal.json", "quality.duckdb"}
    reports = json.loads((root / f"reports/{FIRST}/seal.json").read_text())["files"]
    for name in ("report.html", "exports/csv/policy_liabilities.csv"):
        assert reports[name] == sha256((root / f"reports/{FIRST}" / name).read_bytes()).hexdigest()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot sync a folder")
def test_it_is_synced_with_its_folder(office, monkeypatch):
    root, synced, fsync = office("valued"), set(), os.fsync
    monkeypatch.setattr(os, "fsync", lambda file: (synced.add(os.fstat(file).st_ino), fsync(file)))
    value(root, FIRST, catalogue.STAGES[-1:])
    reports = root / f"reports/{FIRST}"
    paths = [
        root / PUBLISHED,
        (root / PUBLISHED).parent,
        reports.parent,
        reports,
        *reports.rglob("*"),
    ]
    assert [path for path in paths if path.stat().st_ino not in synced] == []


@pytest.mark.parametrize("name", [PUBLISHED, KEPT])
def test_a_killed_clients_log_beside_a_closed_file_changes_nothing(office, capsys, name):
    root = office("closed")
    assert lifeclose("query", root, LIABILITY, "--date", FIRST) == 0
    closed, log = capsys.readouterr().out, kill_a_client(root / name)
    lifeclose("query", root, LIABILITY, "--date", FIRST)
    said = capsys.readouterr()
    assert said.out in ("", closed)
    assert f"delete {log}" in said.err
    assert lifeclose("status", root) == 1
    assert f"delete {log}" in capsys.readouterr().err
    if name == PUBLISHED:
        with pytest.raises(LifecloseError, match="opened it for writing"):
            value(root, SECOND)
    log.unlink()
    assert lifeclose("status", root) == 0


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (lambda path: alter(path, FALSIFY), "changed since it was sealed"),
        (kill_a_client, "opened it for writing"),
        (lambda path: path.with_suffix(".seal.json").unlink(), "seal is missing"),
    ],
    ids=["edited", "log", "no seal"],
)
def test_a_harmed_provisional_file_is_not_read_or_closed_but_is_replaced(
    office, capsys, harm, words
):
    root = office("signed")
    harm(root / PUBLISHED)
    for command in (
        ("query", root, LIABILITY, "--date", FIRST),
        ("explain", root, "--date", FIRST, "--policy", "P001"),
        ("diff", root, FIRST, FIRST),
        ("close", root, "--date", FIRST, "--by", BY),
        ("status", root),
    ):
        assert lifeclose(*command) == 1
        assert words in capsys.readouterr().err
    with pytest.raises(LifecloseError, match=words):
        value(root, SECOND)
    value(root, FIRST)
    assert lifeclose("query", root, LIABILITY, "--date", FIRST) == 0
    assert "999,999" not in capsys.readouterr().out
    approval.close(root, FIRST, BY)


def test_a_file_that_passes_for_an_unsealed_one_of_release_1_is_not_closed(office):
    root = office("signed")
    alter(root / PUBLISHED, f"{FALSIFY}; update warehouse_format set format_version = 1")
    (root / f"warehouse/{FIRST}/valuation.seal.json").unlink()
    with pytest.raises(LifecloseError, match="stale"):
        approval.close(root, FIRST, BY)


@pytest.mark.parametrize("name", ["report.html", "exports/csv/policy_liabilities.csv"])
def test_a_changed_report_is_named_and_is_not_closed(office, name):
    root = office("valued")
    path = root / f"reports/{FIRST}" / name
    (path.parent.parent / "notes.txt").write_text("The actuary's own")
    assert damage(standing(root).log, FIRST) == []
    approval.sign_off(root, FIRST, BY, {})
    path.chmod(0o644)
    path.write_text("999999")
    check(root)
    (fault,) = damage(standing(root).log, FIRST)
    assert f"changed: {name}. Run the valuation again" in fault
    with pytest.raises(LifecloseError, match=f"changed or removed: {name}"):
        approval.close(root, FIRST, BY)
    shutil.rmtree(root / "reports")
    with pytest.raises(LifecloseError, match="reports are missing"):
        approval.close(root, FIRST, BY)


def test_a_closed_valuation_is_stored_once_and_outlives_its_restatement(office):
    root = office("valued")
    approval.sign_off(root, FIRST, BY, {})
    assert not (root / WORKING).exists()
    approval.close(root, FIRST, BY)
    export = "exports/csv/policy_values.csv"
    assert (root / PUBLISHED).samefile(root / KEPT)
    assert (root / f"reports/{FIRST}" / export).samefile(
        root / f"closed/{FIRST}/1/reports" / export
    )

    (root / f"reports/{FIRST}/report.html").write_text("999999")
    (root / f"reports/{FIRST}/seal.json").unlink()
    (root / f"reports/{FIRST}/valuation.xlsx").unlink()
    (fault,) = damage(standing(root).log, FIRST)
    assert "changed or removed: report.html, valuation.xlsx" in fault
    approval.reopen(root, FIRST, BY, "Dearer")
    edit(root / BASIS, "per_policy: 60", "per_policy: 70")
    value(root, FIRST)
    assert damage(standing(root).log, FIRST) == []


def test_the_demo_office_takes_at_most_150_megabytes(demo_office):
    files = {each.st_ino: each.st_size for each in map(os.stat, demo_office.rglob("*"))}
    assert sum(files.values()) <= 150e6


def test_a_wasteful_file_is_published_without_its_free_blocks(office, tmp_path, monkeypatch):
    root = office("valued")
    first = shutil.copytree(root / f"warehouse/{FIRST}", tmp_path / "first") / "valuation.duckdb"
    monkeypatch.setattr(publishing, "_MOST_WASTE", 0)
    value(root, FIRST)
    assert set(compare(first, root / PUBLISHED).values()) == {0}
    with duckdb.connect(root / PUBLISHED, read_only=True) as published:
        sizes = "select block_size, free_blocks < 5 from pragma_database_size()"
        assert published.sql(sizes).fetchall() == [(16_384, True)]


def flip_bytes(path, places):
    held = bytearray(path.read_bytes())
    for place in places(len(held)):
        held[place] ^= 0xFF
    path.write_bytes(held)


def flip_a_figure(path):
    with duckdb.connect(path, read_only=True) as working:
        blocks = "select max(block_id) from pragma_storage_info('policies')"
        ((block,),) = working.sql(blocks).fetchall()
    flip_bytes(path, lambda _: [3 * 4096 + block * 16_384 + 100])


@pytest.mark.parametrize(
    ("harm", "was_killed"),
    [
        (lambda path: alter(path, "update policies set sum_insured = 1"), False),
        (lambda path: flip_bytes(path, lambda size: range(20_000, size, 8_000)), True),
        (flip_a_figure, True),
        (lambda path: None, True),
    ],
    ids=["edited", "all blocks", "one block", "unharmed"],
)
def test_a_working_file_is_started_again_only_if_it_is_harmed(office, harm, was_killed):
    root = office("new")
    check(root)
    before = (root / WORKING).read_bytes()
    harm(root / WORKING)
    is_whole = (root / WORKING).read_bytes() == before
    if was_killed:
        (root / WORKING).with_suffix(".sha256").unlink()
    with open_valuation(root, FIRST) as valuation:
        assert ("policies" in built_tables(valuation)) == is_whole
