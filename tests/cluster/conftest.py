import dask.config
import pytest
from distributed import LocalCluster

_QUIET = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "1s"}


@pytest.fixture(scope="module")
def cluster():
    """A scheduler and two worker processes, on loopback. A worker that dies is replaced."""
    with (
        dask.config.set(_QUIET),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
        ) as started,
    ):
        yield started
