"""Rate tables laid out as their publishers lay them out. All the rates are made up."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.errors import InputError
from tests.ingest.test_rate_tables import rates, read

__all__ = ["read"]


def xtbml(*parts, about=""):
    """Each part is its axes' ids, and its rates by age or by age and duration."""

    def values(by_place):
        return "".join(
            f'<Axis t="{t}"><Axis>{values(each)}</Axis></Axis>'
            if isinstance(each, dict)
            else f'<Y t="{t}">{each}</Y>\n'
            for t, each in by_place.items()
        )

    tables = "".join(
        "<Table><MetaData>"
        + "".join(f'<AxisDef id="{axis}"/>' for axis in axes.split())
        + f"</MetaData><Values>{values(by_place)}</Values></Table>"
        for axes, by_place in parts
    )
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{tables}</XTbML>"


def refusal(read, content, **chosen):
    with pytest.raises(InputError) as caught:
        read(content, **chosen)
    return str(caught.value)


FOOTNOTES = "\n(a) Graduated, then rounded, by us\nSource:,Made up\n\u00a9 No one\n"
ROWS = "40,1000,0.002,1000,0.001\n41,998,0.003,999,0.002\n"
WIDE = "40,0.002,0.001\n41,0.003,0.002\n"
BY_SEX = {
    "sex, measure, unit": "Life table\n,Males,,Females,\n,lx,qx,lx,qx\nAge,no.,rate,no.,rate\n"
    + ROWS
    + FOOTNOTES,
    "age on top": "Age,Males,,Females\n,lx,qx(a),lx,qx(a)\n" + ROWS.replace("41,", "41(b),"),
    "wrapped cells": ',Males,,Females,\n,"Number\nliving",qx,lx,qx\nAge,no.,rate,no.,rate\n' + ROWS,
    "age in the middle": ",Males,,Females,\nAge (x),l(x),q(x),l(x),q(x)\nyears,no.,,no.,\n" + ROWS,
    "labels on the right": ",,Males,,Females\nAge,qx,px,qx,px\n"
    "40,0.002,0.998,0.001,0.999\n41,0.003,0.997,0.002,0.998\n",
    "measure over sex": ",px,,qx,\nAge,Male,Female,Male,Female\n"
    "40,0.998,0.999,0.002,0.001\n41,0.997,0.998,0.003,0.002\n",
    "with persons": ",Persons,Males,Females\nAge,qx,qx,qx\n40,0.5,0.002,0.001\n"
    "41,0.5,0.003,0.002\n",
    "side by side": "Males,,,Females,\nAge,qx,,Age,qx\n40,0.002,,41,0.002\n41,0.003,,40,0.001\n",
    "sections": "Males\nAge,qx\n40,0.002\n41,0.003\n\nFemales\nAge,qx\n40,0.001\n41,0.002\n",
    "one line": "Age,Male lx,Male qx,lx_female,qx_female\n" + ROWS,
    "under details": "Version,2,Approved\nTerm,10,\nAge,Male,Female\n" + WIDE,
    "prophet": "2 Mortality\n!2,AGE,MALE,FEMALE\n*,40,0.002,0.001\n*,41,0.003,0.002\n##END##\n",
    "per mille": "Age,Male (per mille),Female (per mille)\n40,2,1\n41,3,2\n",
    "units tier": "Age,Males,Females\n,per cent,per cent\n40,0.2,0.1\n41,0.3,0.2\n",
    "in the title": 'Deaths per 100 000\nAge,Male,Female\n40,200,100\n41,300,"200"\n',
    "in a footnote": "Age,Male,Female\n40,2,1\n41,3,2\nNote: rates are per 1,000 lives\n",
    "not a unit": "At 75% of the standard table\nAge,Male,Female\n" + WIDE,
    "own signs": "Age,Male %,Female %\n40,0.2%,0.1%\n41,0.3%,0.2%\n",
}


def by_sex(table):
    return rates(table, entry_age=[[40, 41]], sex=[["M"], ["F"]])


@pytest.mark.parametrize("layout", BY_SEX)
def test_every_layout_by_sex_gives_the_same_rates(read, layout):
    assert_array_equal(by_sex(read(BY_SEX[layout])), [[0.002, 0.003], [0.001, 0.002]])


def test_a_workbook_of_several_tables_needs_its_sheet(read, scratch):
    lines = [line.split(",") for line in BY_SEX["sex, measure, unit"].splitlines()]
    book = scratch.workbook({"Contents": [["Tables"]], "North": lines[:5], "All": lines}, (2, 1))
    assert "Choose one with `sheet`" in refusal(read, book)
    assert_array_equal(by_sex(read(book, sheet="All")), [[0.002, 0.003], [0.001, 0.002]])


