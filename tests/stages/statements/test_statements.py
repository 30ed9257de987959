import shutil
from dataclasses import replace
from datetime import date

import pytest

from pipeline.errors import UsageError
from pipeline.stages.statements.comparatives import comparatives
from pipeline.warehouse.tracing import trace_line
from tests.offices import by_key, edit, published, rows
from tests.stages.statements.books import FIRST, SECOND, lines, posting, read_ledger, restate


@pytest.mark.parametrize("fund", ["SF1", "SF2", "SF3", "SHF", "total"])
@pytest.mark.parametrize("day", [FIRST, SECOND])
def test_the_notes_tie_to_the_statements(books, day, fund):
    with published(books, day) as store:
        aasb, apra = lines(store, fund=fund), lines(store, "apra_mos", fund)
    assert aasb["closing_reserves"] == aasb["total_equity"] - aasb["share_capital"]
    assert aasb["closing_insurance"] == aasb["insurance_contract_liabilities"]
    assert aasb["closing_investment"] == aasb["investment_contract_liabilities"]
    assert aasb["closing_ceded"] == aasb["reinsurance_asset"]
    assert aasb["closing_net_liabilities"] == aasb["net_policy_liabilities"]
    assert apra["net_policy_liabilities"] == aasb["net_policy_liabilities"]
    assert apra["profit_allocated"] == apra["profit_after_tax"]
    assert apra["closing_retained_profits"] == apra["total_equity"] - apra["capital_and_reserves"]
    assert apra["profit_analysed"] == apra["profit_after_tax"] == aasb["operating_profit"]
    assert aasb["shareholder_profit"] == aasb["profit_after_tax"]
    assert apra["aasb_1038_profit"] == aasb["profit_after_tax"]
    assert apra["aasb_1038_equity"] == aasb["total_equity"]


def test_segments_add_up_to_their_statement(books):
    compared = rows(
        books,
        """select line, sum(parts.amount) = any_value(whole.amount)
            and sum(parts.comparative) = any_value(whole.comparative) as agrees
        from statement_segments as parts join statement_lines as whole
            using (regime, statement, fund, line)
        where regime in ('aasb_1038', 'apra_mos') group by regime, statement, fund, line""",
    )
    assert compared
    assert [row["line"] for row in compared if not row["agrees"]] == []
    assets = "where line = 'total_assets' and regime = 'aasb_1038'"
    linked = by_key(
        books, f"select segment, amount from statement_segments {assets} and fund = 'total'"
    )
    funds = by_key(books, f"select fund, amount from statement_lines {assets}")
    assert (linked["investment_linked"], linked["shareholders"]) == (funds["SF3"], funds["SHF"])


def test_comparatives_are_last_years_figures(books):
    with published(books, FIRST) as first, published(books, SECOND) as second:
        assert lines(second, column="comparative") == lines(first)
        labels = lines(second, column="comparative_label")
        at_take_on = lines(first, column="comparative")
        assert at_take_on["insurance_contract_liabilities"] == lines(first)["opening_insurance"]
    assert labels["cash"] == "At 2025-06-30"
    assert labels["commission"] == "12 months to 2025-06-30"
    assert at_take_on["total_assets"] is at_take_on["profit_after_tax"] is None


def test_an_interim_is_compared_with_a_year_ago_or_else_says_that_it_is_not(scratch):
    interim = replace(scratch(), date=date(2026, 12, 31))
    assert comparatives(interim, "statement_items")["flow"].label == "12 months to 2026-06-30"
    warehouse = scratch.root / "warehouse"
    shutil.copytree(warehouse / str(FIRST), warehouse / "2025-12-31")
    found = comparatives(interim, "statement_items")
    assert (found["flow"].label, found["balance"].label) == (
        "6 months to 2025-12-31",
        "At 2026-06-30",
    )


def test_risk_liabilities_for_tax_are_net_of_reinsurance_and_cumulative_losses(books):
    held = rows(books, "from policy_liabilities where fund = 'SF2'")
    signed = [(1 if row["side"] == "gross" else -1, row) for row in held]
    assert any(row["cumulative_losses"] for row in held)
    with published(books) as store:
        now, then = lines(store), lines(store, column="comparative")
    assert now["risk_liabilities_for_tax"] == sum(
        sign * (row["policy_liability"] - row["cumulative_losses"]) for sign, row in signed
    )
    assert now["opening_risk_liabilities_for_tax"] == then["risk_liabilities_for_tax"]


