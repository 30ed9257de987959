"""Does self-contained tasks in this process or on a cluster, and gives their results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event
from typing import Protocol, TypeVar

from pipeline.errors import LifecloseError
from pipeline.machine import cores

Label = TypeVar("Label")
Result = TypeVar("Result")


class Workers(Protocol):
    def capacity(self) -> int:
        """The most tasks to have in flight."""

    def start(self, task: Callable[[], Result]) -> Callable[[], Result]:
        """Calling what this returns waits for the task, and returns or raises as it did."""


class Threads(ThreadPoolExecutor):
    """This process's own cores."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._count = count

    def capacity(self) -> int:
        return 2 * self._count + 1

    def start(self, task: Callable[[], Result]) -> Callable[[], Result]:
        return self.submit(task).result


_CURRENT: ContextVar[Workers | None] = ContextVar("workers", default=None)
STOP: ContextVar[Event | None] = ContextVar("stop", default=None)
"""For a stage on a thread of its own, which Ctrl-C cannot reach: set when its run has ended."""


def refuse_if_stopped() -> None:
    if (stop := STOP.get()) and stop.is_set():
        raise LifecloseError("The run was stopped.")


@contextmanager
def using(workers: Workers) -> Iterator[None]:
    token = _CURRENT.set(workers)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def on_cluster() -> bool:
    return _CURRENT.get() is not None


def threads_for_a_task() -> int:
    """A cluster gives each of its own threads a task."""
    return 1 if on_cluster() else cores()


def in_order(
    tasks: Iterable[tuple[Label, Callable[[], Result]]],
) -> Generator[tuple[Label, Callable[[], Result]], None, None]:
    """Each task's label, which stays here, and a call that gives its result.

    A task must pickle, and use no file or store. Tasks are started ahead of their turn.
    """
    if workers := _CURRENT.get():
        yield from _ahead(workers, tasks)
    else:
        with Threads(cores()) as threads:
            yield from _ahead(threads, tasks)


def _ahead(
    workers: Workers, tasks: Iterable[tuple[Label, Callable[[], Result]]]
) -> Iterator[tuple[Label, Callable[[], Result]]]:
    started: deque[tuple[Label, Callable[[], Result]]] = deque()
    try:
        for label, task in tasks:
            refuse_if_stopped()
            started.append((label, workers.start(task)))
            while len(started) >= workers.capacity():
                yield started.popleft()
    except LifecloseError:
        # A fault that was found by reading ahead must not hide an earlier one.
        yield from started
        raise
    while started:
        yield started.popleft()


def results(tasks: Iterable[Callable[[], Result]], is_worth_sending: bool = True) -> list[Result]:
    if not is_worth_sending:
        return [task() for task in tasks]
    return [result() for _, result in in_order(enumerate(tasks))]
