"""What an unattended office tells a receiver on loopback, and how often."""

import json
import shutil
import sys
import time
from contextlib import suppress

import dagster as dg
import psutil
import pytest

from pipeline.office.folder import Office
from pipeline.orchestration import automation, workspace
from pipeline.orchestration import webhook as telling
from pipeline.orchestration.definitions import VALUATION_JOB, build_definitions
from pipeline.orchestration.instance import HISTORY_TAGS, OFFICE_VARIABLE, open_instance
from tests.control.offices import FIRST, POLICIES, SECOND, edit, value
from tests.offices import lifeclose
from tests.orchestration.servers import free_port, service, wait_for, webhook

pytestmark = pytest.mark.filterwarnings("ignore::dagster.PreviewWarning")

COMPANY = "Minimal Life Limited"
FIELDS = {"event", "company", "date", "run_id", "text"}


def operate(root, address, **delivery):
    settings = {"webhook": address, "delivery": {"quiet_seconds": 0} | delivery}
    (root / "operations.yaml").write_text(json.dumps(settings))
    return root


def poll(root):
    for _ in range(2):
        with telling.watched(root, "a sensor"):
            pass


def events(notices):
    assert all(set(notice) == FIELDS for notice in notices)
    return [notice["event"] for notice in notices]


@pytest.fixture
def receiver():
    with webhook() as listening:
        yield listening


@pytest.mark.parametrize(
    ("file", "old", "new", "event"),
    [
        ("office.yaml", "company:", "Jo Bloggs: [", "settings_broken"),
        ("operations.yaml", '"webhook"', "Jo Bloggs", "settings_broken"),
        ("audit/log.jsonl", "Appointed Actuary", "Jo Bloggs", "audit_log_broken"),
    ],
)
def test_a_fault_is_told_once_and_again_if_it_recurs(office, receiver, file, old, new, event):
    address, notices = receiver
    root = operate(office("signed"), address)
    repository, good = build_definitions(root).get_repository_def(), (root / file).read_bytes()
    with open_instance(Office.open(root)) as instance:

        def tick():
            for name in ("deliveries", "office_changes") * 2:
                context = dg.build_sensor_context(instance, repository_def=repository)
                with suppress(Exception), context:
                    repository.get_sensor_def(name).evaluate_tick(context)

        for times in (1, 2):
            tick()
            edit(root / file, old, new)
            tick()
            (root / file).write_bytes(good)
            tick()
            assert events(notices) == [event] * times
    assert notices[0]["company"] == COMPANY
    assert "Bloggs" not in json.dumps(notices)


def test_a_failing_schedule_is_told_without_its_error(office, receiver, monkeypatch):
    address, notices = receiver
    root = operate(office("new"), address)
    repository = build_definitions(root).get_repository_def()
    monkeypatch.setattr(automation, "due_dates", lambda _: float("$500000"))
    with (
        open_instance(Office.open(root)) as instance,
        dg.build_schedule_context(instance, repository_def=repository) as context,
    ):
        for _ in range(2):
            with pytest.raises(dg.DagsterError, match="schedule nightly"):
                repository.get_schedule_def("nightly").evaluate_tick(context)
    assert events(notices) == ["automation_failed"]
    assert notices[0]["text"] == f"{COMPANY}: the nightly schedule failed. See the daemon's log."


def test_a_tick_that_outlasts_dagsters_patience_is_told(office, receiver, monkeypatch):
    address, notices = receiver
    monkeypatch.setenv("DAGSTER_GRPC_TIMEOUT_SECONDS", "0")
    poll(operate(office("new"), address))
    assert events(notices) == ["automation_failed"]


