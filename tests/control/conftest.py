import pytest

from pipeline.reports import results, valuation
from tests.control.offices import office_in


@pytest.fixture
def office(tmp_path, tmp_path_factory, monkeypatch):
    """Its reports stop at the status and the headlines. The rest is slow, and has its own tests."""
    monkeypatch.setattr(valuation, "SECTIONS", ())
    monkeypatch.setattr(results, "SHEETS", {})
    return lambda state: office_in(state, tmp_path / "office", tmp_path_factory)
