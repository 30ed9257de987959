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


def test_a_status_column_that_cannot_show_exits_only_warns(scratch):
    scratch.load(listing(status=["A", "A"]))
    assert scratch.column("status") == ["in_force"] * 2
    assert "every status (A)" in scratch.evidence("source_files", "notable_columns")[0][0]
    scratch.load(listing(status=["Standard", "Rated"]))
    assert scratch.column("status") == ["in_force"] * 2
    for words in (
        ["A", "B"],
        ["L", "L"],
        ["A", "lapsed"],
        ["Open", "Withdrawn"],
        ["1 - Live", "Gone"],
    ):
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
        ("XK7", ["1 - In Force", "4 - Lapsed"]),
        ("XK7", ["", "Auto Lapsed"]),
        ("XK7", ["In Force", "Not Proceeded"]),
        ("State", ["IF", "LA"]),
        ("PSTAT", ["A", "L"]),
        ("XK7", ["OK", "Lapse - non payment"]),
        ("XK7", ["Open", "Closed"]),
        ("Contract State", ["A", "T"]),
        ("Status Code", ["IF", "40"]),
        ("Exit Reason", ["", "Non-payment"]),
        ("Policy Active", ["Y", "N"]),
        ("Termination Eff Date", ["", "03/04/2025"]),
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
        ("State", ["ACT", "TAS"]),
        ("History", ["Never lapsed", "Reinstated after it lapsed"]),
        ("Table", ["Lapse A", "Lapse B"]),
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
        ("Advice fee", ["60", "72"], "money"),
        ("Spouse DOB", ["", "01/02/1980"], "a second life"),
        ("Joint", ["N", "Y"], "a second life"),
        ("Other Life DOB", ["", "01/02/1980"], "a second life"),
        ("TPD SI", ["0", "250000"], "money"),
        ("INIT_POLS_IF", ["25", "40"], "a count of policies"),
        ("EM%", ["0", "50"], "a loading"),
        ("XK7", ["3%", "5%"], "a rate"),
        ("XK7", ["In Force", "Paid Up"], "a status"),
        ("XK7", ["In Force", "In Force"], None),
        ("Extra mortality", ["", "50"], "a loading"),
        ("Currency", ["AUD", "NZD"], "a currency"),
        ("Currency", ["AUD", "AUD"], None),
        ("Joint", ["N", "N"], None),
        ("Advice fee", ["0.00", "0"], None),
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


@pytest.mark.parametrize(
    ("otherwise", "evidence"), [("", "rejected_values"), ("else 'in_force'", "exit_signs")]
)
def test_a_derived_status_cannot_pass_over_an_exit(scratch, otherwise, evidence):
    cases = f"case St when 'Active' then 'in_force' when 'Lapsed' then 'lapsed' {otherwise} end"
    scratch.load(listing(St=["Active", "Lapsed", "Deceased"]), derived={"status": cases})
    assert scratch.evidence(evidence, "line") == [(4,)]


@pytest.mark.parametrize(
    ("title", "is_doubted"),
    [
        ("As at 31 May 2025", True),
        ("Listing at 30/06/2024", True),
        ("1 July 2024 to 30 June 2025", False),
        ("As at 1 Jul 2025", False),
        ("Run at 14/07/2025", False),
    ],
)
def test_a_title_with_another_date_is_doubted(scratch, title, is_doubted):
    scratch.load(f"{title}\n{listing(status=['in force'])}")
    ((doubt,),) = scratch.evidence("source_files", "doubtful_columns")
    assert ("its title says" in (doubt or "")) == is_doubted
