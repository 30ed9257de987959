"""Trial balances as accounting packages export them. Each holds the same five balances."""

from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

ACCOUNTS = """\
090: {name: Bank, role: cash}
200: {name: Premiums, role: premiums}
400: {name: Claims, role: claims}
410: {name: Total and permanent disability claims, role: claims}
970: {name: Capital, role: share_capital}
"""
BALANCES = {
    "200": -900,
    "400": Decimal("300.50"),
    "410": 0,
    "090": Decimal("1599.50"),
    "970": -1000,
}

EXPORTS = {
    "debits and credits for the year": """\
Trial Balance,,,,,
As at 30 June 2025,,,,,
,,,,,
Account Code,Account,Account Type,Debit - Year to date,Credit - Year to date,30 Jun 2024
200,Premiums,Revenue,,900.00,(800.00)
400,Claims,Expense,300.50,,250.00
410,Total and permanent disability claims,Expense,,,
090,Bank,Bank,"1,599.50",,550.00
970,Capital,Equity,,"1,000.00",
Total,,,"1,900.00","1,900.00",0.00
""",
    "sections, subtotals and dashes": """\
Account No.,Account Name,Debit,Credit
Revenue
200,Premiums,-,900.00
,Total Revenue,-,900.00
Expenses
400,Claims,300.50,\u2013
410,Total and permanent disability claims,$ -,-
,Total Expenses,300.50,-
,Net Profit,,599.50

Account No.,Account Name,Debit,Credit
Balance sheet
090,Bank,1599.50,-
970,Capital,-,1000.00
,,1599.50,1000.00
,Grand Total:,1900.00,1900.00
Printed on 3 July 2025
""",
    "the month beside the year": """\
Account,Debit,Credit,YTD Debit,YTD Credit
Premiums (200),,75,,900
Claims (400),75,,300.50,
Total and permanent disability claims (410),,,,
Bank (090),,,1599.50,
Capital (970),,,,1000
Total,75,75,1900,1900
""",
    "stacked periods": """\
,Current month,,Year to date,
Code,Dr,Cr,Dr,Cr
200,,75,,900
400,75,,300.50,
410,,,,
090,,,1599.50,
970,,,,1000
""",
    "no heading over the accounts": """\
,Debit,Credit
200 \u00b7 Premiums,,900.00
400 - Claims,300.50,
410 Total and permanent disability claims,0.00,
090 Bank,1599.50,
970 Capital,,1000.00
TOTAL,"$1,900.00","$1,900.00"
"Accrual basis Thursday, 3 July 2025",,
""",
    "movements between opening and closing": """\
G/L Account,Opening Balance,Debit,Credit,Closing Balance
200,0,0,900,900.00-
400,0,300.50,0,300.50
410,0,0,0,0
090,1000,900,300.50,1599.50
970,-1000,0,0,1000.00-
""",
    "Dr and Cr after the figure": """\
Account;Description;Balance
200;Premiums;900,00 Cr
400;Claims;300,50 Dr
410;TPD;-
090;Bank;1 599,50DR
970;Capital;1 000,00CR
""",
    "a column of Dr and Cr": """\
account,fund,amount,Dr/Cr
200,SF1,900,Cr
400,SF1,300.50,Dr
410,SF1,0,
090,SF1,1599.50,Dr
970,SF1,1000,Cr
Total,,1900,
""",
    "credits written as negatives": """\
Account,Debit,Credit,Net
200,,(900.00),-900
400,300.50,,300.50
410,,,0
090,1599.50,,1599.50
970,,(1000.00),-1000
""",
    "this year beside last year's closing": """\
Account,FY25 Balance,FY24 Closing Balance
200,-900,-1
400,300.50,1
410,0,0
090,1599.50,5
970,-1000,-5
""",
    "a balance carried forward and accumulated": """\
Account,Balance Carryforward,Debit Balance,Credit Balance,Ending Balance in Company Code Currency
200,0,0,900,-900
400,0,300.50,0,300.50
410,0,0,0,0
090,1000,900,300.50,1599.50
970,-1000,0,0,-1000
""",
    "sub-accounts under their parents": """\
Account,Debit,Credit
,$,$
200: Premiums,,900
400 Claims,300.50,
400 Claims:410 Disability,0,
090 Bank,1599.50,
970 Capital,,1000
""",
    "our own, with a counted trailer": """\
account,amount
200,-900
400,300.50
410,0
090,1599.50
970,-1000
TOTAL 5 rows,0
""",
}


@pytest.fixture
def load(scratch):
    (scratch.root / "accounts.yaml").write_text(ACCOUNTS)

    def load(content, name=None, **settings):
        rows = scratch.load(content, name, "ledger", strict=True, **settings)
        return {(row["account"], row["fund"]): row["amount"] for row in rows}

    return load


CLEAN = {(account, "SF1"): amount for account, amount in BALANCES.items()}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_as_a_clean_ledger_with_no_setting(scratch, load, name):
    assert load(EXPORTS[name]) == CLEAN
    read = "notable_columns, doubtful_columns, rows_read - rows_left_out"
    assert scratch.evidence("source_files", read) == [(None, None, 5)]


