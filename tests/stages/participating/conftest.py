import pytest

from tests.stages.participating.offices import simulated


@pytest.fixture(scope="session")
def as_assumed(tmp_path_factory):
    """One year of participating business, exactly as assumed. Change it with `revalued`."""
    return simulated(tmp_path_factory.mktemp("as_assumed"), "reconciliations")
