from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.bundled import bundled
from pipeline.control.fingerprints import inputs_of
from pipeline.errors import InputError
from pipeline.ingest.scenarios import read_scenarios
from pipeline.office.folder import Office
from tests.offices import copy

DAY = date(2025, 6, 30)
GOOD = ["a,1,0.1", "a,2,-20%", "b,1,0", "b,2,0.05"]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    return Office.open(
        copy(bundled("fixtures") / "sample_office", tmp_path_factory.mktemp("office"))
    )


def read(office, lines, years=2):
    text = "\n".join(["Scenario,Year,Return", *lines])
    (office.root / "market" / str(DAY) / "ours.csv").write_text(text, encoding="utf-8")
    return read_scenarios(office, "ours", DAY, "return", years)


@given(lines=st.permutations(GOOD))
def test_rows_may_come_in_any_order(office, lines):
    assert read(office, lines) == pytest.approx(np.array([[0.1, 0], [-0.2, 0.05]]))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (GOOD[:3], "year 2 is missing"),
        (GOOD[:2], "fewer than two"),
        ([*GOOD, "b,2,0"], "already has year 2"),
        ([*GOOD, "c,1,7"], "For 7% write 0.07"),
        ([*GOOD, "c,0,0"], "from 1"),
        ([*GOOD, "c,1,"], "line 6"),
        ([*GOOD, ",1,0"], "blank"),
    ],
)
def test_a_faulty_file_is_refused(office, lines, message):
    with pytest.raises(InputError, match=message):
        read(office, lines)


def test_a_missing_file_is_named(office):
    with pytest.raises(InputError, match=r"Add theirs\.csv"):
        read_scenarios(office, "theirs", DAY, "claims_multiple", 1)


def test_the_file_is_in_the_fingerprint(office):
    read(office, GOOD)
    before = inputs_of(office, DAY).fingerprint
    read(office, [*GOOD, "b,3,0"])
    assert inputs_of(office, DAY).fingerprint != before
