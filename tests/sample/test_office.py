import re
from datetime import date

import numpy as np
import pytest

from pipeline.bundled import bundled
from pipeline.errors import UsageError
from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages.engine.bases import Bases
from tests.sample.files import SAMPLE, contents, read

NUMBER = re.compile(rb"\d+(?:\.\d+)?")
ONE_QUARTER = Scenario(products=("TERM_STEP", "LINKED"), dates=(date(2024, 9, 30),))


def test_the_committed_sample_is_what_the_simulator_makes(tmp_path):
    """If this fails after a deliberate change, docs/sample-office.md says how to remake it."""
    write_office(tmp_path)
    made, committed = contents(tmp_path), contents(SAMPLE)
    assert made.keys() == committed.keys()
    for name in (name for name in made if made[name] != committed[name]):
        # Another machine's arithmetic may tip a rounding by a cent.
        words = [NUMBER.sub(b"", files[name]) for files in (made, committed)]
        assert words[0].splitlines() == words[1].splitlines(), name
        numbers = [np.array(NUMBER.findall(files[name]), float) for files in (made, committed)]
        np.testing.assert_allclose(*numbers, rtol=1e-7, atol=0.021, err_msg=name)


def test_the_sample_is_small_and_has_every_product_and_claim_status():
    assert sum(map(len, contents(SAMPLE).values())) < 3_000_000
    policies = read(SAMPLE, "opening", "policies")
    assert len(policies) == 2_500
    assert {*policies["product"], "FUNERAL"} == set(Office.open(SAMPLE).settings.products)
    assert policies["policy_id"].duplicated().any()
    assert policies.groupby("life_id")["policy_id"].nunique().max() > 1
    statuses = set(read(SAMPLE, "2026-06-30", "claims")["status"])
    assert statuses == {"pending", "admitted", "in_payment", "closed", "declined"}


def test_the_seed_decides_everything(tmp_path):
    for name, seed in (("first", 5), ("again", 5), ("other", 6)):
        write_office(tmp_path / name, 60, seed, ONE_QUARTER)
    assert contents(tmp_path / "first") == contents(tmp_path / "again")
    assert contents(tmp_path / "first") != contents(tmp_path / "other")


def test_random_lapses_follow_the_basis(tmp_path):
    write_office(tmp_path, 20_000, scenario=Scenario(products=("INCOME_OLD",), dates=year_ends(1)))
    lapses = (read(tmp_path, "2025-06-30", "movements")["movement"] == "lapse").sum()
    # 5% of the 97% or so who are not on claim, give or take three standard deviations.
    assert lapses == pytest.approx(970, abs=95)


def test_a_folder_in_use_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(UsageError, match="new or empty"):
        write_office(tmp_path)
    assert contents(tmp_path) == {"notes.txt": b"mine"}


def test_an_unknown_product_is_named_before_anything_is_written(tmp_path):
    with pytest.raises(UsageError, match="Did you mean 'LINKED'"):
        write_office(tmp_path, scenario=Scenario(products=("LINKD",)))
    assert not contents(tmp_path)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"dates": ()}, "after 2024-06-30"),
        ({"dates": (date(2024, 6, 30),)}, "after 2024-06-30"),
        ({"dates": (date(2025, 3, 15),)}, "last day of a month"),
        ({"dates": (date(2025, 9, 30),)}, "year end 2025-06-30"),
        ({"lapses": -1}, "negative"),
    ],
)
def test_an_impossible_scenario_is_refused(choices, message):
    with pytest.raises(UsageError, match=message):
        Scenario(**choices)


def test_the_minimal_office_has_all_that_its_product_needs():
    office = Office.open(bundled("fixtures") / "minimal_office")
    bases, day = Bases(office), office.choose_date(None)
    table = bases.table(bases.product("TERM", day).mortality.table)
    rate = table.lookup({"entry_age": np.array([40]), "year": np.array([1])})
    assert rate == pytest.approx(1 - np.exp(-(0.0003 + 0.000011 * 1.107**40)), abs=5e-7)
    assert office.take_on.product_groups["term"].profit_margins
