"""Yield curves in each layout. All the rates are made up."""

from datetime import date

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pipeline.errors import InputError
from pipeline.ingest.yield_curves import read_spot_rates


@pytest.fixture
def read(scratch):
    """The market folder is dated Monday 31 March 2025."""

    def read(content, name="risk_free.csv", **settings):
        scratch.put(f"../../market/2025-03-31/{name}", content)
        office = scratch.office(curves={"risk_free": settings})
        spot = read_spot_rates(office, "risk_free", date(2025, 6, 30))
        return [spot.terms, spot.rates]

    return read


def refusal(read, *arguments, **settings):
    with pytest.raises(InputError) as caught:
        read(*arguments, **settings)
    return str(caught.value)


def test_a_curve_is_sorted_by_term(read):
    found = read("Term (years);Spot rate\n10;4,5%\n0,5;-0,001\n")
    assert_array_equal(found, [[0.5, 10], [-0.001, 0.045]])


def test_a_curve_in_a_workbook(read, scratch):
    book = scratch.workbook({"Curve": [["spot_rate", "term_years"], [0.04, 1]]})
    assert_array_equal(read(book, "risk_free.xlsx"), [[1], [0.04]])


def test_a_missing_curve_is_named_and_may_keep_its_published_name(read):
    content = "term_years,spot_rate\n1,0.04\n"
    assert "the curve 'risk_free' is missing" in refusal(read, content, "f17.csv")
    assert_array_equal(read(content, "f17.csv", file="F17.csv"), [[1], [0.04]])


def test_settings_under_a_misspelt_name_are_not_left_unused(scratch):
    scratch.put("../../market/2025-03-31/risk_free.csv", "term_years,spot_rate\n1,0.04\n")
    office = scratch.office(curves={"riskfree": {"compounding": "continuous"}})
    with pytest.raises(InputError, match="'riskfree' is very like"):
        read_spot_rates(office, "risk_free", date(2025, 6, 30))


CURVE = [[0.5, 2], [0.03, 0.04]]
YEARLY = {"compounding": "yearly"}
BANK = """F17 ZERO-COUPON INTEREST RATES
Title,Zero-coupon yield \u2013 0.5 yrs,Zero-coupon yield \u2013 2 yrs
Description,Zero-coupon yield \u2013 0.5 yrs,Zero-coupon yield \u2013 2 yrs
Frequency,Daily,Daily
Type,Original,Original
Units,Per cent per annum,Per cent per annum
,,
,,
Source,Made up,Made up
Publication date,04-Apr-2025,04-Apr-2025
Series ID,FZCY50D,FZCY200D
27-Mar-2025,9.0,
28-Mar-2025,1.0,2.0
31-Mar-2025,3.0,4.0
01-Apr-2025,5.0,6.0
"""
DECLARED = {
    "months": "Maturity (months),Spot rate (%)\n6,3\n24,4\n",
    "tenors": "Tenor,Spot rate\n6M,0.03\n2Y,0.04\nSource: made up, by us\n",
    "units row": "term_years,spot_rate\nyears,basis points\n0.5,300\n2,400\n",
    "maturity dates": "term_years,spot_rate,date\n0.5,0.03,2025-09-30\n2,0.04,2027-03-31\n",
    "factors": f"term_years,discount_factor\n0,1\n0.5,{1.03**-0.5}\n2,{1.04**-2}\n",
    "long by date": "Annual effective\ndate,term_years,spot_rate\n28/3/25,0.5,0.01\n"
    "31/3/25,0.5,0.03\n31/3/25,2,0.04\n",
    "row per date": "Spot rates, compounded annually\nDate,6 Mo,2 Yr\n2025-03-31,3%,4%\n",
    "date last": "Annual effective\n2Y,6M,As at\n4%,3%,31 March 2025\n",
    "column per date": "Annual effective rates in per cent\nYears,28/03/2025,31/03/2025\n"
    "0.5,1,3\n2,2,4\n",
    "factors by date": "Title,Discount factor 0 yrs,Discount factor 0.5 yrs,Discount factor 2 yrs\n"
    f"31-Mar-2025,1,{1.03**-0.5},{1.04**-2}\n",
}


@pytest.mark.parametrize("content", DECLARED.values(), ids=DECLARED)
def test_what_a_file_declares_needs_no_setting(read, content):
    assert_allclose(read(content), CURVE, rtol=1e-12)


