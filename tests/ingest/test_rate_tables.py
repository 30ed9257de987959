"""Rate tables in each layout and format. All the rates are made up."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from pipeline.errors import InputError
from pipeline.ingest.rate_tables import read_rate_table

XTBML = """\ufeff<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><TableName>Made up, ANB</TableName></ContentClassification>
<Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"/><AxisDef id="Duration"/>
</MetaData><Values><Axis t="40"><Axis>
<Y t="1">0.001</Y><Y t="2">0.002</Y></Axis></Axis>
<Axis t="41"><Axis><Y t="1">0.003</Y><Y t="2"></Y></Axis></Axis></Values></Table>
<Table><MetaData><AxisDef id="Age"/></MetaData>
<Values><Axis><Y t="42">0.004</Y></Axis></Values></Table></XTbML>
"""
EXPORT = """Table Name:,"Made up \u2013 ANB",
Comments:,"Two
lines",

Table # ,1,
Scaling Factor:,0,
"Row, Column (if applicable)->id:",Age,Duration
Row\\Column,1,2
40,0.001,0.002
41,0.003,

Table # ,2,
"Row, Column (if applicable)->id:",Age,
"Row, Column (if applicable)->MaxScaleValue:",42,
Row\\Column,1,
42,0.004,
"""
SELECT_AND_ULTIMATE = {
    "long": "entry_age,year,age,rate\n40,1,,0.001\n40,2,,0.002\n,,42,0.004\n",
    "long by attained age": "year,age,rate\n1,40,0.001\n2,41,0.002\n,42,0.004\n",
    "wide": "Made-up table\nIssue age,1,2,Ultimate\n40,0.001,0.002,0.004\n",
    "wide with both ages": "entry_age;Year 1;Year 2;ult;age\n40;0,001;0,2%;4E-3;42\n",
    "xtbml": XTBML,
    "export": EXPORT.encode("cp1252"),
}


@pytest.fixture
def read(scratch):
    def read(*contents, **settings):
        files = []
        for number, content in enumerate(contents):
            content, own = content if isinstance(content, tuple) else (content, {})
            scratch.put(f"../../tables/t{number}.csv", content)
            files.append({"file": f"t{number}.csv", **settings, **own})
        return read_rate_table(scratch.office(tables={"mortality": files}), "mortality")

    return read


def rates(table, entry_age=40, year=1, **classes):
    keys = {"entry_age": entry_age, "year": year, **classes}
    return table.lookup({name: np.array(value) for name, value in keys.items()})


@pytest.mark.parametrize("layout", SELECT_AND_ULTIMATE)
def test_select_then_ultimate(read, layout):
    table = read(SELECT_AND_ULTIMATE[layout])
    assert np.prod(1 - rates(table, year=[1, 2, 3])) == pytest.approx(0.993013992, abs=1e-12)
    assert np.isnan(rates(table, entry_age=[39, 41, 40], year=[1, 2, 4])).all()


def test_a_stated_age_basis_holds_unless_the_office_sets_one(read):
    assert read(XTBML).age_basis == read(EXPORT).age_basis == "nearest"
    assert read(XTBML, age_basis="last").age_basis == "last"


def test_gaps_stay_gaps(read):
    table = read("smoker,age,rate\nn,18,0.1\nSmoker,18,0.2\nN,19,\nN,21,0.3\n")
    found = rates(table, [18, 18, 18, 17, 19, 20, 21], smoker=list("NSPNNNS"))
    assert_array_equal(found, [0.1, 0.2, nan, nan, nan, nan, nan])


def test_only_a_year_with_a_plus_carries_on(read):
    assert_array_equal(rates(read("year,rate\n1,0.2\n2+,0.1\n"), year=[1, 9]), [0.2, 0.1])
    assert_array_equal(rates(read("year,rate\n1,0.2\n2,0.1\n"), year=[1, 9]), [0.2, nan])
    wide = read("Age,1,2+\n40,0.1,0.2\n42,0.3,0.4\n")
    assert_array_equal(rates(wide, year=[1, 3]), [0.1, 0.4])


def test_a_column_for_each_class(read):
    assert_array_equal(rates(read("Age,Male,F\n40,0.2,0.1\n"), sex=["M", "F"]), [0.2, 0.1])
    smokers = read("age,Non-smoker,Smoker\n40,0.1,0.2\n")
    assert_array_equal(rates(smokers, smoker=["N", "S"]), [0.1, 0.2])
    both = read("age,MN,Male smoker\n40,0.1,0.2\n")
    assert_array_equal(rates(both, sex=["M", "M", "F"], smoker=list("NSN")), [0.1, 0.2, nan])


def test_a_file_for_each_class_with_its_own_headings(read, scratch):
    sheets = {"Men": [["x", "q"], [40, 0.2]], "Women": [["x", "q"], [40, 0.1]]}
    book = scratch.workbook(sheets)
    table = read(
        (book, {"sheet": "Men", "classes": {"sex": "m"}}),
        (book, {"sheet": "Women", "classes": {"sex": "F"}}),
        columns={"age": "x", "rate": "q"},
    )
    assert_array_equal(rates(table, sex=["M", "F"]), [0.2, 0.1])


def test_occupations_match_the_extract_in_any_case(read, scratch):
    (policy, _) = scratch.load(
        scratch.policies.replace("sex", "occupation").replace(",M,", ",blue,")
    )
    assert rates(read("occupation,rate\nBlue,0.1\n"), occupation=policy["occupation"]) == 0.1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("age,rate\n40,0.1\n40,0.1\n", "line 3: age 40 already has a rate, on line 2"),
        ("age,rate\n40,4.5\n", "line 2: the rate 4.5 is outside 0 to 1. Correct it, or"),
        ("age,rate\n40,-0.1\n", "line 2: the rate -0.1 is outside"),
        ("age,rate\n40,nan\n", "line 2: the rate is 'nan'"),
        ("age,rate\n40.5,0.1\n", "line 2: age is '40.5'"),
        ("age,rate\n100+,0.1\n", "line 2: age is '100+'"),
        ("year,rate\n0,0.1\n", "line 2: year is 0. If that is the first year, set `first_year: 0`"),
        ("year,rate\n1+,0.1\n2,0.1\n", "line 2: a + must be on the last year"),
        ("year,age,rate\n1+,40,0.1\n,41,0.1\n", "line 2: a last year with +"),
        ("sex,age,rate\nM,40,0.1\n,41,0.1\n", "line 3: the rate has no sex"),
        ("entry_age,year,age,rate\n40,2,42,0.1\n", "line 2: age is not entry_age + year - 1"),
        ("age,1,2,ultimate\n40,0.1,0.2,0.3\n", "line 1: with a column for each year"),
        ("age,duration,rate\n40,1,0.1\n41,2,0.1\n", "line 1: 'duration' could count from 0 or 1"),
        ("age,1,2,3+ years\n40,0.1,0.2,0.3\n", "line 1: '3+ years' is not a class or a year"),
        ("age,lx\n40,1000\n", "line 1: there is no column of rates"),
        ("sex,rate\nM,0.1\nTotal,0.1\n", "line 3: a total is not a rate"),
        ("age,rate\n", "there are no rates"),
        (XTBML.replace("0.002", "2"), "line 5: the rate 2 is outside"),
        (XTBML.replace("Factor>0", "Factor>3"), "line 3: its scaling factor is 3"),
        (XTBML.replace("Duration", "Year"), "line 3: the table is by Age and Year"),
        (XTBML[:-30], "this is not valid XML"),
        ('<!DOCTYPE x [<!ENTITY a "b">]><XTbML/>', "XTbML has no entities"),
        (EXPORT.replace("42,0.004,\n", ""), "line 12: the table says that it runs to 42"),
    ],
    ids=range(23),
)
def test_a_faulty_table_is_refused_at_its_line(read, content, message):
    with pytest.raises(InputError, match=r"t0\.csv") as caught:
        read(content)
    assert message in str(caught.value)


def test_files_that_disagree_are_refused(read):
    text = "sex,age,rate\nM,40,0.1\n"
    with pytest.raises(InputError, match="says that the file is for F"):
        read(text, classes={"sex": "F"})
    with pytest.raises(InputError, match="different age bases"):
        read(text, (text.replace("M", "F"), {"age_basis": "next"}))
