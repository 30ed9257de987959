import re

import pytest

from pipeline.bundled import bundled
from pipeline.stages.statements import statements
from tests.offices import edit, lifeclose, rows
from tests.stages.statements.books import (
    FIRST,
    SECOND,
    failures,
    lines,
    posting,
    read_ledger,
    restate,
    tamper,
    write_ledger,
)

_PAGE = (bundled("docs") / "methods/statements.md").read_text()
OWN = re.findall(r"^\| `(\w+)`", _PAGE.partition("| Family |")[2].partition("\n\n")[0], re.M)


@pytest.mark.parametrize("day", [FIRST, SECOND])
def test_sound_books_pass_every_family(books, day):
    found = rows(books, "from reconciliations", day)
    assert {row["family"] for row in found} >= set(OWN)
    assert [row["name"] for row in found if not row["passed"] and row["family"] in OWN] == []
    assert len({row["name"] for row in found}) == len(found)


def test_a_posting_to_last_years_balances_is_caught_to_the_cent(scratch):
    valuation = scratch()
    restate(valuation, posting("SF2", "cash", "brought_forward", 0.01))
    failed = failures(valuation)
    assert failed["opening_equals_last_closing"] == {"opening_equals_last_closing_ledger_SF2"}
    assert failed["balance_sheet_balances"] >= {
        f"{regime}_balance_sheet_balances_{fund}"
        for regime in ("aasb_1038", "apra_mos")
        for fund in ("SF2", "total")
    }
    assert "aasb_1038_profit_agrees_with_equity_SF2" in failed["profit_agrees_with_equity"]
    assert "apra_mos_profit_agrees_with_equity_SF2" in failed["profit_agrees_with_equity"]
    assert failed["funds_sum_to_total"] == {"funds_sum_to_total_retained_profits"}
    assert "journal_balances" not in failed, "the journal must not hide the difference"


def test_opening_liabilities_that_offset_each_other_are_caught(scratch):
    valuation = scratch()
    restate(
        valuation,
        """update opening_position set amount = amount + if(product_group = 'legacy_income', 7, -7)
        where fund = 'SF2' and item = 'policy_liability' and side = 'gross'""",
    )
    assert failures(valuation)["opening_equals_last_closing"] == {
        "opening_equals_last_closing_insurance_liabilities_legacy_income_SF2",
        "opening_equals_last_closing_insurance_liabilities_retail_lump_sum_SF2",
    }


def test_a_bonus_paid_outside_the_participating_business_parts_apra_from_aasb(scratch):
    valuation = scratch()
    restate(valuation, posting("SF2", "bonuses_paid", "cash", 25))
    assert failures(valuation)["apra_agrees_with_aasb"] == {"apra_agrees_with_aasb_profit_SF2"}


@pytest.mark.parametrize(
    ("role", "name"), [("transfers", "transfers"), ("recharges_settled", "recharges")]
)
def test_a_payment_that_no_fund_received_is_caught(scratch, role, name):
    valuation = scratch()
    restate(valuation, posting("SF2", role, "cash", 25))
    assert failures(valuation)["funds_net_to_nil"] == {f"funds_net_to_nil_{name}"}


def test_an_item_in_no_fund_parts_the_total_from_the_funds(scratch):
    valuation = scratch()
    tamper(valuation, "insert into statement_items (fund, item, amount) values ('SF9', 'cash', 5)")
    statements.lay_out(valuation)
    assert "aasb_1038_funds_sum_to_total_balance_sheet" in failures(valuation)["funds_sum_to_total"]


def test_a_one_sided_valuation_entry_unbalances_the_journal(scratch):
    valuation = scratch()
    tamper(valuation, "delete from statement_items where item = 'deferred_tax_expense'")
    valuation.store.build("statements/journal")
    assert "journal_balances_SF2" in failures(valuation)["journal_balances"]


@pytest.mark.parametrize(
    ("change", "family", "name"),
    [
        (
            "delete from policy_values where product_group = 'legacy_income'",
            "policies_sum_to_group",
            "_legacy_income",
        ),
        (
            "update group_values set pv_expenses = pv_expenses + 0.1"
            " where product_group = 'par_endowment'",
            "policies_sum_to_group",
            "_par_endowment",
        ),
        ("delete from policy_values where rowid = 3", "every_record_is_valued", ""),
        ("update policy_values set bel = null where rowid = 3", "every_record_is_valued", ""),
        ("update vsa set vsa = vsa + 5", "vsa_agrees_with_formula", "_par_endowment"),
        ("update vsa set vsa = null", "vsa_agrees_with_formula", "_par_endowment"),
    ],
)
def test_a_fault_in_the_liabilities_is_caught(scratch, change, family, name):
    valuation = scratch()
    tamper(valuation, change)
    assert failures(valuation)[family] == {family + name}


def test_another_stages_reconciliations_join_these(scratch):
    valuation = scratch()
    tamper(
        valuation,
        """create or replace table analysis_reconciliations as from (values
            ('near', 1.0::double, 1.4::double, 0.5), ('far', 1, 2, 0.5), ('lost', 1, 'nan', 0.5)
        ) as pairs (name, expected, actual, tolerance)""",
    )
    assert failures(valuation)["analysis_reconciliations"] == {"far", "lost"}


def test_the_life_act_is_still_reconciled_with_no_regime(scratch):
    edit(scratch.root / "office.yaml", "\nfunds:", "\nregimes: []\nfunds:")
    valuation = scratch()
    restate(valuation, posting("SF2", "cash", "brought_forward", 1))
    assert lines(valuation.store) == {}
    assert failures(valuation).keys() >= {"opening_equals_last_closing", "funds_sum_to_total"}


def test_an_unmapped_account_stops_the_run(scratch, capsys):
    root, ledger = scratch.root, read_ledger(scratch.root, SECOND)
    before = rows(root, "select fingerprint from valuation")
    strays = [{"account": "9999", "fund": "SHF", "amount": amount} for amount in (5, -5)]
    write_ledger(root, SECOND, [*ledger, *strays])
    assert lifeclose("run", root, "--date", SECOND) == 1
    said = " ".join("".join(capsys.readouterr()).split())
    assert "accounts.yaml" in said
    assert f"ledger.csv line {len(ledger) + 2}" in said
    assert rows(root, "select fingerprint from valuation") == before
