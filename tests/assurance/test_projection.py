"""The second projection agrees with the first on every feature, and fails when the first slips."""

import shutil
from dataclasses import replace
from datetime import date

import pytest

from pipeline.actuarial import decrements
from pipeline.actuarial.projection import bases
from pipeline.assurance.books import Books
from pipeline.assurance.projection.comparison import PART
from pipeline.assurance.projection.sample import sample_of
from pipeline.assurance.projection.totals import group_totals
from pipeline.office.folder import Office
from pipeline.stages.assurance.sampled_values import value_sample
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.engine import model_points
from pipeline.stages.projection import projection, projection_bases, supplied
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store
from tests.stages.in_memory import calculated, trial

DAY = date(2025, 2, 17)
BASIS = """
risk_free: {{source: Test, rate: {rate}}}
expense_inflation: {{source: Test, rate: {inflation}}}
products:
  TERM: &term
    source: Test
    mortality: {{table: deaths, improvement: 0.02, improvement_from: 2015}}
    lapses: {{rates: [0.2, {lapses}]}}
    commission: {{initial: 0.5, renewal: 0.1}}
    expenses: {{acquisition_per_policy: 300, maintenance_per_policy: 60, claim_rate: 0.01}}
  ENDOW: *term
  PENSION: {{source: Test, mortality: {{table: deaths}}}}
"""
HEADING = (
    "policy_id,life_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,"
    "annual_premium,status,loading,premium_years,reversion_share,second_date_of_birth,second_sex\n"
)
NEW = """\
new,one,TERM,1980-01-01,M,2024-10-31,2034-10-31,300000,900,in_force,0,,0,,
future,two,TERM,1985-05-05,F,2025-04-01,2035-04-01,200000,500,in_force,0,,0,,
"""
OLD = """\
big,one,TERM,1980-01-01,M,2020-02-18,2040-02-18,900000,2000,in_force,0,,0,,
leap,three,TERM,1970-08-31,F,2020-02-29,2030-03-01,50000,400,in_force,0.5,7,0,,
paid_up,four,ENDOW,1975-03-03,M,2010-07-01,2035-07-01,5000,1200,paid_up,0,,0,,
overdue,five,ENDOW,1960-03-03,F,2005-01-10,2025-01-10,8000,300,in_force,0,,0,,
whole,six,ENDOW,1950-03-03,F,2000-01-10,,8000,300,in_force,0,30,0,,
joint,seven,PENSION,1945-06-30,M,2015-06-30,,12000,0,in_force,0,,0.6,1958-01-01,F
"""
FILES = {
    "office.yaml": """
format_version: 1
company: Twice Life
take_on_date: 2024-06-30
funds: {A: {name: Main}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
  pensions: {fund: A, apra_group: L4, method: projection, profit_carriers: {policies: 1}}
tables: {deaths: {file: deaths.csv, age_basis: nearest}}
treaties: {SURPLUS: {kind: surplus, retention: 250000, share: 0.8, premium_rates: deaths}}
products:
  TERM:
    kind: lump_sum
    group: risk
    treaty: SURPLUS
    future_business: true
    contract_boundary: anniversary
  ENDOW:
    kind: lump_sum
    group: risk
    matures: true
    final_age: 100
    surrender: {mortality: deaths, interest_rate: 0.03}
  PENSION: {kind: annuity, group: pensions, final_age: 100}
  ELSEWHERE: {kind: supplied, group: risk}
extracts: {policies: {}, new_business: {}, supplied_cash_flows: {}}
""",
    "tables/deaths.csv": "sex,age,rate\n"
    + "".join(
        f"{sex},{age},{scale * 1.08**age:.6f}\n"
        for sex, scale in (("M", 1e-4), ("F", 7e-5))
        for age in range(102)
    ),
    "basis/2024-03-15.yaml": BASIS.format(rate=0.03, inflation=0.02, lapses=0.1),
    "basis/2025-01-31.yaml": BASIS.format(rate=0.05, inflation=0.04, lapses=0.06),
    "opening/position.yaml": """
source: Test
product_groups: {risk: {profit_margins: {claims: 0}}, pensions: {profit_margins: {policies: 0}}}
""",
    "opening/policies.csv": HEADING + OLD,
    f"extracts/{DAY}/policies.csv": HEADING + OLD + NEW,
    f"extracts/{DAY}/new_business.csv": HEADING + NEW,
    f"extracts/{DAY}/supplied_cash_flows.csv": """\
product,basis,is_new,month,premiums,claims,expenses,commissions
ELSEWHERE,best_estimate,false,3,1000,7000,50,20
ELSEWHERE,basis_1,false,4,1000,8000,50,20
""",
}


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    root = tmp_path_factory.mktemp("projected_twice")
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return calculated(root, DAY, "policy_values")


def figures(valued, *changes, root=None):
    """Once the model points have been changed, and projected again."""
    with trial(valued, root) as valuation:
        for sql in changes:
            valuation.store.connection.execute(sql)
        projection.project_policies(valuation)
        value_sample(valuation)
        books = Books(valuation.office, DAY, valuation.store, valuation.inputs.fingerprint)
        return list(worked_figures(books, PART))