def test_one_sexs_rates_are_never_taken_for_both(read):
    table = read(",Males,Females\nAge,qx,Smoothed\n40,0.2,0.1\n")
    assert_array_equal(rates(table, sex=["M", "F"]), [0.2, np.nan])


def test_males_are_not_male_smokers(read):
    assert read("age,Males,FEMALES\n40,0.2,0.1\n").keys == {"age", "sex"}
    table = read("age,Male NS,Male S\n40,0.1,0.2\n")
    assert_array_equal(rates(table, sex="M", smoker=["N", "S"]), [0.1, 0.2])


def test_a_stacked_column_can_be_mapped_by_its_tiers(read):
    table = read(BY_SEX["sex, measure, unit"], columns={"rate": "Females qx"})
    assert table.keys == {"age"}
    assert rates(table) == 0.001


ENTRY, ATTAINED = {"entry_age": "Age"}, {"attained_age": "Age"}
SELECT = {40: {1: 0.001, 2: 0.002}, 41: {1: 0.1, 2: 0.2}}
BY_ATTAINED_AGE = {40: {1: 0.001, 2: 0.1}, 41: {1: 0.2, 2: 0.002}}
ULTIMATE = {42: 0.004, 43: 0.4}
CMI = "<ProviderName>Continuous Mortality Investigation</ProviderName>"
# Each is refused with the remedy shown, and then read with it.
REMEDIES = {
    "years from 0": (
        "attained_age,0,1,2\n40,0.001,0.5,0.5\n41,0.5,0.002,0.5\n42,0.5,0.5,0.004\n",
        "`first_year: 0`",
        {"first_year": 0},
    ),
    "ultimate after years from 0": (
        "Issue age,0,1,Ultimate\n40,0.001,0.002,0.004\n",
        "`first_year: 0`",
        {"first_year": 0},
    ),
    "durations": (
        "Age,Duration 0,Duration 1,Durations 2+\n40,0.001,,\n41,,0.002,\n42,,,0.004\n",
        "`first_year` to 0 or 1",
        {"first_year": 0},
    ),
    "attained age": (
        "Age,1,2,3\n40,0.001,0.5,0.5\n41,0.5,0.002,0.5\n42,0.5,0.5,0.004\n",
        "`columns: {attained_age: Age}`",
        {"columns": ATTAINED},
    ),
    "entry age": (
        ",Select,,Ultimate\nAge,1,2,\n40,0.001,0.002,0.004\n",
        "`columns: {entry_age: Age}`",
        {"columns": ENTRY},
    ),
    "long durations": (
        "Age,Duration,qx\n40,0,0.001\n40,1,0.002\n40,2,0.004\n",
        "`first_year` to 0 or 1",
        {"first_year": 0, "columns": ENTRY},
    ),
    "cmi by entry age": (
        xtbml(("Age Duration", SELECT), ("Age Duration", ULTIMATE), about=CMI),
        "set `select_by`",
        {"select_by": "entry_age"},
    ),
    "cmi by attained age": (
        xtbml(("Age Duration", BY_ATTAINED_AGE), ("Age Duration", ULTIMATE), about=CMI),
        "set `select_by`",
        {"select_by": "attained_age"},
    ),
    "a triangle": (
        xtbml(("Age Duration", {**BY_ATTAINED_AGE, 40: {1: 0.001}}), ("Age", ULTIMATE)),
        "set `select_by`",
        {"select_by": "attained_age"},
    ),
    "two tables": (
        xtbml(("Age", {40: 0.5}), ("Age", {40: 0.001, 41: 0.002, 42: 0.004})),
        "`parts: [1]`",
        {"parts": [2]},
    ),
    "no unit": ("age,rate\n40,1\n41,2\n42,4\n", "per_cent or per_mille", {"unit": "per_mille"}),
    "a doubtful title": (
        "Rates in per cent\nage,rate\n40,0.1\n41,0.2\n42,0.4\n",
        "`unit` to per_cent or proportion",
        {"unit": "per_cent"},
    ),
    "scaled": (
        xtbml(("Age", {40: 1, 41: 2, 42: 4})).replace(
            "</Meta", "<ScalingFactor>3</ScalingFactor></Meta"
        ),
        "`unit`",
        {"unit": "per_mille"},
    ),
    "two regions": (
        ",North,,South,\nAge,lx,qx,lx,qx\n40,9,0.001,9,0.5\n41,9,0.002,9,0.5\n42,9,0.004,9,0.5\n",
        "`{rate: North}`",
        {"columns": {"rate": "North"}},
    ),
    "calendar years": (
        "attained_age,2020,2021\n40,0.001,0.5\n41,0.002,0.5\n42,0.004,0.5\n",
        "`columns: {rate: 2020}`",
        {"columns": {"rate": 2020}},
    ),
    "a near miss": (
        "age,rate,terms\n40,0.001,a\n41,0.002,a\n42,0.004,a\n",
        "`ignored_columns`",
        {"ignored_columns": ["terms"]},
    ),
    "coded": (
        "1\n!3,SEX,AGE,QX\n*,0,40,0.001\n*,0,41,0.002\n*,0,42,0.004\n*,1,40,0.5\n",
        "`codes: {sex:",
        {"codes": {"sex": {0: "M", 1: "F"}}},
    ),
    "yearly bands": (
        "age,rate\nUnder 41,0.001\n41-41,0.002\n42 and over,0.004\n",
        "`rates_are_yearly: true`",
        {"rates_are_yearly": True},
    ),
}


