"""Like policies on flat mortality, undiscounted, so that every value is a short sum."""

from datetime import date
from shutil import copytree

import pytest

from pipeline.control.standing import Standing
from pipeline.control.versions import Version
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.reports import results, valuation
from pipeline.stages import approval
from pipeline.stages.reporting.as_valued import open_as_valued
from tests.offices import copy, edit, value
from tests.stages.in_memory import calculated, keyed
from tests.stages.regrouping.offices import (
    COVER,
    FIRST,
    RATE,
    SECOND,
    misses,
    regroup,
    second_year,
    write_office,
)

GROUPS = {
    "rich": ("claims", 0.5),
    "thin": ("claims", 0.05),
    "paying": ("premiums", 0.1),
    "counted": ("policies", 2),
}
PRODUCTS = {
    "A": ("rich", 3000),
    "C": ("rich", 3000),
    "B": ("thin", 2100),
    "D": ("paying", 2500),
    "E": ("counted", 2400),
}
PROFITS = "select product_group, future_profits from policy_liabilities"


def claims(years):
    return COVER * (1 - (1 - RATE) ** years)


def premiums(years, premium):
    return premium * sum((1 - RATE) ** year for year in range(years))


@pytest.fixture(scope="module", autouse=True)
def short_reports():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(valuation, "SECTIONS", ())
        patch.setattr(results, "SHEETS", {})
        yield


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    """Its first year is run, and not closed."""
    return value(write_office(tmp_path_factory.mktemp("valued"), GROUPS, PRODUCTS), FIRST)


@pytest.fixture
def root(valued, tmp_path):
    return copy(valued, tmp_path)


def profits_after(root):
    year, failed = second_year(root, "closing_position")
    assert failed == {}
    assert misses(year, "regrouping", "margin_reset") == []
    return keyed(year.store, PROFITS)


def test_a_product_takes_its_future_profits_with_it(root):
    profits = profits_after(regroup(root, {"C": "thin"}))
    assert profits["rich"] == pytest.approx(0.5 * claims(10), abs=0.01)
    assert profits["thin"] == pytest.approx(0.55 * claims(10), abs=0.01)


def test_groups_merge_though_the_emptied_one_is_kept(root):
    profits = profits_after(regroup(root, {"B": "rich"}, keep=["thin"]))
    assert "thin" not in profits
    assert profits["rich"] == pytest.approx(1.05 * claims(10), abs=0.01)


def test_profits_keep_their_amount_on_another_carrier(root):
    profits = profits_after(regroup(root, {"C": "paying", "B": "counted"}))
    taken = 0.5 * claims(11) + 0.1 * premiums(11, 2500)
    assert profits["paying"] == pytest.approx(taken * premiums(10, 1) / premiums(11, 1), abs=0.01)
    # B's policies were not counted, so for this year the profits run off with claims.
    months = sum((1 - RATE) ** (month / 12) for month in range(132))
    taken = 0.05 * claims(11) + 2 * months
    assert profits["counted"] == pytest.approx(taken * claims(10) / claims(11), abs=0.3)


def test_the_second_calculation_catches_a_margin_left_behind(root):
    year, _ = second_year(regroup(root, {"C": "thin"}), "opening_position")
    year.store.connection.execute(
        """update opening_position set factor = 0.05
        where product_group = 'thin' and item = 'profit_margin'"""
    )
    assert [(f.subject, f.figure) for f in misses(year, "regrouping")] == [
        ("thin", "gross future profits")
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fund": "SF2"}, "cannot go to thin, as its fund would change from SF1 to SF2"),
        ({"class": "overseas"}, "its class would change from ordinary to overseas"),
    ],
)
def test_a_move_across_funds_or_classes_is_refused(root, changes, words):
    with pytest.raises(LifecloseError, match=words):
        second_year(regroup(root, {"C": "thin"}, thin=changes), "opening_position")


def test_a_move_to_another_discount_rate_is_refused(root):
    edit(
        root / "basis/2024-06-30.yaml", "rate: 0\n      source: thin", "rate: 0.03\n      source: x"
    )
    with pytest.raises(LifecloseError, match="discounted at another rate"):
        second_year(regroup(root, {"C": "thin"}), "opening_position")


def test_a_group_that_never_had_a_product_is_refused(root):
    spare = "  spare: {fund: SF1, apra_group: L4, method: projection}\n"
    edit(root / "office.yaml", "product_groups:\n", f"product_groups:\n{spare}")
    with pytest.raises(LifecloseError, match="no product belongs to this group"):
        second_year(root, "opening_position")


def test_the_first_year_is_not_run_again_on_margins_of_the_old_groups(root):
    regroup(root, {"C": "thin"})
    with pytest.raises(LifecloseError, match="C was in rich when 2025-06-30 was valued"):
        calculated(root, FIRST, "opening_position")
    edit(root / "opening/position.yaml", "source: Test", "source: Restated")
    calculated(root, FIRST, "opening_position")


@pytest.mark.slow
def test_a_closed_year_stands_and_its_basis_goes_on_under_the_old_names(root):
    def close(day):
        approval.sign_off(root, day, "AA", {})
        return approval.close(root, day, "AA")

    close(FIRST)
    value(regroup(root, {"A": "new", "B": "new", "C": "new", "D": "level"}), SECOND)
    notes = close(SECOND).warnings
    assert "paying is renamed level" in notes
    assert f"future profits of {0.05 * claims(11):,.0f}" in next(n for n in notes if "B moved" in n)
    office = Office.open(root)
    assert [Standing.of(office, day).label for day in (FIRST, SECOND)] == ["closed", "closed"]
    with open_as_valued(office, Version(SECOND)) as closed:
        assert closed.office.basis(FIRST).group("level").discount.source == "paying"

    copytree(root / f"extracts/{SECOND}", root / "extracts/2027-06-30")
    third = calculated(root, date(2027, 6, 30), "policy_liabilities")
    assert keyed(third.store, PROFITS)["new"] == pytest.approx(1.05 * claims(9), abs=0.01)
    assert third.store.rows("regroupings") == []