def test_a_workbook_reads_alike(scratch, load):
    rows = [["Account Code", "Account Name", "Debit", "Credit"], ["Assets"]]
    rows += [[a, "", float(max(x, 0)) or "", float(max(-x, 0)) or ""] for a, x in BALANCES.items()]
    book = scratch.workbook({"TB": [*rows, ["Total", "", 1900, 1900]]})
    assert load(book, "ledger.xlsx") == CLEAN
    assert scratch.evidence("trailer_totals", "total, rows_total") == [(1900, 1900)] * 2


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("Total Expenses,300.50", "Total Expenses,350.50", 8),
        ("599.50\n\n", "600.00\n\n", 9),
        (",,1599.50,1000.00", ",,1599.50,1001.00", 15),
        ("Total:,1900.00,1900.00", "Total:,2000.00,2000.00", 16),
        ("200,Premiums,-,900.00\n", "", 3),
        ("Total Expenses,300.50", "Total Expenses,-", 8),
    ],
)
def test_a_wrong_subtotal_stops(scratch, load, old, new, line):
    text = EXPORTS["sections, subtotals and dashes"].replace(old, new)
    said = scratch.refusal(text, extract="ledger", strict=True)
    assert f"line {line}: the rows do not add up" in said


@pytest.mark.parametrize(
    "heading",
    [
        "Account,Debit - Month,Credit - Month",
        "Account,Opening balance,Debit,Credit",
        "Account,Debit,Credit,Debit,Credit",
        "Account,Debit,Credit,Balance",
        "Account,Balance 30 June 2024",
        "Account,Balance Jun-24",
        "Account,Balance 30/06/2024,Debit,Credit",
        "Account,Amount,YTD Amount",
        "Account,Opening Balance,Amount,Closing Balance",
        "Account,Debit,Credit,Balance in group currency",
        "Account,P11 Balance,P12 Balance",
    ],
)
def test_columns_that_may_not_be_closing_balances_are_refused(scratch, load, heading):
    figures = ",".join(["1", "2", "4", "8"][: heading.count(",")])
    said = scratch.refusal(f"{heading}\n200,{figures}\n", extract="ledger")
    assert "line 1" in said and "which of" in said


def test_the_sides_can_be_named_and_the_signs_reversed(load):
    text = "Account,In,Out\n200,900,\n090,,900\n"
    wanted = {("200", "SF1"): -900, ("090", "SF1"): 900}
    assert load(text, columns={"debit": "Out", "credit": "In"}) == wanted
    assert load("account,fund,amount\n200,SF1,900\n090,SF1,-900\n", scales={"amount": -1}) == wanted


@pytest.mark.parametrize("cell", ["9OO", "-900 Cr", "#REF!", "5%"])
def test_an_unreadable_figure_is_rejected_and_not_taken_for_nil(scratch, load, cell):
    text = f"Account,Debit,Credit\n090,900,\n200,,{cell}\n"
    assert "line 3 (amount)" in scratch.refusal(text, extract="ledger", strict=True)


def test_an_amount_on_an_unknown_account_is_kept_for_its_rule_to_report(load):
    text = "Code,Name,Debit,Credit\n555,Total rewards,5,\n,Suspense,,5\n556,Unused,,\n"
    assert load(text) == {("555", "SF1"): 5, (None, "SF1"): -5}


def test_several_funds_need_a_column_or_sections(scratch, load):
    scratch.office(funds={"SF1": {"name": "Statutory Fund No. 1"}, "SHF": {"name": "Own"}})
    rows = "090,5,\n970,,5\nTotal,5,5\n"
    text = f"Account,Debit,Credit\n{rows}"
    assert "no column for fund" in scratch.refusal(text, extract="ledger")
    found = load(f"Account,Debit,Credit\nStatutory Fund No. 1\n{rows}SHF\n{rows}")
    assert list(found) == [("090", "SF1"), ("970", "SF1"), ("090", "SHF"), ("970", "SHF")]


@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(
        st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=4), min_size=1, max_size=4
    )
)
def test_any_sections_add_up_to_their_accounts(scratch, load, sections):
    def sides(amounts):
        totals = (sum(max(sign * each, 0) for each in amounts) for sign in (1, -1))
        return ",".join(f'"{Decimal(total) / 100:,.2f}"' if total else "-" for total in totals)

    lines, cents = ["Account,Debit,Credit"], [each for section in sections for each in section]
    for section in sections:
        lines += ["Section", *(f"200,{sides([each])}" for each in section)]
        lines.append(f"Subtotal,{sides(section)}")
    load("\n".join([*lines, f"Total,{sides(cents)}"]))
    assert scratch.column("amount") == [Decimal(each) / 100 for each in cents]


@pytest.mark.parametrize(
    "top",
    [
        "In $'000\nAccount,Debit,Credit",
        "Account,Debit,Credit\n,$000,$'000",
        "Account,Debit $000,Credit $000",
    ],
)
def test_a_trial_balance_in_thousands_warns_until_it_is_converted(scratch, load, top):
    text = f"{top}\n090,1.25,\n970,,1.25\n"
    load(text)
    assert "speaks of thousands" in scratch.evidence("source_files", "doubtful_columns")[0][0]
    assert load(text, units={"amount": "thousands"})["090", "SF1"] == 1250


def test_a_parent_account_heads_its_own_section(load):
    text = "Account,Debit,Credit\n090,5,\n400 - Costs,,\n400 - Costs,2,\n410 - TPD,1,\n"
    assert load(f"{text}Total - 400 - Costs,3,0\n")["400", "SF1"] == 2


def test_a_derived_amount_keeps_the_sections_and_their_controls(scratch, load):
    text = EXPORTS["sections, subtotals and dashes"].replace("$ -", "-")
    derived = {"amount": 'coalesce(as_number("Debit"), 0) - coalesce(as_number("Credit"), 0)'}
    assert load(text, derived=derived) == CLEAN
    wrong = text.replace("Total Expenses,300.50", "Total Expenses,350.50")
    assert "line 8" in scratch.refusal(wrong, extract="ledger", strict=True, derived=derived)
