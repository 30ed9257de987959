"""A run on a real local cluster gives the embedded run's tables, to the last bit."""

import os
import signal
import socket
import sys
from datetime import date
from functools import partial

import pytest
from distributed import Client

from pipeline.bundled import bundled
from pipeline.errors import InputError, LifecloseError
from pipeline.orchestration import cluster as dask_cluster
from pipeline.sample import Scenario, write_office
from pipeline.stages.engine import model_points, workers
from pipeline.stages.projection import scenarios
from pipeline.stages.risk import margins
from tests.offices import copy, edit, lifeclose, rows, value
from tests.stages.in_memory import calculated

pytestmark = pytest.mark.slow

DAY = date(2025, 6, 30)
PRODUCTS = ("TERM_STEP", "INCOME", "PAR_ENDOW", "PAR_ACC")
LAST_STAGE = "aasb17_reconciliations"


@pytest.fixture
def minimal(tmp_path, monkeypatch):
    monkeypatch.setattr(model_points, "BATCH", 2)
    return copy(bundled("fixtures") / "minimal_office", tmp_path / "office")


@pytest.fixture
def sent(monkeypatch):
    """The name of each task that goes to a cluster."""
    names, start = [], dask_cluster._Cluster.start

    def noting(self, task):
        names.append(getattr(task.func, "func", task.func).__name__)
        return start(self, task)

    monkeypatch.setattr(dask_cluster._Cluster, "start", noting)
    return names


def contents(store):
    """Python writes a float with all of its digits."""
    tables = [row["name"] for row in store.rows("show tables")]
    return {table: sorted(map(repr, store.rows(f'from "{table}"'))) for table in tables}


def test_the_command_publishes_the_same_values(cluster, minimal, sent, tmp_path):
    embedded = value(copy(minimal, tmp_path / "embedded"))
    assert not sent
    assert lifeclose("run", minimal, "--scheduler", cluster.scheduler_address) == 0
    assert len(sent) >= 3
    for sql in ("from policy_values", "from policy_liabilities", "from group_cash_flows"):
        assert rows(minimal, f"{sql} order by all") == rows(embedded, f"{sql} order by all") != []


def test_every_table_is_identical_though_a_worker_is_killed(cluster, sent, tmp_path, monkeypatch):
    root = tmp_path / "office"
    write_office(root, 120, scenario=Scenario(products=PRODUCTS, dates=(DAY,)))
    edit(root / "risk.yaml", "  trials: 4000", "  volatility: simulation\n  trials: 1000")
    monkeypatch.setattr(model_points, "BATCH", 30)
    monkeypatch.setattr(scenarios, "SHARD", 1_100)
    monkeypatch.setattr(margins, "TRIALS_WORTH_SENDING", 1_000)
    expected = contents(calculated(root, DAY, LAST_STAGE).store)

    start, killed = dask_cluster._Cluster.start, []

    def killing(self, task):
        """The eighth task's worker dies holding a result that has not been fetched."""
        result = start(self, task)
        if len(sent) == 8:
            (future,) = result.args
            future.exception()
            (holder,) = self.client.who_has([future])[future.key]
            killed.append(self.client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], signal.SIGKILL)
        return result

    monkeypatch.setattr(dask_cluster._Cluster, "start", killing)
    with dask_cluster.connected(cluster.scheduler_address):
        found = contents(calculated(root, DAY, LAST_STAGE).store)

    assert killed
    assert set(sent) == {
        *("project", "project_batch", "simulated"),
        *("conventional_guarantees", "account_guarantees"),
    }
    assert all(expected[table] for table in ("year_flows", "sensitivities", LAST_STAGE))
    assert [table for table in expected if found[table] != expected[table]] == []


def test_the_first_policy_that_cannot_be_valued_is_named_as_it_is_locally(cluster, minimal):
    policies = minimal / "extracts" / str(DAY) / "policies.csv"
    edit(policies, "2046-05-10", "2146-05-10")
    edit(policies, "2053-03-20", "2153-03-20")
    with pytest.raises(InputError, match="policy P003 cannot be valued") as locally:
        calculated(minimal, DAY, "cash_flows")
    with dask_cluster.connected(cluster.scheduler_address), pytest.raises(InputError) as remotely:
        calculated(minimal, DAY, "cash_flows")
    assert str(remotely.value) == str(locally.value)


def test_tasks_run_ahead_but_only_so_far(cluster, sent):
    with Client(cluster) as client:
        client.wait_for_workers(2)
    ahead = []
    with dask_cluster.connected(cluster.scheduler_address):
        for number, result in workers.in_order((n, partial(pow, n, 2)) for n in range(10)):
            ahead.append(len(sent) - number)
            assert result() == number**2
    assert (len(ahead), max(ahead)) == (10, 4)


def test_a_fault_found_by_reading_ahead_waits_its_turn(cluster):
    def tasks():
        yield "first", partial(pow, 3, 2)
        raise LifecloseError("the second")

    with dask_cluster.connected(cluster.scheduler_address):
        queue = workers.in_order(tasks())
        assert next(queue)[1]() == 9
        with pytest.raises(LifecloseError, match="the second"):
            next(queue)


def test_workers_with_other_code_are_refused(cluster, minimal, monkeypatch, capsys):
    with dask_cluster.connected(cluster.scheduler_address):
        # As a worker that joins later would see it.
        workers._CLUSTER.get().installation = "lifeclose 0"
        with pytest.raises(LifecloseError, match="but this is lifeclose 0"):
            workers.results([partial(pow, 3, 2)])
    monkeypatch.setattr(dask_cluster, "code_version", lambda: "another")
    assert lifeclose("run", minimal, "--scheduler", cluster.scheduler_address) == 1
    assert "restart the workers" in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer(minimal, monkeypatch, capsys):
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert lifeclose("run", minimal, "--scheduler", address) == 1
    assert f"No Dask scheduler answers at {address}" in capsys.readouterr().err


def test_dask_is_missing(cluster, minimal, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert lifeclose("run", minimal, "--scheduler", cluster.scheduler_address) == 2
    assert "lifeclose[dask]" in capsys.readouterr().err
