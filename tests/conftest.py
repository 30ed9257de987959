import os

import pytest
from filelock import FileLock
from hypothesis import settings

from pipeline.machine import tune_process
from tests.offices import lifeclose

tune_process()
os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo_office(tmp_path_factory, worker_id):
    """The sample office after `lifeclose demo`, made once for all workers. Copy it to change it."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent
    root, done = shared / "demo", shared / "demo.done"
    with FileLock(shared / "demo.lock"):
        if not done.exists():
            assert lifeclose("demo", root) == 0
            done.touch()
    return root


def pytest_collection_modifyitems(items):
    """One file that needs the demo goes first and the others last, so no worker waits for it."""
    files = list(dict.fromkeys(item.path for item in items if "demo_office" in item.fixturenames))
    place = dict.fromkeys(files[:1], -1) | dict.fromkeys(files[1:], 1)
    items.sort(key=lambda item: place.get(item.path, 0))
