"""Does self-contained tasks in this process or on a cluster, and gives their results in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import Protocol, TypeVar

from pipeline.errors import LifecloseError
from pipeline.machine import cores
from pipeline.threads import Result, starting

Label = TypeVar("Label")


class Cluster(Protocol):
    def capacity(self) -> int:
        """The most tasks to have in flight."""

    def start(self, task: Callable[[], Result]) -> Callable[[], Result]:
        """Calling what this returns waits for the task, and returns or raises as it did."""


_CLUSTER: ContextVar[Cluster | None] = ContextVar("cluster", default=None)


@contextmanager
def using(cluster: Cluster) -> Iterator[None]:
    token = _CLUSTER.set(cluster)
    try:
        yield
    finally:
        _CLUSTER.reset(token)


def on_cluster() -> bool:
    return _CLUSTER.get() is not None


def in_order(
    tasks: Iterable[tuple[Label, Callable[[], Result]]],
) -> Generator[tuple[Label, Callable[[], Result]], None, None]:
    """Each task's label, which stays here, and a call that gives its result.

    A task must pickle, and use no file or store. Tasks are started ahead of their turn, and
    closing this cancels those that have not begun.
    """
    cluster = _CLUSTER.get()
    started: deque[tuple[Label, Callable[[], Result]]] = deque()
    with starting() as start:
        try:
            for label, task in tasks:
                started.append((label, cluster.start(task) if cluster else start(task).result))
                while len(started) >= (cluster.capacity() if cluster else 2 * cores() + 1):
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
    with closing(in_order(enumerate(tasks))) as queue:
        return [result() for _, result in queue]
