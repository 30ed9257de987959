from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.ingest.adjustments import read_adjustments
from pipeline.office.folder import Office
from tests.offices import published
from tests.stages.statements.books import ADJUSTMENTS, FIRST, HEADING, SECOND, lines, restate

ALLOCATION = "select policy_owners, shareholders from profit_allocation where category like 'aus%'"


def effect(valuation):
    """What the adjustments add to each line, and to the participating shares of profit."""
    store = valuation.store
    with_them = lines(store) | store.rows(ALLOCATION)[0]
    restate(
        valuation,
        "delete from adjustments",
        "delete from opening_position where item like 'adjustment%'",
        analyse=True,
    )
    without = lines(store) | store.rows(ALLOCATION)[0]
    return {line: amount - without[line] for line, amount in with_them.items()}


def test_adjustments_are_their_own_lines_and_are_shared_with_policy_owners(scratch):
    added = effect(scratch(FIRST))
    assert added["adjustments_to_expenses"] == 10_540
    assert added["adjustments_to_revenue"] == 40
    assert added["adjustments_to_tax"] == -3_000
    assert added["adjustments_to_policy_liabilities"] == 10_000
    assert added["insurance_contract_liabilities"] == added["claims_expense"] == 0
    assert (added["policy_owners"], added["shareholders"]) == (-400, -100)
    assert (added["adjustments_to_profit"], added["untraced"]) == (-7_500, 0)
    assert added["profit_after_tax"] == added["total_equity"] == -7_000 - 100


def test_next_year_opens_with_them_and_reverses_those_not_repeated(books):
    with published(books, SECOND) as store:
        now, then = lines(store), lines(store, column="comparative")
        reversed_rows = store.rows("select distinct adjustment, file from adjustments order by all")
    assert then["adjustments_to_policy_liabilities"] == now["opening_adjustments"] == 10_000
    assert now["adjustments_to_policy_liabilities"] == now["closing_adjustments"] == 0
    assert (now["adjustments_to_expenses"], now["adjustments_to_tax"]) == (-10_500, 3_000)
    assert now["adjustments_to_revenue"] == 0, "a move between lines of profit stays in its year"
    file = "extracts/2025-06-30/adjustments.csv"
    assert reversed_rows == [{"adjustment": name, "file": file} for name in ("A1", "A2")]


@pytest.fixture
def read(books, tmp_path):
    office = Office(tmp_path, Office.open(books).settings)
    office.extract_folder(FIRST).mkdir(parents=True)

    def read_text(text):
        (office.extract_folder(FIRST) / "adjustments.csv").write_text(text, encoding="utf-8")
        return read_adjustments(office, FIRST)

    return read_text


def test_each_row_keeps_its_place_reason_and_approver(read):
    leg = read(ADJUSTMENTS)[4]
    assert (leg.line, leg.reason, leg.approver) == (6, "=Unbilled fee", "Appointed Actuary")
    assert read(HEADING) == read("") == []
    rows = "X;SHF;;asset;1.234,50;Why;Appointed Actuary\nX;SHF;;tax;-1234,5;Why;Appointed Actuary\n"
    assert read(HEADING.replace(",", ";") + rows)[0].amount == Decimal("1234.50")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "liability,-500",
            "liability,-499.99",
            "line 6: adjustment 'A2' is out of balance by 0.01",
        ),
        ("A2,SF1,,liability", "A2,SF2,,liability", "out of balance by 500.00 in fund SF1"),
        ("500,=Unbilled fee", "500,", r"line 6 \(reason\): it is blank"),
        ("fee,appointed actuary", "fee,Bookkeeper", r"line 6 \(approver\).*Appointed Actuary"),
        ("par_endowment,expense", "par_endowment,expence", "Did you mean 'expense'"),
        ("SF1,par_endowment", "SF1,", r"line 6 \(product_group\): a row of expense needs one"),
        ("SF1,par_endowment", "SF1,legacy_income", "not a listed product group of fund SF1"),
        ("expense,500", "expense,500.005", r"line 6 \(amount\)"),
        (",approver", ",signed", "no column for approver"),
    ],
)
def test_a_faulty_adjustment_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(ADJUSTMENTS.replace(old, new, 1))


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.integers(-(10**14), 10**14), min_size=1, max_size=4), st.integers(-1, 1))
def test_an_adjustment_is_accepted_only_if_it_balances_to_the_cent(read, cents, slip):
    amounts = [Decimal(each).scaleb(-2) for each in (*cents, slip - sum(cents))]
    text = HEADING + "".join(f"X,SHF,,asset,{a},Why,Appointed Actuary\n" for a in amounts)
    if slip:
        with pytest.raises(InputError, match="out of balance"):
            read(text)
    else:
        assert [leg.amount for leg in read(text)] == amounts
