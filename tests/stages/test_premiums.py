"""One office with fees, duty, clawback and waivers, from its extracts to its workbooks."""

from datetime import date

import pytest

from pipeline.assurance.books import Books
from pipeline.assurance.projection.comparison import PART
from pipeline.stages.assurance.sampled_values import value_sample
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.projection import projection
from pipeline.stages.reporting.one_policy import project_policy
from pipeline.stages.reporting.policy_book.book import policy_book
from pipeline.stages.reporting.policy_tables import particulars
from tests.stages.in_memory import calculated, keyed, trial

DAY = date(2025, 2, 17)
HEADING = (
    "policy_id,benefit_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,"
    "annual_premium,policy_fee,waiver_date,payments_per_year,waiting_months\n"
)
OLD = """\
two,a,TERM,1980-01-01,M,2023-09-10,2028-09-10,500000,1200,,,12,
two,b,INCOME,1980-01-01,M,2023-09-10,2027-09-10,40000,800,,,12,1
own,a,TERM,1975-01-01,F,2020-03-01,2027-03-01,200000,600,50,,1,
grows,a,TERM,1985-01-01,F,2022-07-01,2028-07-01,200000,500,,,4,
waived,a,TERM,1970-01-01,F,2019-05-05,2030-05-05,300000,900,,2023-01-01,12,
gross,a,DUTY,1980-01-01,M,2020-07-01,2027-07-01,100000,1155,,,1,
sick,a,INCOME,1980-01-01,F,2024-02-18,2028-02-18,30000,700,,,2,1
scheme,,SCHEME,,,2024-01-01,2026-01-01,1000000,3650,,,1,
"""
GONE = "gone,a,TERM,1980-01-01,M,2024-01-01,2030-01-01,100000,400,,,12,\n"
NEW = """\
grows,b,TERM,1985-01-01,F,2024-10-01,2029-10-01,100000,300,,,12,
later,a,TERM,1990-01-01,M,2025-04-01,2029-04-01,250000,450,,,12,
fresh,a,DUTY,1990-01-01,M,2025-04-01,2029-04-01,250000,462,,,12,
"""
FILES = {
    "office.yaml": """
format_version: 1
company: Fee Life
take_on_date: 2024-06-30
funds: {A: {name: Main}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
  dutiable: {fund: A, apra_group: L3, method: projection, profit_carriers: {claims: 1}}
  schemes: {fund: A, apra_group: L6, method: accumulation}
tables: {steps: {file: steps.csv}}
treaties: {QUOTA: {kind: quota_share, share: 0.5}}
products:
  TERM:
    kind: lump_sum
    group: risk
    treaty: QUOTA
    future_business: true
    premiums: stepped
    premium_rates: steps
    premium_indexation: 0.02
    policy_fee: &fee {amount: 100, in_annual_premium: no, indexation: 10%, indexed_from: 2024-07-01}
    stamp_duty: {rate: 5%, paid: borne}
    premium_waiver: {to_age: 58}
  INCOME: {kind: disability_income, group: risk, policy_fee: *fee}
  DUTY:
    kind: lump_sum
    group: dutiable
    treaty: QUOTA
    future_business: true
    policy_fee: {amount: 100, in_annual_premium: yes, bears_commission: yes, is_reinsured: yes}
    stamp_duty: {rate: 5%, paid: in_premium}
    premium_waiver: {}
  SCHEME: {kind: group_risk, group: schemes, stamp_duty: {rate: 5%, paid: borne}}
extracts: {policies: {}}
""",
    "tables/steps.csv": "age,rate\n" + "".join(f"{a},{1.08**a / 1e4:.6f}\n" for a in range(100)),
    "basis/2024-06-30.yaml": """
risk_free: {source: Test, rate: 0}
expense_inflation: {source: Test, rate: 0.03}
products:
  TERM:
    source: Test
    mortality: {rates: [0.002]}
    lapses: {rates: [0.1]}
    incidence: {table: steps}
    termination: {rates: [0.4, 0.2]}
    waiver: {interest_rate: 0.03}
    commission: {initial: 0.6, renewal: 0.2, initial_paid: at_issue, clawback: {by_year: [1, 0.6]}}
    expenses: &costs
      maintenance_premium_rate: 0.02
      acquisition_sum_insured_rate: 0.001
      maintenance_sum_insured_rate: 0.0001
  INCOME:
    source: Test
    incidence: {rates: [0.01]}
    termination: {rates: [0.4]}
    lapses: {rates: [0.1]}
    commission: {initial: 0.6, clawback: {straight_line_months: 27}}
    expenses: *costs
  DUTY:
    source: Test
    mortality: {rates: [0]}
    lapses: {rates: [0]}
    waiver: {cost_rate: 0.01}
    commission: {initial: 0.5, renewal: 0.1}
  SCHEME: {source: Test, loss_ratio: 0.5, expenses: *costs}
""",
    "opening/position.yaml": """
source: Test
product_groups: {risk: {profit_margins: {claims: 0}}, dutiable: {profit_margins: {claims: 0}}}
""",
    "opening/policies.csv": HEADING + OLD + GONE,
    f"extracts/{DAY}/policies.csv": HEADING + OLD + NEW,
}


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    root = tmp_path_factory.mktemp("fees")
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return calculated(root, DAY, "policy_liabilities")


