"""The office that release 1 closed is regrouped, with its ledger, reinsurance and AASB 17."""

import shutil

import duckdb
import pytest

from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from tests.offices import edit
from tests.stages.in_memory import keyed
from tests.stages.regrouping.offices import (
    FIRST,
    misses,
    opening,
    regroup,
    relabel,
    second_year,
)


def laid_out(release_1, folder):
    unneeded = shutil.ignore_patterns("reports", "*.duckdb")
    root = shutil.copytree(release_1, folder, ignore=unneeded, dirs_exist_ok=True)
    (root / f"warehouse/{FIRST}").mkdir(parents=True)
    closed = release_1 / f"closed/{FIRST}/1/valuation.duckdb"
    shutil.copyfile(closed, root / f"warehouse/{FIRST}/valuation.duckdb")
    return root


def failed(valuation):
    return valuation.store.rows("from reconciliations where not passed")


@pytest.mark.slow
def test_renaming_every_group_changes_no_figure(release_1, tmp_path):
    before, _ = second_year(laid_out(release_1, tmp_path / "before"), "statement_segments")
    root = laid_out(release_1, tmp_path / "after")
    settings = Office.open(root).settings
    names = {group: group[::-1] for group in settings.product_groups}
    regroup(root, {name: names[terms.group] for name, terms in settings.products.items()})
    relabel(root, names)
    edit(root / "expenses.yaml", "\ncost_centres:", "\nweights: {own: {funeral: 2}}\ncost_centres:")
    after, _ = second_year(root, "reconciliations")
    assert failed(after) == []
    for sql in (
        "select reverse_if(product_group), side, policy_liability from policy_liabilities",
        "select fund, item, sum(amount) from analysis_of_profit group by all",
        "select regime, statement, fund, line, amount from statement_lines",
        "select regime, statement, fund, line, comparative from statement_lines",
        "select reverse_if(product_group), side, method, amount from risk_margins",
    ):
        expected = keyed(before.store, sql.replace("reverse_if", "reverse"))
        assert keyed(after.store, sql.replace("reverse_if", "")) == pytest.approx(
            expected, abs=0.05
        )


@pytest.fixture(scope="module")
def regrouped(release_1, tmp_path_factory):
    """A group in loss is merged, and a reinsured product leaves a group that has two carriers."""
    root = laid_out(release_1, tmp_path_factory.mktemp("regrouped"))
    regroup(root, {"INCOME_OLD": "income_protection", "TERM_LEVEL": "income_protection"})
    relabel(root, {"legacy_income": "income_protection"})
    return second_year(root, "reconciliations")


@pytest.mark.slow
def test_no_total_changes_and_everything_reconciles(regrouped):
    year, _ = regrouped
    held = """select side, sum(amount) from opening_position
        where item = 'policy_liability' group by side"""
    assert keyed(year.store, held) == {"gross": 2395641.10, "reinsured": 314.74}
    csm = "select sum(csm) from aasb17_balances where moment = 'opening' and side = 'gross'"
    assert float(year.store.value(csm)) == 62469.25
    assert failed(year) == []
    assert misses(year, "regrouping") == []


@pytest.mark.slow
def test_the_offset_of_losses_is_its_own_item(regrouped):
    store = regrouped[0].store
    items = keyed(
        store,
        """select item, sum(before_tax) from analysis_of_profit
        where product_group = 'income_protection' and side = 'gross' group by item""",
    )
    losses = store.value(
        """select cumulative_losses_basis_1 from margin_resets
        where product_group = 'income_protection' and side = 'gross'"""
    )
    assert 500 < losses < 982.39  # What it closed with, part of which has run off.
    assert items["regrouping"] == pytest.approx(losses, abs=0.01)
    for item in ("loss_recognition", "opening_differences", "method_changes"):
        assert items.get(item, 0) == pytest.approx(0, abs=0.05)


@pytest.mark.slow
def test_premiums_that_did_not_follow_a_product_are_warned_of(regrouped):
    warning = regrouped[1]["earned_premiums_follow_regrouped_products"]
    assert warning.startswith("retail_lump_sum's IBNR")


@pytest.mark.parametrize(
    ("moves", "words"),
    [
        ({"PAR_WHOLE": "par_endowment"}, "participating groups.* can only be renamed"),
        ({"SUPER_RISK": "retail_lump_sum"}, "class would change from superannuation to ordinary"),
        ({"INCOME": "income", "INCOME_OLD": "income"}, "whose claims_reserves differ"),
    ],
)
def test_what_has_no_sound_answer_is_refused(release_1, tmp_path, moves, words):
    root = laid_out(release_1, tmp_path)
    edit(root / "office.yaml", "bonus: {style: simple}", "bonus: {style: compound, interim: true}")
    with pytest.raises(LifecloseError, match=words):
        opening(regroup(root, moves))


def test_schemes_merge(release_1, tmp_path):
    root = laid_out(release_1, tmp_path)
    with duckdb.connect(root / f"warehouse/{FIRST}/valuation.duckdb") as closed:
        closed.execute("update product_groups set class = 'superannuation' where apra_group = 'L7'")
    year = opening(regroup(root, {"GROUP_SC": "group_life"}))
    held = """select item, amount from opening_position
        where product_group = 'group_life' and amount != 0"""
    assert keyed(year.store, held) == pytest.approx(
        {
            "claims_reserves": 205338.87 + 209879.37,
            "cost_of_guarantees": 7186.64,
            "deferred_acquisition_costs": 5586.08 + 4309.73,
            "policy_liability": 280610.99 + 220695.75,
        }
    )
    assert misses(year, "regrouping") == []
