"""Corrections change one cell each, for a reason, and leave evidence."""

from datetime import date

import pytest

HEADING = "extract,key,column,old_value,new_value,reason,file,line\n"


def test_corrections_are_applied_and_shown(scratch):
    scratch.put(
        "corrections.csv",
        HEADING
        + 'policies,A,Annual premium,"$1,250.50","$1,000",Keyed wrongly,,\n'
        + "policies,A,policy_id,A,Z,Renumbered,,\n"
        + "Policies,A,date_of_birth,14/03/1980,14/03/1981,Birth certificate,,\n"
        + "policies,,policy_count,,2,Two lives,policies.csv,3\n"
        + "policies,Bé,sex,f,,Unknown,,\n",
    )
    first, second = scratch.load(scratch.policies)
    assert (first["policy_id"], first["annual_premium"]) == ("Z", 1000)
    assert first["date_of_birth"] == date(1981, 3, 14)
    assert (first["sex"], second["sex"], second["policy_count"]) == ("M", None, 2)
    shown = "line, key, column_name, old_value, new_value, reason"
    assert scratch.evidence("corrections", shown) == [
        (2, "A", "annual_premium", "1250.5", "1000.0", "Keyed wrongly"),
        (2, "A", "date_of_birth", "1980-03-14", "1981-03-14", "Birth certificate"),
        (2, "A", "policy_id", "A", "Z", "Renumbered"),
        (3, "Bé", "policy_count", "1.0", "2.0", "Two lives"),
        (3, "Bé", "sex", "F", None, "Unknown"),
    ]


def test_a_correction_mends_a_cell_that_could_not_be_typed(scratch):
    scratch.put("corrections.csv", HEADING + "policies,A,annual_premium,1_000,1000,Typo,,\n")
    scratch.load(scratch.policies.replace("1250.5", "1_000"), strict=True)
    assert scratch.column("annual_premium") == [1000, 30]
    assert scratch.evidence("source_files", "rows_accepted, rows_rejected") == [(2, 0)]
    assert scratch.evidence("corrections", "old_value, old_text") == [(None, "1_000")]


def test_a_key_of_several_columns(scratch):
    text = scratch.policies.replace("sex", "benefit_id").replace("Bé", "A").replace(",M,", ",,")
    scratch.put("corrections.csv", HEADING + "policies,A/F,sum_insured,200,250,Indexed,,\n")
    scratch.load(text)
    assert scratch.column("sum_insured") == [100, 250]


def test_a_key_on_two_rows_needs_the_line(scratch):
    scratch.put("corrections.csv", HEADING + "policies,A,policy_id,A,B,Duplicate,,\n")
    assert "matches 2 rows" in scratch.refusal(scratch.policies.replace("Bé", "A"))
    scratch.put("corrections.csv", HEADING + "policies,A,policy_id,A,B,Duplicate,,3\n")
    scratch.load()
    assert scratch.column("policy_id") == ["A", "B"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("policies,A,sex,M,F,,,", "the correction has no reason"),
        ("policies,Q,sex,M,F,Why,,", "the correction matches no row"),
        ("policies,A,sex,F,M,Why,,3", "the correction matches no row"),
        ("policies,A,sex,M,F,Why,other.csv,2", "the correction matches no row"),
        ("policies,,sex,M,F,Why,,", "the correction names no row"),
        ("policies,A,sum_insured,99,5,Why,,", "old_value is not the sum_insured"),
        ("policies,A,sum_insured,,5,Why,,", "old_value is not the sum_insured"),
        ("policies,A,sum_insured,100,lots,Why,,", "new_value cannot be read"),
        ("policies,A,sum_assured,100,5,Why,,", "policies has no such column"),
        ("claims,A,amount,100,5,Why,,", "the office has no such extract"),
        ("policies,Bé,sex,F,M,Again,,", "an earlier line corrects the same cell"),
    ],
)
def test_a_doubtful_correction_is_refused(scratch, row, message):
    scratch.put("corrections.csv", f"{HEADING}policies,Bé,sex,F,M,Why,,\n{row}\n")
    assert f"corrections.csv, line 3: {message}" in scratch.refusal(scratch.policies)