# Each is refused with the remedy shown, and then read with it.
REMEDIES = {
    "headings": (
        "year,zero_spot\n0.5,0.03\n2,0.04\n",
        "`columns: {term_years: HEADING, spot_rate: HEADING}` in curves.risk_free",
        {"columns": {"term_years": "year", "spot_rate": "zero_spot"}},
    ),
    "months and factors": (
        f"T,P\n6,{1.03**-0.5}\n24,{1.04**-2}\n",
        "The headings are: T, P",
        {"columns": {"term_months": "T", "discount_factor": "P"}},
    ),
    "a bank's layout": (BANK, "set `compounding`", YEARLY),
    "per cent": ("term_years,spot_rate\n0.5,3\n2,4\n", "`unit` to per_cent", {"unit": "per_cent"}),
    "bare terms": ("term,spot_rate\n6,0.03\n24,0.04\n", "`term_unit`", {"term_unit": "months"}),
    "bare headings": (
        "Date,0.5,2\n31/03/2025,0.03,0.04\n",
        "`term_unit`",
        {"term_unit": "years", **YEARLY},
    ),
    "a holiday": (
        BANK.replace("28-Mar-2025,1.0,2.0\n31-Mar-2025,3.0,4.0", "28-Mar-2025,3,4\n31-Mar-2025,,"),
        "those of 2025-03-28, set `missing_date: previous_business_day`",
        {"missing_date": "previous_business_day", **YEARLY},
    ),
    "another date": (
        "Date,6M,2Y\n30/06/2025,0.03,0.04\n",
        "`dates: {2025-03-31: THAT_DATE}`",
        {"dates": {date(2025, 3, 31): date(2025, 6, 30)}, **YEARLY},
    ),
    "month first": (
        "Date,6M,2Y\n03/31/2025,0.03,0.04\n",
        "`date_order`",
        {"date_order": "month_first", **YEARLY},
    ),
    "forwards beside spots": (
        "Date,Spot 6M,Spot 2Y,Forward 6M,Forward 2Y\n2025-03-31,0.03,0.04,0.1,0.1\n",
        "`columns: {spot_rate: WORDS}`",
        {"columns": {"spot_rate": "Spot"}, **YEARLY},
    ),
    "another series": (
        "Date,Cash,6M,2Y\n2025-03-31,0.1,0.03,0.04\n",
        "`ignored_columns`",
        {"ignored_columns": ["Cash"], **YEARLY},
    ),
}


@pytest.mark.parametrize(("content", "remedy", "chosen"), REMEDIES.values(), ids=REMEDIES)
def test_what_is_unclear_is_refused_with_a_remedy_that_works(read, content, remedy, chosen):
    assert remedy in refusal(read, content)
    assert_allclose(read(content, **chosen), CURVE, rtol=1e-12)


def test_a_banks_workbook_has_date_cells_and_a_sheet_of_notes(read, scratch):
    rows = [line.split(",") for line in BANK.splitlines()[:11]]
    rows += [[date(2025, 3, 31), 3, 4], [date(2025, 4, 1), 5, 6]]
    book = scratch.workbook({"Notes": [["About", "Made up"]], "Data": rows})
    assert_allclose(read(book, "risk_free.xlsx", **YEARLY), CURVE)


@pytest.mark.parametrize(
    ("compounding", "words", "effective"),
    [
        ("half_yearly", "semi-annual compounding", 0.0404),
        ("quarterly", "compounded quarterly", 0.04060401),
        ("monthly", "compounded monthly", 0.0407415429),
        ("continuous", "continuously compounded", 0.0408107742),
    ],
)
def test_other_compounding_is_made_yearly(read, compounding, words, effective):
    content = "Date,1Y,2Y\n2025-03-31,0.04,0.04\n"
    assert_allclose(read(content, compounding=compounding)[1], effective, atol=1e-10)
    assert_allclose(read(f"Rates with {words}\n{content}")[1], effective, atol=1e-10)


OWN = "term_years,spot_rate\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (OWN + "1,4.5\n", "line 2: spot_rate 4.5 is outside -0.1 to 0.25"),
        (OWN + "1,0.04\n1.0,0.05\n", "line 3: term 1 is already on line 2"),
        (OWN + "1,\n", "line 2: spot_rate is ''"),
        (OWN + "-1,0.04\n", "line 2: a term of -1 years is outside"),
        (OWN + "one,0.04\n2,0.04\n", "line 2: the term is 'one'"),
        (OWN + "Overnight,0\n2,0.04\n", "line 2: the term is 'Overnight'"),
        (OWN, "there are no rates"),
        ("term_years,discount_factor\n1,0.04\n", "a discount factor of 0.04 for term 1 means"),
        (BANK.replace("3.0,4.0", "3.0,"), "line 14: spot_rate is '' for term 2"),
        (BANK.replace("01-Apr", "31-Mar"), "line 15: 2025-03-31 is already on line 14"),
        (BANK.replace("28-Mar", "38-Mar"), "line 13: the date is '38-Mar-2025'"),
        (BANK.replace("Zero-coupon yield", "Forward rate"), "'Forward' rates"),
        (BANK.replace("Zero-coupon yield", "Government bond"), "'bond' rates"),
        (BANK.replace("Mar-2025", "Jan-2025"), "it has no rates for 2025-03-31"),
    ],
    ids=range(14),
)
def test_a_faulty_curve_is_refused_at_its_line(read, content, message):
    assert message in refusal(read, content, missing_date="previous_business_day", **YEARLY)
