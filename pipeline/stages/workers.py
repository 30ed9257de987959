"""Does self-contained tasks in this process or on a cluster, and gives their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

from pipeline.errors import LifecloseError

Label = TypeVar("Label")
Result = TypeVar("Result")


class Workers(Protocol):
    def capacity(self) -> int:
        """The most tasks to have in flight."""

    def start(self, task: Callable[[], Result]) -> Callable[[], Result]:
        """Calling what this returns waits for the task, and returns or raises as it did."""


_CURRENT: ContextVar[Workers | None] = ContextVar("workers", default=None)


@contextmanager
def using(workers: Workers) -> Iterator[None]:
    token = _CURRENT.set(workers)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def on_cluster() -> bool:
    return _CURRENT.get() is not None


def in_order(
    tasks: Iterable[tuple[Label, Callable[[], Result]]],
) -> Iterator[tuple[Label, Callable[[], Result]]]:
    """Each task's label, which stays here, and a call that gives its result.

    A task must pickle, and use no file or store. A cluster is given tasks ahead of their turn.
    """
    if (workers := _CURRENT.get()) is None:
        yield from tasks
        return
    started: deque[tuple[Label, Callable[[], Result]]] = deque()
    try:
        for label, task in tasks:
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
