from collections import defaultdict
from decimal import Decimal

from pipeline.office.accounts import VALUATION_ROLES
from pipeline.office.folder import Office
from tests.offices import published, rows, value
from tests.stages.statements.books import (
    FIRST,
    SECOND,
    failures,
    lines,
    posting,
    read_ledger,
    restate,
    write_ledger,
)

ASSETS = {"cash", "investments", "receivables", "other_assets", "reinsurance_asset"}
ASSETS |= {"deferred_tax_asset", "recharges", "recharges_settled", "adjustment_assets"}
LIABILITIES = {"claims_payable", "current_tax_payable", "other_liabilities", "declared_bonuses"}
LIABILITIES |= {"insurance_liabilities", "investment_contracts", "unvested_policy_benefits"}
LIABILITIES |= {"deferred_tax_liability", "adjustment_liabilities", "adjustment_policy_liabilities"}
EQUITY = {"share_capital", "retained_profits", "own_credit_reserve", "own_credit_loss"}
EQUITY |= {"transfers", "participating_transfers", "dividends", "brought_forward"}
POST = """insert into ledger by name
    select account, fund, class, product_group, amount from journal"""


def assert_ledger_gives_the_statements(store):
    """Add the trial balance up as a bookkeeper would, with no help from the valuation."""
    for fund in ("SF1", "SF2", "SF3", "SHF"):
        held = defaultdict(Decimal)
        for row in store.rows("from ledger join accounts using (account) where fund = ?", fund):
            held[row["role"]] += row["amount"]
        stated = lines(store, fund=fund)
        flows = held.keys() - ASSETS - LIABILITIES - EQUITY
        assert sum(held.values()) == held["brought_forward"] == 0
        assert sum(held[role] for role in ASSETS) == stated["total_assets"]
        assert -sum(held[role] for role in LIABILITIES) == stated["total_liabilities"]
        assert -sum(held[role] for role in flows) == stated["profit_after_tax"]
        assert held["maintenance_expenses"] == stated["maintenance_expenses"]
        assert -held["investment_contracts"] == stated["investment_contract_liabilities"]


def test_posting_the_journal_brings_the_ledger_to_the_statements_and_no_further(scratch):
    root = scratch.root
    unchanged = ["from statement_lines order by all", "from analysis_of_profit order by all"]
    before = [rows(root, sql, FIRST) for sql in unchanged]
    write_ledger(root, FIRST, read_ledger(root, FIRST) + rows(root, "from journal", FIRST))
    value(root, FIRST)
    assert [rows(root, sql, FIRST) for sql in unchanged] == before
    with published(root, FIRST) as store:
        assert_ledger_gives_the_statements(store)
        assert store.rows("from journal") == []
        assert not store.rows(
            "from reconciliations where not passed and family not like '%reconciliations'"
        )


def test_a_ledger_that_holds_an_earlier_journal_gets_only_the_difference(scratch):
    valuation = scratch()
    store, before = valuation.store, lines(valuation.store)
    total = "select sum(amount) from journal where role = 'insurance_liabilities' and fund = 'SF2'"
    whole = store.value(total)
    earlier = posting("SF2", "insurance_liability_increase", "insurance_liabilities", 900)
    restate(valuation, earlier)
    assert lines(store) == before
    assert store.value(total) == whole + 900
    store.connection.execute(POST)
    assert_ledger_gives_the_statements(store)


def test_last_years_journal_rolled_forward_is_not_counted_again(books, scratch):
    valuation = scratch()
    before = lines(valuation.store)
    for row in rows(books, "from journal", FIRST):
        if row["role"] in ASSETS | LIABILITIES:
            entry = posting(row["fund"], row["role"], "brought_forward", f"({row['amount']})")
            valuation.store.connection.execute(entry)
    restate(valuation, "create or replace table accounts as select distinct * from accounts")
    assert lines(valuation.store) == before
    valuation.store.connection.execute(POST)
    assert_ledger_gives_the_statements(valuation.store)


def test_recharges_own_credit_and_a_policy_owners_deficit_are_journalled(scratch):
    valuation = scratch()
    owed = lines(valuation.store, fund="SF2")["due_from_other_funds"]
    restate(
        valuation,
        posting("SHF", "expenses", "cash", 700),
        posting("SF2", "receivables", "expenses", 700),
        posting("SF2", "recharges_settled", "other_liabilities", 200),
        posting("SHF", "other_assets", "recharges_settled", 200),
        "update own_credit set gain = 1000",
        """insert into adjustments (fund, product_group, item, amount, is_flow, is_reversal) values
            ('SF1', 'par_endowment', 'adjustment_expense', 9000000, true, false),
            ('SF1', null, 'adjustment_liabilities', -9000000, false, false)""",
    )
    store = valuation.store
    assert lines(store, fund="SF2")["due_from_other_funds"] == owed - 700 + 200
    assert lines(store)["other_comprehensive_income"] == 850
    assert lines(store)["unvested_policy_benefits"] == 0
    apra = lines(store, "apra_mos")
    assert apra["deficit_increase"] == -apra["policy_owner_retained_profits"] > 0
    assert apra["aasb_1038_profit"] == lines(store)["profit_after_tax"]
    assert not [family for family in failures(valuation) if "reconciliations" not in family]
    store.connection.execute(POST)
    assert_ledger_gives_the_statements(store)


def test_a_journal_posted_to_one_of_the_ledgers_own_accounts_is_caught(scratch):
    valuation = scratch()
    restate(valuation, posting("SF2", "claims", "insurance_liabilities", 900))
    assert "opening_equals_last_closing" in failures(valuation)


def test_the_journal_uses_the_offices_codes_where_it_has_them(books, scratch):
    accounts = Office.open(books).accounts
    journal = rows(books, "from journal", SECOND)
    assert {row["role"] for row in journal} <= {"brought_forward", *VALUATION_ROLES}
    assert all(accounts[row["account"]].role == row["role"] for row in journal)
    valuation = scratch()
    restate(valuation, "delete from accounts where role = 'investment_contracts'")
    blank = valuation.store.rows("select distinct role from journal where account is null")
    assert blank == [{"role": "investment_contracts"}]
