import pytest

from tests.control.offices import office_in


@pytest.fixture
def office(tmp_path, tmp_path_factory):
    return lambda state: office_in(state, tmp_path / "office", tmp_path_factory)
