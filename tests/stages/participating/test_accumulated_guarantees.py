"""Guarantees outside participating business, valued on the take-on policies."""

import pandas as pd
import pytest
import yaml

from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.sample.opening import Target, take_on_position
from pipeline.sample.scenario import TAKE_ON
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store
from tests.sample.files import read


def positions(root, targets):
    office = Office.open(root)
    with Store() as store:
        ingest_extract(store, office, "policies", root / "opening", TAKE_ON)
        for extract in ("new_business", "claims", "earned_premiums", "supplied_cash_flows"):
            create_empty(store, extract)
        return take_on_position(Valuation(office, TAKE_ON, store), targets)


def test_profit_shares_and_discretionary_balances_add_their_cost_to_the_liability(tmp_path):
    scenario = Scenario(
        True, ("GROUP_LIFE", "STABLE_ACC"), year_ends(1), sales=False, risk_and_aasb17=False
    )
    write_office(tmp_path, 40, scenario=scenario)
    before = positions(tmp_path, {})
    path = tmp_path / "basis" / f"{TAKE_ON}.yaml"
    basis = yaml.safe_load(path.read_text(encoding="utf-8"))
    basis["product_groups"] = {
        "group_life": {"guarantees": {"source": "Test", "scenario_file": "ours"}},
        "capital_stable": {
            "crediting": {"source": "Test", "smoothing_years": 3},
            "guarantees": {"source": "Test", "volatility": 0.1},
        },
    }
    path.write_text(yaml.safe_dump(basis), encoding="utf-8")
    scenarios = "scenario,year,claims_multiple\n1,1,0\n2,1,2\n"
    (tmp_path / "market" / str(TAKE_ON) / "ours.csv").write_text(scenarios, encoding="utf-8")
    after = positions(tmp_path, {})

    schemes = read(tmp_path, "opening", "policies").query("product == 'GROUP_LIFE'")
    renewal = pd.to_datetime(schemes["expiry_date"])
    year = renewal - (renewal - pd.DateOffset(years=1))
    left = (renewal - pd.Timestamp("2024-07-01")) / year
    refunds = [0.5 * (0.75 - multiple * 0.7 * left).clip(lower=0) for multiple in (0, 1, 2)]
    extra = ((refunds[0] + refunds[2]) / 2 - refunds[1]) * (1 - left)
    cost = (extra * schemes["annual_premium"] * schemes["policy_count"]).sum()
    assert float(after["group_life"].cost_of_guarantees) == pytest.approx(cost, abs=0.01)
    for group, held in after.items():
        assert held.cost_of_guarantees > 1_000
        rise = held.policy_liability - before[group].policy_liability
        assert float(rise) >= float(held.cost_of_guarantees) - 0.015

    cushioned = positions(tmp_path, {"capital_stable": Target(fluctuation_reserve=0.2)})
    assert (
        cushioned["capital_stable"].cost_of_guarantees < after["capital_stable"].cost_of_guarantees
    )