def first_years(table):
    return rates(table, year=[1, 2, 3], sex="M")


@pytest.mark.parametrize(("content", "remedy", "chosen"), REMEDIES.values(), ids=REMEDIES)
def test_what_is_unclear_is_refused_with_a_remedy_that_works(read, content, remedy, chosen):
    assert remedy in refusal(read, content)
    assert_array_equal(first_years(read(content, **chosen)), [0.001, 0.002, 0.004])


DECLARED = {
    "ultimate with a duration": xtbml(("Age Duration", SELECT), ("Age Duration", ULTIMATE)),
    "nested under it": xtbml(("Age Duration", SELECT), ("Age Duration", {42: {3: 0.004}})),
    "durations from 0": xtbml(("Age Duration", {40: {0: 0.001, 1: 0.002}}), ("Age", ULTIMATE)),
    "one select year": xtbml(
        ("Age Duration", {40: 0.001}), ("Age Duration", {40: 0.5, 41: 0.002, 42: 0.004})
    ).replace("/>", "><MinScaleValue>1</MinScaleValue></AxisDef>", 2),
    "q[x]+1": "x,q[x],q[x]+1,qx+2,x+2\n40,0.001,0.002,0.004,42\n",
    "q[x-1]+1": "x,q[x],q[x-1]+1,qx\n40,0.001,,\n41,0.5,0.002,\n42,0.5,0.5,0.004\n",
    "years under sexes": "Issue age,Male,,,Female,,\n,1,2,Ult,1,2,Ult\n"
    "40,0.001,0.002,0.004,0.5,0.5,0.5\n",
    "centred over years": ",,Males,,,Females,\nIssue age,1,2,3,1,2,3\n"
    "40,0.001,0.002,0.004,0.5,0.5,0.5\n",
    "two panels": "age,qx,age,qx\n40,0.001,42,0.004\n41,0.002,,\n",
    "ends at omega": "age,qx\n40,0.001\n41,0.002\n42,0.004\n43+,1\n",
}


@pytest.mark.parametrize("content", DECLARED.values(), ids=DECLARED)
def test_what_a_file_declares_needs_no_setting(read, content):
    assert_array_equal(first_years(read(content)), [0.001, 0.002, 0.004])


def test_a_heading_can_state_the_age_basis(read):
    assert read("Age (next birthday),rate\n40,0.1\n").age_basis == "next"


FIVE_YEARLY = {35: 0.04, 40: 0.05, 45: 0.06}
ABRIDGED = {
    "xtbml": xtbml(("Age", FIVE_YEARLY)),
    "in two parts": xtbml(("Age", {0: 0.08, 1: 0.04}), ("Age", {5: 0.01})),
    "by its increment": xtbml(("Age", {40: 0.05})).replace(
        "/>", "><Increment>5</Increment></AxisDef>"
    ),
    "two ages": "age,rate\n40,0.05\n45,0.06\n",
    "every other age": "age,rate\n40,0.05\n42,0.06\n44,0.07\n46,0.08\n",
    "merged cells": "age,rate\n40,0.05\n41,\n42,\n43,\n44,\n45,0.06\n",
    "one sex": "age,Male,Female\n40,0.01,0.05\n41,0.01,\n45,,0.06\n",
    "bands": "Age group,qx\n40\u201344,0.05\n",
    "prophet": "1\n!2,AGE,MALE\n*,35,0.04\n*,40,0.05\n*,45,0.06\n",
}


@pytest.mark.parametrize("content", ABRIDGED.values(), ids=ABRIDGED)
def test_an_abridged_table_is_refused_with_the_cause(read, content):
    assert "for several years each and cannot be used as yearly" in refusal(read, content)


