"""A recapture refunds an instalment at the price that was paid. Nobody dies; money earns nothing.

Half of a yearly premium of 2,400 is ceded with 10% commission. From 1 March 2025 the price is half
as much again, with none. The treaty is recaptured on 1 September, for a tenth of a year's premium.
"""

from datetime import date

import pytest

from pipeline.stages.reporting.one_policy import project_policy
from pipeline.stages.reporting.policy_book.book import policy_book
from tests.stages.in_memory import calculated, keyed

DAY = date(2025, 6, 30)
# By the day of its yearly instalment: what the office pays the reinsurer after the date.
NET_PREMIUMS = {
    "01-01": 180 - 1200 * 0.9 * 4 / 12,
    "02-20": 180 - 1200 * 0.9 * 6 / 12,  # In whole months.
    "03-01": 180 - 1800 * 6 / 12,
    "08-01": 180 + 1800 - 1800 * 11 / 12,
}
FILES = {
    "office.yaml": """
format_version: 1
company: Refunds Life
take_on_date: 2024-06-30
funds: {A: {name: Main}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {premiums: 1}}
products:
  TERM: {kind: lump_sum, group: risk, payments_per_year: 1, treaty: half}
treaties:
  half:
    kind: quota_share
    share: 0.5
    renewal_commission: 0.1
    changes: [{from: 2025-03-01, premium_scale: 1.5, renewal_commission: 0}]
    recaptured: {from: 2025-09-01, announced: 2025-06-01, payment: 0.1}
extracts: {policies: {}}
""",
    "basis/2024-06-30.yaml": """
risk_free: {source: Test, rate: 0}
expense_inflation: {source: Test, rate: 0}
products:
  TERM: {source: Test, mortality: {rates: [0]}, lapses: {rates: [0]}}
""",
    "opening/position.yaml": """
source: Test
product_groups: {risk: {profit_margins: {premiums: 1}}}
""",
    f"extracts/{DAY}/policies.csv": "policy_id,product,date_of_birth,sex,commencement_date,"
    "expiry_date,sum_insured,annual_premium\n"
    + "".join(f"{n},TERM,1980-07-01,F,2020-{n},2028-{n},100000,2400\n" for n in NET_PREMIUMS),
}


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    root = tmp_path_factory.mktemp("refunds")
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return calculated(root, DAY, "reconciliations")


def test_each_policy_is_refunded_at_its_own_price(valued):
    found = keyed(valued.store, "select policy_id, -reinsured_bel from policy_values")
    assert found == pytest.approx(NET_PREMIUMS)


def test_the_second_calculation_agrees(valued):
    assert not valued.store.rows("from reconciliations where not passed")


@pytest.mark.parametrize("policy", ["02-20", "03-01"])
def test_a_policys_workbook_ties(valued, policy):
    assert policy_book(valued, project_policy(valued, policy)).ties
