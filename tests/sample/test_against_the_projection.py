"""The simulator and the projection kernel share no event code, so each checks the other."""

import pytest

from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.sample.opening import take_on_position
from pipeline.sample.scenario import TAKE_ON
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store
from tests.sample.files import read

PRODUCTS = ("TERM_STEP", "TERM_LEVEL", "TERM_INDEX", "TPD", "WHOLE", "ANNUITY", "LINKED")
CASH = {
    "premiums": "premiums",
    "initial_commissions + renewal_commissions": "initial_commission + renewal_commission",
    "claims + surrenders + maturities": "claims + surrenders + maturities + withdrawals",
    "clawbacks": "commission_clawback",
    "stamp_duty": "stamp_duty",
    "annuities": "annuities",
    "fees": "fees",
    "reinsurance_premiums": "reinsurance_premiums",
    "reinsurance_recoveries": "reinsurance_recoveries",
    "reinsurance_commissions": "reinsurance_commission",
}


def test_an_expected_year_has_the_cash_flows_projected_at_its_start(tmp_path):
    write_office(tmp_path, 80, scenario=Scenario(True, PRODUCTS, year_ends(1), sales=False))
    office = Office.open(tmp_path)
    with Store() as store:
        ingest_extract(store, office, "policies", tmp_path / "opening", TAKE_ON)
        for extract in ("new_business", "claims", "earned_premiums", "supplied_cash_flows"):
            create_empty(store, extract)
        take_on_position(Valuation(office, TAKE_ON, store), {})
        projected = store.frame("from group_cash_flows where month < 12")
    cash = read(tmp_path, "2025-06-30", "policy_cash")
    for expected, actual in CASH.items():
        total = projected.eval(expected).sum()
        assert total > 20
        # Each policy's cash is rounded to cents.
        assert cash.eval(actual).sum() == pytest.approx(total, abs=0.25), actual
    spent = read(tmp_path, "2025-06-30", "expenses")["amount"].sum()
    assert spent == pytest.approx(projected.eval("expenses + claim_expenses").sum(), abs=0.05)
