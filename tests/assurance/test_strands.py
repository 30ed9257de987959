"""A large office's parts are worked side by side, which must change no figure."""

from datetime import date

import pytest

from pipeline.assurance.parts import PARTS, STRANDS
from pipeline.stages.assurance import second_calculation
from tests.assurance.overlay import alter, published


def test_each_part_is_in_one_strand():
    families = [part.family for strand in STRANDS for part in strand]
    assert sorted(families) == sorted(part.family for part in PARTS)


@pytest.mark.parametrize("day", [date(2025, 6, 30), date(2026, 6, 30)])
def test_side_by_side_gives_the_figures_of_one_after_another(demo_office, monkeypatch, day):
    with published(demo_office, day) as valuation:
        alter(valuation, "claims_reserves", "amount = amount + 1")
        second_calculation.work_twice(valuation)
        in_turn = valuation.store.rows("assurance_figures")
        monkeypatch.setattr(second_calculation, "_MANY_BENEFITS", 0)
        second_calculation.work_twice(valuation)
        assert valuation.store.rows("assurance_figures") == in_turn
    assert not [row for row in in_turn if row["subject"] == "unfinished"]
    assert not all(row["passed"] for row in in_turn if row["family"] == "claims_reserves")
