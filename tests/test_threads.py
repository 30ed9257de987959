"""One pool serves batches and the work within them."""

import threading
import time
from functools import partial

import pytest

from pipeline import machine
from pipeline.stages.engine import workers
from pipeline.threads import shared_map


@pytest.mark.parametrize("cores", [1, 2, 3])
def test_tasks_that_share_out_work_use_no_more_threads_and_never_deadlock(cores, monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: cores)
    used = set()

    def square(number):
        used.add(threading.current_thread())
        time.sleep(0.001)
        return number**2

    squares = workers.results(partial(shared_map, square, range(n)) for n in range(12))
    assert squares == [[each**2 for each in range(n)] for n in range(12)]
    assert len(used) <= cores
    assert not workers.on_cluster()


def test_the_first_error_in_order_is_raised():
    def fail(number):
        time.sleep(0.05 * (number == 0))
        raise ValueError(number)

    with pytest.raises(ValueError, match="0"):
        shared_map(fail, range(6))


def test_ctrl_c_cancels_the_tasks_that_are_waiting(monkeypatch):
    monkeypatch.setattr(machine, "cores", lambda: 1)
    begun = []

    def task(number):
        begun.append(number)
        if number == 0:
            raise KeyboardInterrupt  # It reaches the caller while that waits for this result.
        time.sleep(0.2)

    with pytest.raises(KeyboardInterrupt):
        workers.results(partial(task, number) for number in range(100))
    assert workers.results([list]) == [[]]
    assert begun in ([0], [0, 1])
