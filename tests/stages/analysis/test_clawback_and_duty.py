"""Actual clawback is lapse experience, and duty that is borne is traced, under both regimes."""

import pandas as pd
import pytest
import yaml

from pipeline.sample import Scenario, write_office
from tests.stages.analysis.offices import YEAR_END, analysed, items, without
from tests.stages.in_memory import calculated

UNSIGNED = "select actual::double from analysis_reconciliations"
CLAWED, DUTY = 700, 40
"""On each of an old and a new benefit."""


def edit_yaml(path, change):
    settings = yaml.safe_load(path.read_text()) if path.exists() else {}
    change(settings)
    path.write_text(yaml.safe_dump(settings, sort_keys=False))


def add_cash(root, clawed, instead_of=0):
    """On top of the simulator's own clawback."""
    folder = root / "extracts" / str(YEAR_END)
    cash, ledger = (pd.read_csv(folder / f"{x}.csv", dtype=str) for x in ("policy_cash", "ledger"))
    is_new = cash["policy_id"].isin(
        pd.read_csv(folder / "new_business.csv", dtype=str)["policy_id"]
    )
    is_chosen = cash.index.isin([is_new.idxmin(), is_new.idxmax()])
    total = cash["commission_clawback"].astype(float).fillna(0) + (clawed - instead_of) * is_chosen
    cash = cash.assign(commission_clawback=total.round(2), stamp_duty=DUTY * is_chosen)
    cash.to_csv(folder / "policy_cash.csv", index=False)
    like = ledger[ledger["product_group"].notna()].iloc[0].to_dict()
    amounts = {"9701": -2 * clawed, "9702": 2 * DUTY, "9703": 2 * (clawed - DUTY)}
    rows = pd.DataFrame([like | {"account": code, "amount": x} for code, x in amounts.items()])
    ledger = pd.concat([ledger[~ledger["account"].isin(amounts)], rows])
    ledger.to_csv(folder / "ledger.csv", index=False)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("clawback")
    write_office(root, 20, scenario=Scenario(True, ("TERM_STEP",), (YEAR_END,)))
    terms = {"stamp_duty": {"rate": 0.02, "paid": "borne"}, "premium_waiver": {}}
    edit_yaml(root / "office.yaml", lambda office: office["products"]["TERM_STEP"].update(terms))

    def assume(basis):
        basis["products"]["TERM_STEP"]["waiver"] = {"cost_rate": 0.01}

    for path in (root / "basis").glob("*.yaml"):
        edit_yaml(path, assume)
    roles = {"9701": "commission", "9702": "stamp_duty", "9703": "receivables"}
    accounts = {code: {"name": role, "role": role} for code, role in roles.items()}
    edit_yaml(root / "accounts.yaml", lambda known: known.update(accounts))
    edit_yaml(root / "analysis.yaml", lambda chosen: chosen.update(clawback_accounts=["9701"]))
    add_cash(root, CLAWED)
    return root


def test_every_reconciliation_and_second_calculation_passes(root):
    store = calculated(root, YEAR_END, "reconciliations").store
    failed = store.rows("select name from reconciliations where not passed")
    assert [row["name"] for row in failed] == []
    assert store.value("select count(*) from assurance_figures where figure like '%clawbacks%'")
    assert store.value(UNSIGNED) < 0.5


@pytest.mark.parametrize("missing", [(), ("policy_cash",)])
def test_actual_clawback_moves_only_the_lapse_variance(root, tmp_path, missing):
    nothing = without(root, tmp_path / "nothing")
    add_cash(nothing, 0, instead_of=CLAWED)
    offices = (without(each, tmp_path / str(n), *missing) for n, each in enumerate((root, nothing)))
    stores = [analysed(each) for each in offices]
    assert all(store.value(UNSIGNED) < 0.5 for store in stores)
    now, before = (items(store, column="before_tax") for store in stores)
    moved = {item: now[item] - before[item] for item in {*now, *before}}
    # The rest is interest to the year end, which the ledger did not earn.
    assert 2 * CLAWED <= moved.pop("lapses") < 2 * CLAWED * 1.05
    others = {item for item, amount in moved.items() if abs(amount) > 0.05}
    assert others <= {"investment_earnings", "capital_earnings_variance", "tax"}
