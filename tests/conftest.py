import os
from pathlib import Path

import pytest
from hypothesis import settings

from pipeline.machine import tune_process
from tests.offices import lifeclose, made_once

tune_process()
os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo_office(tmp_path_factory, worker_id):
    """The sample office after `lifeclose demo`, made once for all workers. Copy it to change it.

    To save that minute while working on one test, name a demo in LIFECLOSE_TEST_DEMO.
    """
    if made := os.environ.get("LIFECLOSE_TEST_DEMO"):
        return Path(made)

    def make(root):
        assert lifeclose("demo", root) == 0

    return made_once(tmp_path_factory, worker_id, "demo", make)


def pytest_collection_modifyitems(items):
    """One file that needs the demo goes first and the others last, so no worker waits for it."""
    files = list(dict.fromkeys(item.path for item in items if "demo_office" in item.fixturenames))
    place = dict.fromkeys(files[:1], -1) | dict.fromkeys(files[1:], 1)
    items.sort(key=lambda item: place.get(item.path, 0))
