"""A paid-up benefit pays no further premium, whatever its row shows."""

import pytest

from tests.quality.small_office import DAY
from tests.stages.in_memory import calculated, keyed

FILES = {
    "office.yaml": """
format_version: 1
company: Paid Up Life
take_on_date: 2024-06-30
funds: {A: {name: Main}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
  schemes: {fund: A, apra_group: L6, method: accumulation}
tables: {nil: {file: nil.csv}}
products:
  TERM: {kind: lump_sum, group: risk}
  ENDOW:
    {kind: lump_sum, group: risk, matures: true, surrender: {mortality: nil, interest_rate: 0}}
  SCHEME: {kind: group_risk, group: schemes, payments_per_year: 1}
extracts: {policies: {}, claims: {may_be_empty: true}}
""",
    "tables/nil.csv": "age,rate\n" + "".join(f"{age},0\n" for age in range(100)),
    "basis/2024-06-30.yaml": """
risk_free: {source: Test, rate: 0}
expense_inflation: {source: Test, rate: 0}
products:
  TERM:
    {source: Test, mortality: {rates: [0.01]}, lapses: {rates: [0]}, commission: {renewal: 0.1}}
  ENDOW: {source: Test, mortality: {rates: [0]}, lapses: {rates: [0.2]}}
  SCHEME: {source: Test, loss_ratio: 0.5}
product_groups:
  schemes:
    claims_reserves:
      source: Test
      ibnr: {method: average_delay, delay_months: 6, loss_ratio: 0.5, premiums: in_force}
""",
    "opening/position.yaml": "source: Test\nproduct_groups: {risk: {profit_margins: {claims: 0}}}",
    f"extracts/{DAY}/claims.csv": (
        "claim_id,policy_id,product,claim_type,incidence_date,reported_date,status,amount\n"
    ),
    f"extracts/{DAY}/policies.csv": """\
policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium,status
shown,TERM,1980-01-01,M,2020-07-01,2027-07-01,100000,1200,paid_up
nil,TERM,1980-01-01,M,2020-07-01,2027-07-01,100000,0,paid_up
unmarked,TERM,1980-01-01,M,2020-07-01,2027-07-01,100000,0,in_force
savings,ENDOW,1980-01-01,M,2020-07-01,2035-07-01,5000,1200,paid_up
paying,SCHEME,,,2024-01-01,2026-01-01,1000000,3650,in_force
stopped,SCHEME,,,2024-01-01,2026-01-01,1000000,9000,paid_up
""",
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    root = tmp_path_factory.mktemp("paid_up")
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return calculated(root, DAY, "policy_liabilities").store


def test_only_benefits_are_projected(store):
    bel = keyed(store, "select policy_id, bel from policy_values")
    assert bel["shown"] == bel["nil"] == bel["unmarked"] == pytest.approx(100_000 * (1 - 0.99**2))


def test_a_surrender_value_has_no_net_premiums_taken_from_it(store):
    # With no interest or deaths, a surrender is worth as much as the maturity.
    bel = keyed(store, "select policy_id, bel from policy_values")
    assert bel["savings"] == pytest.approx(5000)


def test_it_adds_nothing_to_unearned_premium_ibnr_or_the_premium_in_force(store):
    sql = "select component, amount from liability_components where product_group = 'schemes'"
    held = keyed(store, sql)
    assert held["unearned_premium"] == 1840  # 184 of 365 days.
    assert held["claims_reserves"] == 3650 * 0.5 / 2
    store.build("expenses/expense_drivers")
    premiums = keyed(store, "select product_group, premium_in_force from expense_drivers")
    assert premiums == {"risk": 0, "schemes": 3650}
    store.build("statements/apra_policy_liabilities")
    sql = "select apra_group, annual_premium from apra_policy_liabilities where fund = 'A'"
    assert keyed(store, f"{sql} and side = 'gross'") == {"L4": 0, "L6": 3650}
