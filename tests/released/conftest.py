import tarfile
from pathlib import Path

import pytest

from tests.offices import made_once


@pytest.fixture(scope="session")
def release_1(tmp_path_factory, worker_id):
    """The office that commit 31d9470 closed, as freeze.py made it. Copy it to change it."""

    def unpack(folder):
        with tarfile.open(Path(__file__).with_name("release_1.tar.xz")) as archive:
            archive.extractall(folder, filter="data")

    return made_once(tmp_path_factory, worker_id, "release_1", unpack) / "office"