def failures(valued, *changes, root=None):
    found = figures(valued, *changes, root=root)
    return [each.worked_twice.figure for each in found if not each.passed]


def test_every_feature_is_drawn_and_agrees_with_the_largest_first(valued):
    found = figures(valued)
    assert [each for each in found if not each.passed] == []
    worked = [each.worked_twice for each in found]
    assert next(each.figure for each in worked if each.subject == "TERM") == (
        "BEL of policy big, on best_estimate"
    )
    bels = {each.figure for each in worked if each.component}
    ids = [line.split(",")[0] for line in (OLD + NEW).splitlines()]
    assert bels == {f"BEL of policy {each}, on best_estimate" for each in ids}


def test_a_product_launched_in_the_year_agrees_on_todays_assumptions(valued, tmp_path):
    root = shutil.copytree(valued.office.root, tmp_path / "office")
    opening = root / "basis/2024-03-15.yaml"
    opening.write_text(
        opening.read_text().replace("  TERM: &term", "  ENDOW:").replace("  ENDOW: *term\n", "")
    )
    old = "product = 'TERM' and commencement_date < '2024-07-01'"
    gone = [f"delete from {table} where {old}" for table in ("policies", "opening_policies")]
    with trial(valued, root) as valuation:
        valuation.store.connection.execute(";".join(gone))
        valuation.store.build("projection/model_points")
        valuation.store.build("projection/policy_exits")
        projection.project_policies(valuation)
        value_sample(valuation)
        books = Books(valuation.office, DAY, valuation.store, "")
        assert all(each.passed for each in worked_figures(books, PART))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("ceded_share = 0.8 * (1 - 250000 / 900000) where policy_id = 'big'", "reinsured BEL"),
        ("term_months = term_months + 1 where policy_id = 'leap'", "BEL of policy leap"),
        ("premium_years = null where policy_id = 'paid_up'", "surrenders of policy paid_up"),
        ("second_sex = 'M' where policy_id = 'joint'", "BEL of policy joint"),
        ("renewal_cohort = cohort", "renewal cohort of policy big"),
        ("is_new = false", "policies of new business projected on basis_1"),
    ],
)
def test_a_wrong_model_point_fails(valued, change, named):
    assert any(named in each for each in failures(valued, f"update model_points set {change}"))


def test_ignoring_improvement_fails(valued, monkeypatch):
    def unimproved(decrement, *arguments):
        return decrements.yearly_rates(
            decrement.model_copy(update={"improvement": 0.0}), *arguments
        )

    monkeypatch.setattr("pipeline.actuarial.projection.profiles.yearly_rates", unimproved)
    assert "BEL of policy big, on best_estimate" in failures(valued)


@pytest.mark.parametrize(
    ("module", "name", "slip", "basis"),
    [
        (bases, "ON_TODAYS_CURVE", ("best_estimate",), "basis_1"),
        (bases, "ON_OPENING_INFLATION", ("expected", "commencement"), "commencement"),
        (projection_bases, "first_basis", lambda *_: DAY, "expected"),
    ],
)
def test_a_slip_in_another_basis_fails(valued, monkeypatch, module, name, slip, basis):
    monkeypatch.setattr(module, name, slip)
    failed = failures(valued)
    assert any(each.endswith(f"on {basis}") for each in failed)
    assert not any(each.endswith("on best_estimate") for each in failed)


def test_a_dropped_batch_fails(valued, monkeypatch):
    books = model_points.ModelPoints.books
    monkeypatch.setattr(model_points, "BATCH", 2)
    monkeypatch.setattr(model_points.ModelPoints, "books", lambda *given: list(books(*given))[:1])
    assert "cover of old business projected on expected" in failures(valued)


def test_supplied_claims_at_the_wrong_moment_fail(valued, monkeypatch):
    monkeypatch.setitem(supplied._COLUMNS, "claims", ("claims", 0))
    assert "value of claims supplied for old business, on basis_1" in failures(valued)


def test_future_business_that_both_extracts_list_is_projected_once(valued):
    sql = "select count(*) from model_points where population = 'new_business'"
    assert valued.store.value(sql) == 2


def test_the_fingerprint_draws_the_sample_but_not_the_benefit_that_leads_it(demo_office):
    office = Office.open(demo_office)
    day, leaders, samples = office.dates()[-1], [], []
    with Store(Warehouse(office, day).published, read_only=True) as store:
        books = Books(office, day, store, "")
        for fingerprint in ("a", "b"):
            drawn = sample_of(replace(books, fingerprint=fingerprint)).drawn
            leaders.append({each.row.product: each.row.policy_id for each in reversed(drawn)})
            samples.append({each.row.policy_id for each in drawn})
        products = {row["product"] for row in store.rows("select distinct product from policies")}
    assert leaders[0] == leaders[1]
    assert leaders[0].keys() == products
    assert samples[0] != samples[1]


def test_cells_that_do_not_add_up_to_their_group_fail(valued):
    with trial(valued) as valuation:
        valuation.store.connection.execute("update group_cash_flows set claims = claims * 1.01")
        worked = group_totals(Books(valuation.office, DAY, valuation.store, ""))
        failed = [each.figure for each in worked if abs(each.worked - each.published) > 1]
    assert "total claims of risk's old business, on best_estimate, at the end" in failed
