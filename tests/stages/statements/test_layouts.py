import pytest
import yaml

from pipeline.errors import LifecloseError
from pipeline.ingest.adjustments import BALANCES, FLOWS
from pipeline.office.folder import Office
from pipeline.office.roles import ROLES
from pipeline.stages.statements import statements
from pipeline.stages.statements.layouts import known_items, office_layout, standard_layout
from tests.offices import edit
from tests.stages.statements.books import failures, lines, tamper


def override(root, name, change):
    """Write layouts.yaml with a standard statement, changed."""
    statement = standard_layout("aasb_1038").statements[name].model_dump(mode="json")
    change(statement["lines"])
    text = yaml.safe_dump({"aasb_1038": {name: statement}}, sort_keys=False)
    (root / "layouts.yaml").write_text(text, encoding="utf-8")


def test_every_role_and_adjustment_has_a_line():
    restated = {"brought_forward", "recharges_settled", "retained_profits", "expenses_allocated"}
    restated |= {"deposits", "withdrawals", "fees_deducted"}
    roles = {*ROLES, *BALANCES.values(), *FLOWS.values()}
    assert roles - known_items("statement_items") == restated


def test_an_office_may_regroup_lines_and_its_comparatives_follow(scratch):
    def merge(own):
        own["investments"] |= {"label": "Cash and investments", "items": ["cash", "investments"]}
        del own["cash"]
        own["total_assets"]["lines"].remove("cash")

    override(scratch.root, "balance_sheet", merge)
    valuation = scratch()
    before = [lines(valuation.store, column=column) for column in ("amount", "comparative")]
    statements.lay_out(valuation)
    for column, old in zip(("amount", "comparative"), before, strict=True):
        new = lines(valuation.store, column=column)
        assert "cash" not in new
        assert new["investments"] == old["cash"] + old["investments"]
        assert new["total_assets"] == old["total_assets"]
    assert "balance_sheet_balances" not in failures(valuation)


@pytest.mark.parametrize(
    ("name", "line", "change", "message"),
    [
        ("balance_sheet", "cash", {"items": ["csah"]}, r"line \d+ .*Did you mean 'cash'"),
        ("balance_sheet", "cash", {"items": []}, "no line takes the item 'cash'"),
        ("balance_sheet", "cash", {"items": ["cash", "receivables"]}, "counted twice"),
        ("balance_sheet", "cash", {"items": ["cash", "premiums"]}, "miscounts premiums"),
        ("balance_sheet", "cash", {"credit": True}, "miscounts cash"),
        ("balance_sheet", "cash", {"lines": ["total_assets"]}, "no line 'total_assets' above"),
        ("balance_sheet", "total_equity", {"lines": ["share_capital"]}, "total_equity miscounts"),
        ("income_statement", "profit_after_tax", {"less": ["income_tax"]}, "adjustment_tax"),
        ("tax", "tax_expense", {"lines": ["current_tax"]}, "tax_expense miscounts"),
        ("tax", "tax_expense", {"itmes": []}, "Did you mean 'items'"),
    ],
)
def test_a_layout_that_would_change_the_figures_is_refused(
    books, tmp_path, name, line, change, message
):
    override(tmp_path, name, lambda own: own[line].update(change))
    with pytest.raises(LifecloseError, match=message):
        office_layout(Office(tmp_path, Office.open(books).settings), "aasb_1038")


def test_an_office_may_add_a_statement_split_by_a_known_column(scratch):
    path = scratch.root / "layouts.yaml"
    path.write_text(
        "aasb_1038:\n  sales:\n    title: Sales\n    by: [class]\n"
        "    lines: {sold: {label: Premiums, credit: true, items: [premiums]}}\n"
    )
    valuation = scratch()
    statements.lay_out(valuation)
    assert lines(valuation.store)["sold"] == lines(valuation.store)["premium_revenue"] > 0
    edit(path, "[class]", "[klass]")
    with pytest.raises(LifecloseError, match=r"line 4 .*Did you mean 'class'"):
        statements.lay_out(valuation)


def test_an_item_that_no_layout_takes_stops_the_run(scratch):
    valuation = scratch()
    tamper(valuation, "insert into statement_items (fund, item, amount) values ('SF1', 'gold', 1)")
    with pytest.raises(LifecloseError, match="No statement has a line for gold"):
        statements.lay_out(valuation)


def test_a_layout_written_before_stamp_duty_has_it_with_maintenance(scratch):
    def as_in_release_1(own):
        own["maintenance_expenses"]["items"].remove("stamp_duty")

    override(scratch.root, "income_statement", as_in_release_1)
    weights = office_layout(Office.open(scratch.root), "aasb_1038").weights["income_statement"]
    assert weights["maintenance_expenses"] == {"maintenance_expenses": 1, "stamp_duty": 1}