def test_the_effect_of_assumption_changes_agrees_with_the_reset_of_margins(books):
    reset = by_key(
        books,
        """select product_group, sum(if(side = 'gross', 1, -1) * (bel - bel_basis_1))
        from margin_resets where product_group = 'retail_lump_sum' group by all""",
        FIRST,
    )
    stated = by_key(
        books,
        """select line, amount from statement_segments
        where statement = 'assumption_changes' and (fund, segment) = ('SF2', 'retail_lump_sum')""",
        FIRST,
    )
    assert abs(reset["retail_lump_sum"]) > 100
    assert stated["lapses_bel"] == pytest.approx(reset["retail_lump_sum"], abs=0.05)
    assert stated["lapses_margins"] == -stated["lapses_bel"]


def test_apra_movements_roll_forward_and_show_what_is_missing(scratch):
    store = scratch().store
    sql = (
        "select step, sum(policy_count) from apra_policy_movements where fund = 'total' group by 1"
    )
    steps = dict(store.connection.execute(sql).fetchall())
    assert steps["closing"] == store.value("select sum(policy_count) from policies")
    assert steps["unexplained"] == 0 > steps["lapse"]
    store.connection.execute("delete from policy_movements where movement = 'lapse'")
    store.build("statements/apra_policy_movements")
    assert dict(store.connection.execute(sql).fetchall())["unexplained"] == steps["lapse"]


def test_an_expense_that_only_the_ledger_has_still_reduces_profit(scratch):
    valuation = scratch()
    before = lines(valuation.store, fund="SF2")
    restate(valuation, posting("SF2", "expenses", "cash", 60))
    after = lines(valuation.store, fund="SF2")
    assert after["other_expenses"] - before["other_expenses"] == 60
    assert after["profit_after_tax"] - before["profit_after_tax"] == -60
    assert after["due_from_other_funds"] == before["due_from_other_funds"]


def test_a_regime_can_be_turned_off(scratch):
    edit(scratch.root / "office.yaml", "\nfunds:", "\nregimes: [apra_mos]\nfunds:")
    valuation = scratch()
    before = lines(valuation.store, "apra_mos")
    restate(valuation)
    assert valuation.store.value("select list(distinct regime) from statement_lines") == [
        "apra_mos"
    ]
    assert lines(valuation.store, "apra_mos") == before


def test_every_line_traces_to_entries_that_add_up_to_it(books):
    with published(books) as store:
        for row in store.rows("from statement_lines where fund = 'SF1' and is_total"):
            name = f"{row['statement']}.{row['line']}"
            trace = trace_line(store, name, row["regime"], "SF1")
            assert sum(e.amount for e in trace.entries) == trace.amount == row["amount"], name


def test_a_trace_ends_at_the_lines_of_the_source_files(books):
    ledger = read_ledger(books, SECOND)
    with published(books) as store:
        premiums = trace_line(store, "premium_revenue")
        liabilities = trace_line(store, "investment_contract_liabilities", fund="SF3")
        adjusted = trace_line(store, "adjustments_to_tax", "apra_mos")
        linked = store.value("select count(*) from policies where product = 'LINKED'")
    assert {entry.account for entry in premiums.entries} == {"4000"}
    assert sum(entry.amount for entry in premiums.entries) == premiums.amount
    for entry in premiums.entries:
        assert entry.file == "extracts/2026-06-30/ledger.csv"
        assert entry.amount == -ledger[entry.line - 2]["amount"]
    assert "account_balances" in {entry.detail for entry in liabilities.entries}
    assert [(r.file, r.rows) for r in liabilities.records] == [
        ("extracts/2026-06-30/policies.csv", linked)
    ]
    assert [(e.detail, e.line, e.amount) for e in adjusted.entries] == [
        ("Reversal of A1: Claim notified late", 4, 3000)
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("premium_revnue",), "Did you mean 'premium_revenue'"),
        (("cash", "aasb1038"), "Did you mean 'aasb_1038'"),
        (("cash", None, "x' or true"), "no fund"),
    ],
)
def test_an_unknown_name_gets_a_suggestion(books, arguments, message):
    with published(books) as store, pytest.raises(UsageError, match=message):
        trace_line(store, *arguments)
