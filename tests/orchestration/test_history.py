"""Dagster's history: stock storage, public names, and what release 1 stored."""

import json
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import dagster as dg
import pytest

from pipeline.office.folder import Office
from pipeline.orchestration import old_history
from pipeline.orchestration.instance import DATES, HISTORY_TAGS, dagster_home, open_instance
from tests.control.offices import FIRST, SECOND

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")

ROOT = Path(__file__).parents[2]
PRIVATE = re.compile(r"\bdagster\w*(\.\w+)*\._[a-z]|\bdg\._[a-z]|from dagster\w* import .*\b_[a-z]")
POLICIES = dg.AssetKey("policies")


def test_no_source_file_names_a_private_dagster_module():
    paths = [*ROOT.glob("pipeline/**/*.py"), *ROOT.glob("benchmarks/**/*.py"), *ROOT.glob("*.yaml")]
    assert PRIVATE.search("from dagster._core.storage import event_log")
    assert [path for path in paths if PRIVATE.search(path.read_text(encoding="utf-8"))] == []


@dg.asset(partitions_def=DATES, check_specs=[dg.AssetCheckSpec("has_rows", asset="policies")])
def policies(context: dg.AssetExecutionContext):
    context.log.info(f"Loaded {context.partition_key}")
    return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=True)])


def load(instance, day):
    dg.materialize([policies], instance=instance, partition_key=str(day), tags=HISTORY_TAGS)


def shown(instance):
    """What the UI reads."""
    check = dg.AssetCheckKey(POLICIES, "has_rows")
    ended = instance.fetch_run_status_changes(dg.DagsterEventType.RUN_SUCCESS, limit=9)
    return {
        "logs": {run.run_id: instance.all_logs(run.run_id) for run in instance.get_runs()},
        "materialisations": instance.fetch_materializations(POLICIES, limit=9).records,
        "checks": instance.event_log_storage.get_asset_check_execution_history(check, limit=9),
        "partitions": instance.get_dynamic_partitions(DATES.name),
        "ended": ended.records,
    }


@pytest.fixture
def released(office):
    """An office whose history is in the storage that release 1 used, and what that showed."""
    root = office("new")
    home = dagster_home(root)
    home.mkdir(parents=True)
    storage = {
        "module": "dagster.core.storage.event_log",
        "class": "ConsolidatedSqliteEventLogStorage",
        "config": {"base_dir": str(home / "history")},
    }
    (home / "dagster.yaml").write_text(json.dumps({"event_log_storage": storage}))
    with dg.DagsterInstance.local_temp(str(home), {"telemetry": {"enabled": False}}) as instance:
        instance.add_dynamic_partitions(DATES.name, ["2024-12-31", str(FIRST), str(SECOND)])
        load(instance, FIRST)
        load(instance, SECOND)
        instance.report_runless_asset_event(dg.AssetMaterialization(POLICIES, partition=str(FIRST)))
        before = shown(instance)
    assert [len(each) for each in before.values()] == [2, 3, 2, 3, 2]
    return root, before


def test_the_history_of_release_1_opens_whole_and_is_added_to(released):
    root, before = released
    with open_instance(Office.open(root)) as instance:
        assert shown(instance) == before
        load(instance, FIRST)
    assert not (dagster_home(root) / "history/event_log.db").exists()
    with open_instance(Office.open(root)) as instance:
        assert [len(each) for each in shown(instance).values()] == [3, 4, 3, 3, 3]


@pytest.mark.parametrize(("owner", "step"), [(old_history, "_copy_log"), (Path, "unlink")])
def test_a_move_that_is_cut_short_loses_nothing(released, monkeypatch, owner, step):
    root, before = released

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(owner, step, stop)
        old_history.migrate(dagster_home(root) / "history")
    with open_instance(Office.open(root)) as instance:
        assert shown(instance) == before


def test_events_that_a_killed_run_left_in_the_write_ahead_log_are_moved(released):
    root, _ = released
    history = dagster_home(root) / "history"
    with closing(sqlite3.connect(history / "event_log.db", isolation_level=None)) as writer:
        writer.execute("update dynamic_partitions set partition = '2024-09-30' where id = 1")
        assert (history / "event_log.db-wal").stat().st_size
        with open_instance(Office.open(root)) as instance:
            assert instance.get_dynamic_partitions(DATES.name)[0] == "2024-09-30"
