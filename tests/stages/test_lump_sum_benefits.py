"""An office with each lump sum benefit: its values, its year, and the second calculation."""

from datetime import date
from pathlib import Path

import pytest

from pipeline.actuarial.projection import decreasing
from pipeline.assurance.books import Books
from pipeline.assurance.projection.comparison import PART
from pipeline.bundled import copy_office
from pipeline.stages.assurance.sampled_values import value_sample
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.projection import projection
from tests.offices import edit
from tests.stages.in_memory import calculated, keyed, trial

DAY = date(2025, 6, 30)
ENTRIES = Path(__file__).parents[2] / "sql/check/roll_forward_entries.sql"
HEADING = (
    "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium,"
    "second_date_of_birth,second_sex,premium_years,status,status_date\n"
)
USUAL = "1980-07-01,M,2020-07-01,2036-07-01"
UNCHANGED = f"""\
joint,TERM,{USUAL},1000000,4800,1980-07-01,F,,,
elder,TERM,1980-07-01,M,2020-07-01,,1000,10,1970-07-01,F,,,
fully_paid,LIMITED,{USUAL},1000000,7000,,,5,,
initial,INITIAL,{USUAL},192000,500,,,,,
waiting,FUNERAL,1960-01-10,F,2024-01-10,,10000,600,,,20,,
stays,FUNERAL,1960-07-01,M,2010-07-01,,10000,600,,,20,,
cash,SAVINGS,{USUAL},10000,600,,,,,
"""
OPENING = f"""{UNCHANGED}\
falling,FALLING,{USUAL},1111111.111111,1500,,,,,
line,LINE,{USUAL},144000,500,,,,,
converts,FUNERAL,1960-07-01,M,2010-07-01,,10000,600,,,20,,
"""
CLOSING = f"""{UNCHANGED}\
falling,FALLING,{USUAL},1000000,1500,,,,,
line,LINE,{USUAL},132000,550,,,,,
converts,FUNERAL,1960-07-01,M,2010-07-01,,7250,0,,,20,paid_up,2025-01-01
lapsed,TERM,{USUAL},1000000,2400,,,,Lapsed,
"""
FILES = {
    "office.yaml": """
format_version: 1
company: Benefits Life
take_on_date: 2024-06-30
funds: {A: {name: Main}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
tables: {values: {file: values.csv, unit: per_mille}}
products:
  TERM: {kind: lump_sum, group: risk, final_age: 65}
  LIMITED: {kind: lump_sum, group: risk}
  FALLING: {kind: lump_sum, group: risk, decreasing: {shape: rate, rate: 0.1}}
  LINE: {kind: lump_sum, group: risk, decreasing: {shape: straight_line}}
  INITIAL: {kind: lump_sum, group: risk, decreasing: {shape: loan, rate: 0.05, listed: initial}}
  SAVINGS: {kind: lump_sum, group: risk, surrender: {table: values}}
  FUNERAL:
    kind: lump_sum
    group: risk
    final_age: 100
    accident: {only_months: 24, multiple: 2}
    paid_up: {after_share: 0.5}
extracts: {policies: {}}
""",
    "tables/values.csv": "year,rate\n" + "".join(f"{n},{50 * n}\n" for n in range(1, 17)),
    "basis/2024-06-30.yaml": """
risk_free: {source: Test, rate: 0}
expense_inflation: {source: Test, rate: 0}
products:
  TERM: &kept {source: Test, mortality: {rates: [0.002]}, lapses: {rates: [0]}}
  FALLING: *kept
  LIMITED: &lapsing {source: Test, mortality: {rates: [0.002]}, lapses: {rates: [0.08]}}
  LINE: *lapsing
  INITIAL: *lapsing
  SAVINGS: *lapsing
  FUNERAL:
    source: Test
    mortality: {rates: [0.03]}
    lapses: {rates: [0.05]}
    accident_share: 0.1
    expenses: {maintenance_per_policy: 40}
""",
    "opening/position.yaml": "source: Test\nproduct_groups: {risk: {profit_margins: {claims: 0}}}",
    "opening/policies.csv": HEADING + OPENING,
    f"extracts/{DAY}/policies.csv": HEADING + CLOSING,
}


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    root = tmp_path_factory.mktemp("benefits")
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return calculated(root, DAY, "policy_values")


def bels(valuation):
    return keyed(valuation.store, "select policy_id, bel from policy_values")


