"""Stages run ahead of Dagster, but never past a failure or into publication."""

import threading
import time
from functools import partial
from itertools import repeat

import pytest

from pipeline.errors import LifecloseError
from pipeline.orchestration.runner import Runner
from pipeline.quality import judge
from pipeline.stages import catalogue
from pipeline.stages.engine import workers
from pipeline.stages.engine.session import built_tables, open_valuation
from pipeline.stages.engine.stage import Check, Outcome, Stage
from pipeline.warehouse.files import Warehouse
from tests.control.offices import FIRST


def stage(name, work=lambda _: None):
    def run(valuation):
        valuation.store.write(name, {"n": "int"}, [])
        return work(valuation)

    return Stage({name: ""}, (), run, checks=lambda _: [Check("holds", name, "")])


def refuse(_):
    raise LifecloseError("Refused.")


def test_nothing_is_published_until_its_step_asks(office):
    with open_valuation(office("new"), FIRST) as valuation:
        published, (*_, before, last) = (
            Warehouse(valuation.office, FIRST).published,
            catalogue.STAGES,
        )
        runner = Runner(valuation, catalogue.STAGES, lambda _: None)
        assert runner.done(before).metadata[before.name]["status"] == "computed"
        runner._thread.shutdown()
        assert not published.exists()
        runner.done(last)
        assert published.exists()


@pytest.mark.parametrize("fault", [refuse, lambda _: [Outcome("holds", passed=False)]])
def test_after_a_failure_only_what_is_asked_for_is_run(office, fault):
    stages, started = [stage("bad", fault), stage("skipped"), stage("wanted")], []
    with open_valuation(office("new"), FIRST) as valuation:
        runner = Runner(valuation, stages, started.append)
        runner.done(stages[2])
        assert started == ["bad", "wanted"]
        assert built_tables(valuation) == {"wanted"}
        if fault is refuse:
            with pytest.raises(LifecloseError, match="Refused"):
                runner.done(stages[0])


@pytest.mark.parametrize("is_query", [True, False])
def test_stopping_cuts_a_stage_short_and_it_counts_as_never_run(office, is_query):
    has_begun = threading.Event()

    def endless(valuation):
        has_begun.set()
        if is_query:
            valuation.store.value("select sum(range) from range(1000000000000)")
        else:
            workers.results(repeat(partial(time.sleep, 0.01)))

    with open_valuation(office("new"), FIRST) as valuation:
        runner = Runner(valuation, [stage("endless", endless), stage("next")], lambda _: None)
        assert has_begun.wait(60)
        runner.stop()
        assert built_tables(valuation) == set()


def test_great_expectations_is_first_loaded_on_dagsters_own_thread(office, monkeypatch):
    threads, load = [], judge._frame_source

    def noting():
        threads.append(threading.current_thread())
        return load()

    monkeypatch.setattr(judge, "_frame_source", noting)
    with open_valuation(office("new"), FIRST, is_check_only=True) as valuation:
        runner = Runner(valuation, catalogue.CHECK, lambda _: None)
        runner.done(catalogue.CHECK[-1])
        runner.stop()
    assert threads[0] is threading.current_thread() is not threads[-1]
