import pytest

from tests.reports.hostile_office import valued_copy


@pytest.fixture
def hostile(tmp_path, tmp_path_factory):
    return valued_copy(tmp_path / "office", tmp_path_factory)
