"""In a simulated year that goes just as assumed, a merger moves only its own item."""

import pytest

from pipeline.sample import Scenario, write_office
from tests.offices import by_key, value
from tests.stages.analysis.offices import EXPECTED, analysed, items
from tests.stages.regrouping.offices import FIRST, SECOND, regroup, relabel


@pytest.mark.slow
def test_only_regrouping_moves(tmp_path):
    scenario = Scenario(True, ("INCOME", "INCOME_OLD"), (FIRST, SECOND), risk_and_aasb17=False)
    write_office(tmp_path, 40, scenario=scenario)
    value(tmp_path, FIRST)
    sql = "select product_group, cumulative_losses from policy_liabilities where side = 'gross'"
    losses = by_key(tmp_path, sql, FIRST)["legacy_income"]
    regroup(tmp_path, {"INCOME_OLD": "income_protection"})
    relabel(tmp_path, {"legacy_income": "income_protection"})
    found = items(analysed(tmp_path, SECOND), column="before_tax")
    assert {item for item, amount in found.items() if abs(amount) > 0.2} == {
        *EXPECTED,
        "regrouping",
    }
    assert 0.8 * losses < found["regrouping"] < losses
