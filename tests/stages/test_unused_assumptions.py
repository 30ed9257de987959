from dataclasses import replace

from pipeline.office.folder import Office
from pipeline.stages.liabilities.unused_assumptions import unused_assumptions
from tests.offices import edit
from tests.stages.tiny_office import tiny_valuation


def test_a_rate_on_balances_is_named_on_a_product_that_has_none(tmp_path):
    valuation = tiny_valuation(tmp_path)
    assert unused_assumptions(valuation).passed
    edit(tmp_path / "basis/2024-06-30.yaml", "claim_rate: 0.0", "maintenance_balance_rate: 0.01")
    outcome = unused_assumptions(replace(valuation, office=Office.open(tmp_path)))
    assert not outcome.passed
    assert "di's maintenance_balance_rate" in outcome.summary
