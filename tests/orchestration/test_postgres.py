"""Dagster's history on Postgres: a real server on loopback, and one line when it cannot be used."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.orchestration import postgres as storage
from pipeline.orchestration.definitions import CHECK_JOB
from pipeline.orchestration.execution import execute
from pipeline.orchestration.instance import dagster_home, open_instance
from tests.control.offices import FIRST, SECOND, contents, office_in, standing
from tests.offices import lifeclose
from tests.orchestration.servers import free_port, postgres, service, wait_for, webhook

PASSWORD = "s3cret"
VARIABLE = "LIFECLOSE_POSTGRES_URL"
COMMANDS = ("run", "check", "ui", "daemon")


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    """Opening the history sets a variable."""
    monkeypatch.setenv("LIFECLOSE_HISTORY_URL", "")


def keep_history(root, settings, **others):
    chosen = {"dagster": {"storage": {"postgres": settings}}}
    (root / "operations.yaml").write_text(json.dumps(chosen | others))
    return root


def address(port, password=PASSWORD):
    return f"postgresql://lifeclose:{password}@127.0.0.1:{port}/postgres"


def refusal(capfd, command, root):
    capfd.readouterr()
    assert lifeclose(command, root) == 1
    out, err = capfd.readouterr()
    (line,) = (out + err).splitlines()
    assert line.startswith("Stopped. ")
    assert PASSWORD not in line
    return line


@pytest.mark.parametrize("command", COMMANDS)
def test_a_missing_extra_gets_one_line(office, capfd, monkeypatch, command):
    monkeypatch.setattr(storage, "find_spec", lambda _: None)
    root = keep_history(office("new"), {"postgres_url": address(free_port())})
    assert "Install lifeclose[postgres]." in refusal(capfd, command, root)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"postgres_url": {"env": "LIFECLOSE_NOT_SET"}}, "LIFECLOSE_NOT_SET is not set"),
        ({"postgres_url": PASSWORD}, "not the address"),
        ({"postgres_url": f"postgresql://lifeclose:a@{PASSWORD}@127.0.0.1/x"}, "%40"),
        ({"postgres_url": f"postgresql://127.0.0.1:{PASSWORD}/x"}, "not the address"),
        ({"postgres_url": "sqlite://"}, "not the address"),
        ({"postgres_db": {"password": PASSWORD}}, "not the address"),
        (None, "not the address"),
    ],
)
def test_a_faulty_address_gets_one_line(office, capfd, settings, words):
    assert words in refusal(capfd, "daemon", keep_history(office("new"), settings))


def test_a_damaged_sqlite_history_gets_one_line(office, capfd):
    root = office("new")
    (history := dagster_home(root) / "history").mkdir(parents=True)
    with closing(sqlite3.connect(history / "event_log.db")) as other:
        other.execute("create table other (number)")
    assert "loses only the run history" in refusal(capfd, "daemon", root)


@pytest.mark.slow
def test_a_valuation_with_its_history_on_a_server_that_then_stops(
    office, capfd, monkeypatch, tmp_path, tmp_path_factory
):
    root = keep_history(office("new"), {"postgres_url": {"env": VARIABLE}})
    with postgres(PASSWORD) as (port, stop):
        monkeypatch.setenv(VARIABLE, address(port))
        assert lifeclose("run", root, "--date", FIRST) == 0
        assert standing(root).label == "provisional"
        assert not (dagster_home(root) / "history").exists()

        parts = {"username": "lifeclose", "password": PASSWORD, "hostname": "127.0.0.1"}
        keep_history(root, {"postgres_db": parts | {"port": port, "db_name": "postgres"}})
        with open_instance(Office.open(root)) as instance:
            (run,) = instance.get_runs()
            assert run.is_success
            assert instance.all_logs(run.run_id)
        assert not any(PASSWORD.encode() in each for each in contents(dagster_home(root)).values())

        other = office_in("new", tmp_path / "other", tmp_path_factory)
        keep_history(other, {"postgres_url": address(port)})
        assert f"another office, Minimal Life Limited in {root}" in refusal(capfd, "check", other)
        keep_history(other, {"postgres_url": address(port, f"not-{PASSWORD}")})
        assert "password authentication failed" in refusal(capfd, "check", other)

        with pytest.raises(InputError, match="Start the server"):
            execute(root, CHECK_JOB, SECOND, lambda _: stop())
    for command in COMMANDS:
        assert "Connection refused" in refusal(capfd, command, root)


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="It stops servers by process group.")
def test_the_daemon_values_a_delivery_and_then_tells_that_the_server_is_lost(office):
    root = office("closed")
    with postgres(PASSWORD) as (port, stop), webhook() as (hook, notices):
        delivery = {"quiet_seconds": 0, "poll_seconds": 5}
        keep_history(root, {"postgres_url": address(port)}, webhook=hook, delivery=delivery)
        with service("daemon", root):
            wait_for(lambda: notices, "the valuation's notice")
            assert (notices[0]["event"], notices[0]["date"]) == ("awaiting_sign_off", str(SECOND))
            stop()
            wait_for(lambda: "opening Dagster's history failed" in str(notices), "the loss")
