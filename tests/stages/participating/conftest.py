import pytest

from tests.stages.participating.offices import simulated


@pytest.fixture(scope="session")
def as_assumed(tmp_path_factory):
    """One year of participating business that goes exactly as assumed. Copy it to change it."""
    return simulated(tmp_path_factory.mktemp("as_assumed"))
