"""Sends the stages' tasks to a Dask cluster."""

import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any
from uuid import uuid4

import dask.config
import numba
from distributed import Client, Future, KilledWorker
from llvmlite.binding import get_host_cpu_name

from pipeline import __version__
from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.errors import LifecloseError
from pipeline.program import code_version
from pipeline.stages.engine.workers import using
from pipeline.threads import Result

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 60
"""How long a cluster may have no workers."""
MOST_IN_FLIGHT = 64
"""This process and the scheduler each hold every batch that is in flight."""
_POLL_SECONDS = 2
# A batch goes with its task: data scattered to a worker would be lost with that worker.
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1GB"}


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Within this, projections and scenarios run on the cluster of the scheduler at `address`."""
    with dask.config.set(_SETTINGS):
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise LifecloseError(
                f"No Dask scheduler answers at {address} ({error}). Check the address and any "
                "TLS settings, or run without --scheduler."
            ) from None
        try:
            cluster = _Cluster(client, address, _installation())
            cluster.require_same_installation()
            with using(cluster):
                yield
        finally:
            client.close()


def _installation() -> str:
    """What decides a result's last bit. The kernel is compiled for the kind of processor."""
    processor = getattr(numba.config, "CPU_NAME", None) or get_host_cpu_name()
    return f"lifeclose {__version__} (code {code_version()}, processor {processor})"


def _mismatch(worker: str, theirs: str, ours: str) -> LifecloseError:
    return LifecloseError(
        f"{worker} runs {theirs}, but this is {ours}, so their figures could differ. Use the same "
        "lifeclose, libraries and kind of processor on every machine, and restart the workers."
    )


def _work(installation: str, task: bytes) -> bytes:
    """On a worker, which may have joined since the run began.

    Tasks and results are pickled here because Dask can hand back read-only arrays. An expected
    fault is returned, since Dask would log a raised one with its task.
    """
    if (own := _installation()) != installation:
        return pickle.dumps(_mismatch("A worker", own, installation))
    try:
        return pickle.dumps(pickle.loads(task)(), pickle.HIGHEST_PROTOCOL)
    except (ProjectionError, LifecloseError) as error:
        return pickle.dumps(error)


@dataclass
class _Cluster:
    client: Client
    address: str
    installation: str
    threads: int = 0

    def capacity(self) -> int:
        """Two tasks to a thread, so that the next is there when one ends."""
        return min(2 * self.threads, MOST_IN_FLIGHT)

    def start(self, task: Callable[[], Result]) -> Callable[[], Result]:
        self._await_workers()
        payload, key = pickle.dumps(task, pickle.HIGHEST_PROTOCOL), f"lifeclose-{uuid4().hex}"
        with self._explaining():
            future = self.client.submit(_work, self.installation, payload, key=key)
        return partial(self._result, future)

    def require_same_installation(self) -> None:
        self._await_workers()
        try:
            self.client.run_on_scheduler(_installation)
            found = self.client.run(_installation)
        except Exception as error:  # Whatever stopped another machine from loading our code.
            raise LifecloseError(
                f"The cluster at {self.address} cannot load lifeclose {__version__} ({error}). "
                "Install it for the scheduler and every worker, and restart them."
            ) from None
        for worker, theirs in sorted(found.items()):
            if theirs != self.installation:
                raise _mismatch(f"The worker at {worker}", theirs, self.installation)

    def _result(self, future: "Future[bytes]") -> Any:
        with self._explaining():
            while not future.done():
                try:
                    future.exception(_POLL_SECONDS)
                except TimeoutError:
                    self._await_workers()
            outcome = pickle.loads(future.result())
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _await_workers(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        with self._explaining():
            while not (threads := sum(self.client.nthreads().values())):
                if time.monotonic() > deadline:
                    raise LifecloseError(
                        f"The cluster at {self.address} has had no workers for "
                        f"{PATIENCE_SECONDS} seconds. Start some, and run again."
                    )
                time.sleep(0.2)
        self.threads = threads

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        lost = LifecloseError(f"The scheduler at {self.address} stopped answering. Run again.")
        if self.client.status != "running":
            raise lost
        try:
            yield
        except KilledWorker:
            raise LifecloseError(
                "Several workers died on the same task. Give each more memory, and run again."
            ) from None
        except (OSError, CancelledError):
            raise lost from None
