"""The process's one pool of threads: one to a core, for work that releases the GIL."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, TypeVar

from pipeline import machine

Result = TypeVar("Result")


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """By process, because a fork has none of its parent's threads."""
    return ThreadPoolExecutor(count)


@contextmanager
def starting() -> Iterator[Callable[[Callable[[], Any]], Future[Any]]]:
    """A function that starts tasks, in order. None outlasts this block.

    If it ends in an error or Ctrl-C, those that have not begun are cancelled.
    """
    unfinished: set[Future[Any]] = set()

    def start(task: Callable[[], Any]) -> Future[Any]:
        future = _pool(machine.cores(), os.getpid()).submit(task)
        unfinished.add(future)
        future.add_done_callback(unfinished.discard)
        return future

    try:
        yield start
    except BaseException:
        for future in unfinished.copy():
            future.cancel()
        raise
    finally:
        wait(unfinished.copy())


def shared_map(function: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
    """As `map`. The caller does whatever no idle thread has begun, so a task may call this too."""
    tasks = [partial(function, *each) for each in zip(*arguments, strict=True)]
    with starting() as start:
        futures = [start(task) for task in tasks]
        for place, task in enumerate(tasks):
            if futures[place].cancel():
                futures[place] = Future()
                try:
                    futures[place].set_result(task())
                except Exception as error:  # An earlier task's error comes first.
                    futures[place].set_exception(error)
        return [future.result() for future in futures]