def test_no_setting_makes_a_table_yearly_that_calls_itself_abridged(read):
    named = xtbml(("Age", FIVE_YEARLY), about="<TableName>Abridged life table</TableName>")
    headed = "age,nqx\n35,0.04\n40,0.05\n"
    assert "is abridged" in refusal(read, named, rates_are_yearly=True)
    assert "is abridged" in refusal(read, headed, rates_are_yearly=True, columns={"rate": "nqx"})


@pytest.mark.parametrize(
    ("content", "chosen", "message"),
    [
        ("age,qx per 1000\n40,0.5\n", {"unit": "per_cent"}, "says per mille, but `unit` is"),
        ("age,Rate %\n40,0.5\n", {"columns": {"rate": "Rate %"}}, "could be in another unit"),
        ("Months,rate\n1,0.5\n", {"columns": {"year": "Months"}}, "'Months' is not in years"),
        ("age,rate\n40,0.5\n", {"columns": {"rate": "q"}}, "The headings are: age, rate"),
        ("age,rate\n40,0.5\n", {"select_by": "entry_age"}, "`columns: {entry_age: HEADING}`"),
        ("age,age,rate\n40,41,0.5\n", {}, "columns 1 and 2 could both be age"),
        ("!2,AGE,QX\n*,40,0,002\n", {}, "line 2: the row has more fields"),
        (DECLARED["durations from 0"], {"columns": ATTAINED}, "`select_by: attained_age`"),
        ("age,rate\n40,0.5,0.6\n", {}, "line 2: the row has more fields"),
        ("age,Male,Female\n40,0.5,0.6\n41,0.5\n", {}, "line 3: the row has 2 of the 3 fields"),
        ("age,rate\n40,0.5\n# 41,0.6\n", {}, "line 3: age is '# 41'"),
    ],
)
def test_contradictions_are_refused(read, content, chosen, message):
    assert message in refusal(read, content, **chosen)


SCALE = "<ContentType>Projection Scale</ContentType>"
SAYS = SCALE + "<Comments>Negative values indicate a fall in mortality.</Comments>"
NEGATIVE = ("Age", {40: -0.02, 41: 0.001})


def test_improvement_factors_are_held_as_falls(read):
    for table in (
        read(xtbml(NEGATIVE, about=SAYS)),
        read(xtbml(NEGATIVE, about=SCALE), improvement_sign="negative"),
        read("age,rate (%)\n40,-2\n41,0.1\nNote: negative factors mean improvement\n"),
        read("age,rate\n40,0.02\n41,-0.001\n", improvement_sign="positive"),
    ):
        assert table.is_improvement
        assert_array_equal(rates(table, [40, 41]), [0.02, -0.001])


@pytest.mark.parametrize(
    ("content", "chosen", "message"),
    [
        (xtbml(NEGATIVE, about=SCALE), {}, "does not say what that means"),
        ("age,rate\n40,-0.02\n", {}, "set `improvement_sign`"),
        (xtbml(NEGATIVE, about=SAYS), {"improvement_sign": "positive"}, "says that negative"),
        (xtbml(("Age", {40: 0.02}), about=SAYS), {}, "most of them are rises"),
        (xtbml(("Age", {40: -2.1}), about=SAYS), {}, "set `unit` to per_cent"),
    ],
    ids=range(5),
)
def test_the_sign_and_unit_of_improvement_are_never_guessed(read, content, chosen, message):
    assert message in refusal(read, content, **chosen)


@settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    order=st.permutations(range(3)),
    age_tier=st.integers(0, 2),
    is_merged=st.booleans(),
    unit=st.sampled_from([("", 1), (" (%)", 100), (" per 1000", 1000)]),
)
def test_tiers_may_come_in_any_order(read, order, age_tier, is_merged, unit):
    choices = [("Males", "Females"), ("Non-smoker", "Smoker"), ("lx", f"qx{unit[0]}")]
    columns = [
        tuple(choices[n][pick[at]] for at, n in enumerate(order)) for pick in np.ndindex(2, 2, 2)
    ]
    lines = []
    for tier in range(3):
        labels = [
            "" if is_merged and place % 2 ** (2 - tier) else column[tier]
            for place, column in enumerate(columns)
        ]
        lines.append(["Age" * (tier == age_tier), *labels])
    figures = [
        900 if "lx" in each else unit[1] * (1 + ("Females" in each) + 2 * ("Smoker" in each)) / 8
        for each in columns
    ]
    table = read("\n".join(map(",".join, [["A title"], *lines, ["40", *map(str, figures)]])))
    found = rates(table, sex=list("MFMF"), smoker=list("NNSS"))
    assert_allclose(found, [0.125, 0.25, 0.375, 0.5])