def test_a_code_location_that_cannot_load_is_told(office, receiver, monkeypatch):
    address, notices = receiver
    root = operate(office("new"), address)
    monkeypatch.setenv(OFFICE_VARIABLE, str(root))
    monkeypatch.setattr(workspace, "build_definitions", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        workspace.definitions()
    assert events(notices) == ["automation_failed"]


def test_a_daemon_that_cannot_start_says_so_once(office, receiver, tmp_path):
    address, notices = receiver
    root = operate(office("new"), address)
    edit(root / "office.yaml", "company:", "firm:")
    assert [lifeclose("daemon", root), lifeclose("daemon", root)] == [1, 1]
    assert events(notices) == ["settings_broken"]
    assert lifeclose("daemon", tmp_path / "absent") == 2
    assert not (tmp_path / "absent").exists()


def test_sensors_that_stop_ticking_are_told(office, receiver, monkeypatch):
    address, notices = receiver
    root, clock = operate(office("new"), address), [time.time()]
    began = clock[0]

    def sleep(seconds):
        clock[0] += seconds
        if clock[0] < began + 2000:
            with telling.watched(root, telling.DELIVERIES):
                assert notices == []
        elif clock[0] > began + 4000:
            raise KeyboardInterrupt

    monkeypatch.setattr(time, "time", lambda: clock[0])
    monkeypatch.setattr(time, "sleep", sleep)
    with pytest.raises(KeyboardInterrupt):
        telling.keep_watch(root, 300)
    assert [each["text"] for each in notices] == [
        f"{COMPANY}: the deliveries sensor has stopped ticking."
    ]


def test_a_delivery_that_stays_incomplete_is_told_with_what_it_lacks(office, receiver, tmp_path):
    address, notices = receiver
    root = operate(office("new"), address, marker="done")
    (root / f"extracts/{SECOND}/done").touch()
    (root / "extracts/2999-06-30").mkdir()
    shutil.move(root / POLICIES, tmp_path / "policies.csv")
    poll(root)
    assert notices == []

    poll(operate(root, address, marker="done", overdue_seconds=0))
    assert (events(notices), notices[0]["date"]) == (["delivery_incomplete"], str(FIRST))
    assert "the policies extract is missing; done has not arrived" in notices[0]["text"]
    shutil.move(tmp_path / "policies.csv", root / POLICIES)
    poll(root)
    value(root, FIRST)  # By hand, without the marker.
    poll(root)
    assert len(notices) == 1
    (root / POLICIES).unlink()
    poll(root)
    assert events(notices) == ["delivery_incomplete"] * 2


def test_a_webhook_that_is_down_or_refuses_loses_nothing(office):
    port = free_port()
    root = operate(office("new"), f"http://127.0.0.1:{port}/notices")
    edit(root / "office.yaml", "company:", "firm:")
    poll(root)
    edit(root / "office.yaml", "firm:", "company:")
    telling.tell(root, telling.Notice(event="failed", text="It failed."))
    poll(root)
    with webhook(port, refused=["settings_broken"]) as (_, notices):
        poll(root)
    assert events(notices) == ["failed"]
    with webhook(port) as (_, notices):
        poll(root)
    assert events(notices) == ["settings_broken"]


def test_runs_are_told_but_not_one_that_passed_over_a_closed_date(office, receiver):
    address, notices = receiver
    root = operate(office("second valued"), address)
    repository = build_definitions(root).get_repository_def()

    @dg.op
    def step(context):
        assert "fails" not in context.run.tags

    job = dg.GraphDefinition(VALUATION_JOB, node_defs=[step]).to_job()
    with open_instance(Office.open(root)) as instance:

        def run(day, **tags):
            tags |= HISTORY_TAGS | {"dagster/partition": str(day)}
            return job.execute_in_process(None, instance, raise_on_error=False, tags=tags).run_id

        def tick(name, cursor):
            with dg.build_sensor_context(instance, cursor, repository_def=repository) as context:
                return repository.get_sensor_def(name).evaluate_tick(context).cursor

        cursors = {name: tick(name, None) for name in ("sign_off_notice", "failure_notice")}
        _, valued, failed = run(FIRST), run(SECOND), run(SECOND, fails="yes")
        for name, cursor in cursors.items():
            tick(name, tick(name, cursor))
    assert events(notices) == ["awaiting_sign_off", "failed"]
    assert notices[0] == {
        "event": "awaiting_sign_off",
        "company": COMPANY,
        "date": str(SECOND),
        "run_id": valued,
        "text": f"{COMPANY} at {SECOND}: a provisional valuation is waiting for sign-off.",
    }
    assert notices[1]["run_id"] == failed


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It stops servers by process group.")
def test_the_daemon_tells_of_settings_that_break_as_it_starts_and_its_watch_ends_with_it(office):
    port = free_port()
    root = operate(office("both closed"), f"http://127.0.0.1:{port}/notices", poll_seconds=1)
    with service("daemon", root) as daemon:

        def watchers():
            children = psutil.Process(daemon.pid).children()
            return [child for child in children if telling.__name__ in child.cmdline()]

        (watcher,) = wait_for(watchers, "the watch")
        edit(root / "operations.yaml", '"webhook"', "[")
        memory = root / "warehouse/dagster/notices.json"
        wait_for(lambda: "settings_broken" in memory.read_text(), "the fault to be seen")
        with webhook(port) as (_, notices):
            wait_for(lambda: notices, "the notice")
            time.sleep(5)
        assert (events(notices), daemon.poll()) == (["settings_broken"], None)
        daemon.kill()

        def has_ended():
            with suppress(psutil.NoSuchProcess):
                return watcher.status() == psutil.STATUS_ZOMBIE
            return True

        wait_for(has_ended, "the watch to end")
