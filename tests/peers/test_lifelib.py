"""lifelib's own BasicTerm_ME book, through the pipeline as an ordinary office."""

from pathlib import Path

import pytest

pytest.importorskip("lifelib")
pytest.importorskip("heavylight")


def test_every_present_value_matches_lifelib(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import basic_term
    import peers

    model, count = peers.lifelib_projection(), 2000
    peers.export_book(model, count, tmp_path)
    ours, theirs = basic_term.value(tmp_path), peers.lifelib_values(model, count)
    assert basic_term.worst_difference(ours, theirs) < 1e-9
    assert basic_term.worst_difference(ours.iloc[1:], theirs) > 1