def fees(valued, population):
    sql = "select policy_id || benefit_id, policy_fee from model_points where policy_fee > 0"
    return keyed(valued.store, f"{sql} and population = '{population}'")


def test_a_policy_pays_one_fee_at_the_rate_for_its_policy_year(valued):
    last_years = 100 / 1.1
    assert fees(valued, "in_force") == pytest.approx(
        {"twoa": 100, "owna": 50, "growsa": 100, "waiveda": last_years, "sicka": last_years}
        | {"grossa": 100, "latera": 100, "fresha": 100}
    )
    assert fees(valued, "opening")["twoa"] == pytest.approx(last_years)
    assert fees(valued, "new_business").keys() == {"latera", "fresha"}


def test_duty_that_is_passed_on_is_no_part_of_the_premium(valued):
    found = keyed(valued.store, "select policy_id, pv_premiums from policy_values")
    assert found["gross"] == pytest.approx(2 * 1100 * 0.99)


def test_premiums_in_force_have_fees_but_no_duty_and_roll_forward(valued):
    valued.store.build("statements/apra_policy_liabilities")
    valued.store.build("statements/apra_policy_movements")
    sql = "select apra_group, annual_premium from apra_policy_liabilities where fund = 'A'"
    held = keyed(valued.store, f"{sql} and side = 'gross'")
    assert held["L3"] == 1100 + 440
    assert held["L4"] == pytest.approx(5450 + 350 + 200 / 1.1, abs=0.01)
    sql = "select step, annual_premium from apra_policy_movements where fund = 'A'"
    steps = keyed(valued.store, f"{sql} and apra_group = 'L4'")
    assert steps["closing"] == held["L4"]
    assert steps["new"] == 300 + 450 + 100
    assert steps["lapse"] == pytest.approx(-400 - 100 / 1.1, abs=0.01)
    assert steps["alteration"] == pytest.approx(2 * (100 - 100 / 1.1), abs=0.01)
    assert steps.pop("closing") == pytest.approx(sum(steps.values()), abs=0.03)


def test_a_fee_is_unearned_with_its_instalment(valued):
    rows = valued.store.rows("aasb17/aasb17_unearned_premiums")
    (unearned,) = (row["unearned_premium"] for row in rows if row["product"] == "DUTY")
    assert float(unearned) == pytest.approx(1100 * 133 / 365)


@pytest.mark.parametrize("policy", sorted({row.split(",")[0] for row in (OLD + NEW).split()}))
def test_the_explanation_and_the_workbook_tie(valued, policy):
    benefits = project_policy(valued, policy)
    assert all(each.ties and particulars(each) for each in benefits)
    assert policy_book(valued, benefits).ties


def failures(valued, *changes):
    with trial(valued) as valuation:
        for sql in changes:
            valuation.store.connection.execute(sql)
        projection.project_policies(valuation)
        value_sample(valuation)
        books = Books(valuation.office, DAY, valuation.store, valuation.inputs.fingerprint)
        return [each.worked_twice.figure for each in worked_figures(books, PART) if not each.passed]


def test_the_second_calculation_agrees(valued):
    assert failures(valued) == []


@pytest.mark.parametrize(
    "error",
    [
        "policy_fee = 100 where benefit_id = 'b'",
        "waiver_year = null",
        "annual_premium = annual_premium * 1.05 where product = 'DUTY'",
    ],
)
def test_the_second_calculation_catches_a_slip(valued, error):
    assert failures(valued, f"update model_points set {error}")