def eleven_years(yearly_rate, cover, premium):
    alive = [(1 - yearly_rate) ** (month / 12) for month in range(133)]
    claims = sum((alive[t] - alive[t + 1]) * cover(t // 12) for t in range(132))
    return claims - sum(alive[:-1]) * premium / 12


def test_joint_falling_and_fully_paid_cover_have_their_values_and_a_lapsed_row_none(valued):
    bel = bels(valued)
    assert bel["joint"] == pytest.approx(eleven_years(1 - 0.998**2, lambda _: 1e6, 4800))
    assert bel["fully_paid"] == pytest.approx(eleven_years(0.002, lambda _: 1e6, 0))
    assert bel["falling"] == pytest.approx(eleven_years(0.002, lambda y: 1e6 * 0.9**y, 1500))
    assert [round(bel[each]) for each in ("joint", "fully_paid", "falling")] == [
        -8575,
        21781,
        -2706,
    ]
    assert "lapsed" not in bel


def test_joint_cover_ends_with_the_elder_life(valued):
    terms = keyed(valued.store, "select policy_id, term_months from model_points")
    assert terms["elder"] == 12 * (65 - 50)


def test_scheduled_falls_and_conversions_leave_no_alteration(valued):
    """Today's policies are worth what the opening ones and their gaps are, flow by flow."""
    survivors = keyed(
        valued.store,
        """select product, sum(closing) from year_flows
        where flow in ('claims', 'surrenders', 'expenses') and path != 'due_morbidity'
        group by product""",
    )
    sql = "select product, sum(pv_benefits + pv_expenses) from policy_values group by 1"
    assert survivors == pytest.approx(keyed(valued.store, sql), abs=0.005)


def test_a_conversion_is_a_lapse_on_its_date(valued):
    (row,) = valued.store.rows("policy_exits")
    assert (row["cause"], row["steps"], row["kept_cover"]) == ("lapses", 6, 7250)


def test_a_rise_in_premium_on_cover_that_fell_as_scheduled_is_repricing(valued):
    assert keyed(valued.store, "select policy_id, rise from repriced_benefits") == {"line": 50}


def failures(valued):
    with trial(valued) as valuation:
        projection.project_policies(valuation)
        value_sample(valuation)
        books = Books(valuation.office, DAY, valuation.store, valuation.inputs.fingerprint)
        figures = list(worked_figures(books, PART))
    drawn = {each.worked_twice.figure for each in figures}
    assert {f"BEL of policy {each}, on best_estimate" for each in ("joint", "waiting")} <= drawn
    return {each.worked_twice.subject for each in figures if not each.passed}


def test_the_second_calculation_agrees_and_catches_cover_that_is_a_month_out(valued, monkeypatch):
    assert failures(valued) == set()
    right = decreasing.listed_month
    monkeypatch.setattr(decreasing, "listed_month", lambda *given: right(*given) - 1)
    assert failures(valued) == {"FALLING", "LINE", "INITIAL"}


def test_improvement_factors_go_by_attained_age(tmp_path):
    copy_office("minimal_office", tmp_path)
    (tmp_path / "tables/better.csv").write_text("age,rate\n45,0.01\n46,0.03\n")
    edit(tmp_path / "office.yaml", "tables:\n", "tables:\n  better: {file: better.csv}\n")
    (tmp_path / "basis/2024-06-30.yaml").write_text("""
risk_free: {source: Test, rate: 0}
expense_inflation: {source: Test, rate: 0}
products:
  TERM:
    source: Test
    mortality: {rates: [0.1], improvement: {table: better}, improvement_from: 2021}
    lapses: {rates: [0]}
""")
    row = "P,TERM,1980-06-30,M,2025-06-30,2027-06-30,1000,0,,,,,\n"
    (tmp_path / f"extracts/{DAY}/policies.csv").write_text(HEADING + row)
    wanted = 1000 * (1 - (1 - 0.1 * 0.99**4) * (1 - 0.1 * 0.97**5))
    assert bels(calculated(tmp_path, DAY, "policy_values"))["P"] == pytest.approx(wanted)


def test_scheduled_falls_need_no_movements_but_rises_do(valued):
    sql = """select product, sum(if(step = 'closing', -1, 1) * sum_insured)
        from roll_forward_entries where product in ('FALLING', 'LINE') group by product"""
    with trial(valued) as valuation:
        store = valuation.store
        store.connection.execute("update policies set sum_insured = 150000 where product = 'LINE'")
        store.connection.execute(f"create view roll_forward_entries as {ENTRIES.read_text()}")
        assert keyed(store, sql) == pytest.approx({"FALLING": 0, "LINE": -6000}, abs=1e-6)
