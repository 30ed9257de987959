"""A listing's status, and columns that no setting uses."""

import pytest

HEADING = "policy_id,product,commencement_date,sum_insured,annual_premium"


def listing(**columns):
    rows = zip(*columns.values(), strict=True)
    lines = [f"P{n},TERM,2020-01-01,100,1,{','.join(cells)}" for n, cells in enumerate(rows)]
    return "\n".join([f"{HEADING},{','.join(columns)}", *lines]) + "\n"


def test_exits_are_counted_and_not_loaded(scratch):
    words = ["In Force", "INFORCE", "Active", "", "Paid-Up", "on claim", "Lapsed", "DTH", "?"]
    scratch.load(listing(Status=words), codes={"status": {"DTH": "died"}})
    assert scratch.column("status") == [*["in_force"] * 4, "paid_up", "on_claim", "?"]
    assert scratch.evidence("left_out_rows", "key, reason, amount") == [
        ("P6", "Its status is lapsed", 100),
        ("P7", "Its status is died", 100),
    ]


def test_a_benefit_that_left_after_the_valuation_date_was_in_force_at_it(scratch):
    dates = ["30/06/2025", "01/07/2025", "02/07/2025", "", "soon"]
    scratch.load(listing(status=["lapsed"] * 5, status_date=dates))
    assert scratch.column("policy_id") == ["P2"]
    assert scratch.evidence("rejected_values", "key") == [("P4",)]


def test_one_unknown_status_on_every_row_only_warns(scratch):
    scratch.load(listing(status=["A", "A"]))
    assert scratch.column("status") == ["in_force"] * 2
    assert "every status is 'A'" in scratch.evidence("source_files", "notable_columns")[0][0]
    for words in (["A", "B"], ["L", "L"], ["A", "lapsed"]):
        scratch.load(listing(status=words))
        assert "in_force" not in scratch.column("status")


def test_new_business_keeps_the_benefits_that_have_since_left(scratch):
    assert len(scratch.load(listing(Status=["In Force", "Lapsed"]), extract="new_business")) == 2
    assert scratch.evidence("exit_signs") == []


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("XK7", ["Current", "Lapsed"]),
        ("XK7", ["", "SURRENDERED"]),
        ("XK7", ["Active", "Death"]),
        ("XK7", ["", "Death Claim"]),
        ("XK7", ["IF", "DTH"]),
        ("XK7", ["OK", "Cancelled - non payment"]),
        ("XK7", ["", "Not Taken Up"]),
        ("POL_STAT", ["I", "L"]),
        ("In Force?", ["Y", "N"]),
        ("Lapsed", ["N", "Y"]),
        ("Date of death", ["01/01/1900", "03/04/2025"]),
        ("Termination date", ["01/01/2050", "03/04/2025"]),
    ],
)
def test_an_unmapped_column_that_shows_exits_is_found_whatever_its_heading(scratch, heading, cells):
    text = listing(**{heading: cells})
    scratch.load(text)
    assert scratch.evidence("exit_signs", "line, column_name, is_set_aside") == [
        (3, heading, False)
    ]
    assert "line 3" in scratch.refusal(text, strict=True)
    scratch.load(text, ignored_columns=heading, strict=True)
    assert scratch.evidence("exit_signs", "line, is_set_aside") == [(3, True)]


def test_an_exit_is_found_among_many_rows_and_many_kinds_of_remark(scratch):
    scratch.load(listing(Remarks=[*(f"Note {n}" for n in range(3000)), "Lapsed"]))
    assert scratch.evidence("exit_signs", "line") == [(3002,)]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Cover", ["Death", "TPD"]),
        ("Country", ["AUS", "CAN"]),
        ("Marital status", ["M", "S"]),
        ("Month", ["Nov", "Dec"]),
        ("Size", ["L", "S"]),
    ],
)
def test_other_columns_are_not_taken_for_exits(scratch, heading, cells):
    scratch.load(listing(**{heading: cells}))
    assert scratch.evidence("exit_signs") == []


def test_leaving_out_some_exits_does_not_excuse_the_rest(scratch):
    some = {"when": "\"State\" = 'Lapsed'", "reason": "Lapsed"}
    scratch.load(listing(State=["Current", "Lapsed", "Deceased"]), leave_out=some)
    assert scratch.evidence("exit_signs", "line") == [(4,)]


@pytest.mark.parametrize(
    ("heading", "cells", "likeness"),
    [
        ("XK7", ["", "188.92"], "money"),
        ("XK7", ["$50", "0"], "money"),
        ("Policy fee", ["60", "72"], "money"),
        ("Spouse DOB", ["", "01/02/1980"], "a second life"),
        ("Joint", ["N", "Y"], "a second life"),
        ("Extra mortality", ["", "50"], "a loading"),
        ("Currency", ["AUD", "NZD"], "a currency"),
        ("Currency", ["AUD", "AUD"], None),
        ("Joint", ["N", "N"], None),
        ("Policy fee", ["0.00", "0"], None),
        ("Postcode", ["2000", "3000"], None),
        ("Benefit No", ["1", "2"], None),
        ("Last review", ["01.02.20", "03.04.21"], None),
    ],
)
def test_an_unused_column_that_could_change_a_figure_is_noted(scratch, heading, cells, likeness):
    scratch.load(listing(**{heading: cells}))
    noted = likeness and f"'{heading}' looks like {likeness}"
    assert scratch.evidence("source_files", "notable_columns") == [(noted,)]
    scratch.load(listing(**{heading: cells}), ignored_columns=heading)
    assert scratch.evidence("source_files", "notable_columns") == [(None,)]
