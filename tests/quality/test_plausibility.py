"""Wrong units are noticed in a file of five rows, and ordinary business raises no warning."""

import pytest

from pipeline.office.folder import Office
from pipeline.quality.contract_rules import contract_rules
from pipeline.quality.failures import failures
from pipeline.quality.validation import validate
from tests.quality.small_office import DAY, load, write_office

SETTINGS = """
format_version: 1
company: Varied Life
take_on_date: 2024-06-30
funds: {A: {name: Main}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
  schemes: {fund: A, apra_group: L6, method: accumulation}
  linked: {fund: A, apra_group: L8, method: investment_contract}
tables: {steps: {file: steps.csv}}
products:
  LEVEL: {kind: lump_sum, group: risk}
  CHEAP: {kind: lump_sum, group: risk, premiums: stepped, premium_rates: steps}
  OLD: {kind: lump_sum, group: risk, premiums: stepped, premium_rates: steps}
  TRAUMA: {kind: lump_sum, group: risk, covers: [trauma]}
  FUNERAL: {kind: lump_sum, group: risk, final_age: 110}
  ENDOW: {kind: lump_sum, group: risk, matures: true}
  LIMITED: {kind: lump_sum, group: risk, matures: true, final_age: 100}
  INCOME: {kind: disability_income, group: risk}
  ANNUITY: {kind: annuity, group: risk, final_age: 110}
  SCHEME: {kind: group_risk, group: schemes}
  SAVER: {kind: account, group: linked, crediting: unit_linked, final_age: 100}
extracts: {policies: {}, claims: {}, ledger: {}}
"""
BUSINESS = {
    # Age, years in force, term, cover and premium.
    "LEVEL": [(45, 7, 20, 5e5, 1250), (50, 9, 20, 3e5, 1020), (37, 4, 25, 75e4, 1440),
              (56, 11, 20, 2e5, 1080), (33, 2, 30, 12e6, 15000)],
    "CHEAP": [(30, 1, 35, 1e6, 400), (40, 5, 30, 1e6, 520), (45, 3, 25, 15e5, 1000),
              (50, 8, 25, 75e4, 850), (60, 15, 25, 5e5, 1800)],
    "OLD": [(75, 20, 40, 1e5, 4200), (80, 25, 40, 1e5, 8000), (85, 30, 40, 5e4, 7500),
            (90, 30, 39, 5e4, 12000), (95, 35, 39, 2e4, 8000)],
    "TRAUMA": [(age, 5, 25, 15e4, 20 * age) for age in (30, 35, 40, 45, 50)],
    "FUNERAL": [(25, 1, 0, 6e3, 260), (40, 2, 0, 1e4, 450), (55, 5, 0, 8e3, 520),
                (72, 2, 0, 5e3, 900), (88, 10, 0, 3e3, 1100)],
    "ENDOW": [(40, 2, 5, 5e4, 9600), (45, 5, 10, 1e5, 9200), (30, 1, 30, 6e4, 1500),
              (50, 3, 10, 2e5, 19000), (60, 10, 15, 4e4, 2400)],
    "LIMITED": [(age, 3, 0, 2e5, 220 * age) for age in (25, 30, 35, 40, 45)],
    "INCOME": [(28, 1, 38, 48e3, 520), (38, 5, 32, 6e4, 1500), (45, 9, 29, 9e4, 3600),
               (52, 4, 17, 36e3, 2500), (62, 20, 23, 72e3, 11000)],
    "ANNUITY": [(70, 5, 0, 12e3, 0), (75, 8, 0, 24e3, 0), (82, 15, 0, 6e3, 0),
                (90, 25, 0, 1500, 0), (68, 1, 0, 18e3, 0)],
    "SCHEME": [(40, 2, 3, cover, cover * 0.0012) for cover in (2e7, 9e7, 4e8, 3e9, 5e10)],
    "SAVER": [(age, 6, 0, 0, 0) for age in (30, 40, 50, 60, 70)],
}  # fmt: skip
MORE = {"LIMITED": "10,,,", "INCOME": ",1,24,", "SAVER": ",,,85000"}
CLAIMS = """\
claim_id,policy_id,product,claim_type,incidence_date,reported_date,status,amount,monthly_benefit,\
benefit_start_date,benefit_end_date,date_of_birth,sex
C1,LEVEL0,LEVEL,death,2025-01-05,2025-02-01,pending,500000,,,,,
C2,INCOME1,INCOME,income,2025-01-05,2025-02-01,in_payment,90000,2500,2025-02-05,2027-02-05,\
1987-01-01,F
C3,SCHEME0,SCHEME,death,2025-01-05,2025-02-01,closed,80000,,,,,
"""
LEDGER = """\
account,fund,amount
premiums,A,-64000000
claims,A,40000000
annuities,A,61000
expenses,A,5000000
investment_income,A,900000
cash,A,-200000
investments,A,18239000
"""
NAMES = """
policies_amounts_are_not_too_large policies_amounts_are_not_too_small policies_benefits_look_yearly
policies_premiums_are_not_too_high policies_premiums_are_not_too_low
policies_waiting_period_looks_like_months policies_benefit_period_looks_like_months
policies_loading_looks_like_a_proportion policies_loading_is_not_a_multiple
policies_second_life_is_valued policies_premium_is_valued policies_cover_is_valued
policies_loading_is_valued policies_guarantee_is_valued policies_income_terms_are_valued
policies_premium_term_is_valued policies_units_are_valued policies_paid_up_has_no_premium
policies_status_is_not_in_the_future policies_on_claim_has_a_claim policies_claimants_are_on_claim
policies_exits_agree_with_movements claims_estimates_are_not_reduced
claims_reductions_fit_their_claims claims_signs_are_usual claims_amounts_suit_the_cover
claims_monthly_benefit_suits_the_cover ledger_signs_are_usual ledger_flows_suit_the_policies
"""
BY_NAME = {rule.name: rule for rule in contract_rules()}
RULES = [BY_NAME[name] for name in NAMES.split()]


def listing():
    yield (
        "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,"
        "annual_premium,premium_years,waiting_months,benefit_months,account_balance"
    )
    for product, rows in BUSINESS.items():
        for n, (age, held, term, cover, premium) in enumerate(rows):
            expiry = f"{2025 - held + term}-03-01" if term else ""
            life = f"{product}{n},{product},{2025 - age}-01-01,F,{2025 - held}-03-01,{expiry}"
            yield f"{life},{cover:.0f},{premium:.0f},{MORE.get(product, ',,,')}"


def office(root, settings=SETTINGS):
    files = {"policies": "\n".join(listing()) + "\n", "claims": CLAIMS, "ledger": LEDGER}
    files = {f"extracts/{DAY}/{name}.csv": text for name, text in files.items()}
    others = {"office.yaml": settings, "opening/policies.csv": None}
    return load(write_office(root, files=files | others))


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    valuation = office(tmp_path_factory.mktemp("varied"))

    def run(sql="select 1", extract="policies"):
        store = valuation.store
        with store.transaction(keep=False):
            store.connection.execute(sql)
            validate(store, valuation.office, DAY, [r for r in RULES if r.extract == extract])
            keys = store.rows("select rule, list(distinct key) as keys from quality_exceptions"
                              " group by rule")  # fmt: skip
        return {row["rule"].removeprefix(f"{extract}_"): set(row["keys"]) for row in keys}

    return run


@pytest.mark.parametrize("extract", ["policies", "claims", "ledger"])
def test_ordinary_business_raises_nothing(failed, extract):
    assert failed(extract=extract) == {}


def test_nor_do_model_points_paid_up_policies_or_periods_worked_out_in_months(failed):
    sql = """
        update policies set policy_count = 2500.5 where product = 'LEVEL';
        update policies set status = 'paid_up', annual_premium = 0 where product = 'ENDOW';
        update policies set status = 'paid_up', premium_years = 3 where product = 'LIMITED';
        update policies set status = 'on_claim' where policy_id = 'INCOME1';
        insert into policies select policies.* replace ('M' || n as policy_id, n as benefit_months)
        from policies, range(50, 80) as months (n) where policy_id = 'INCOME0'"""
    assert failed(sql) == {}
    assert failed(f"{sql}; update claims set amount = 40 where claim_id = 'C1'", "claims") == {}


INDIVIDUAL = set(BUSINESS) - {"SCHEME", "SAVER"}
PAYING = set(BUSINESS) - {"ANNUITY", "SAVER"}


@pytest.mark.parametrize(
    ("change", "noticed"),
    [
        ("annual_premium = annual_premium * 100", PAYING),
        ("sum_insured = sum_insured * 100", INDIVIDUAL | {"SCHEME"}),
        ("sum_insured = sum_insured / 1000", INDIVIDUAL | {"SCHEME"}),
        ("sum_insured = sum_insured * 100, annual_premium = annual_premium * 100", INDIVIDUAL),
        ("sum_insured = sum_insured / 1000, annual_premium = annual_premium / 1000", INDIVIDUAL),
        ("account_balance = account_balance * 100", {"SAVER"}),
        ("account_balance = account_balance / 1000", {"SAVER"}),
        # An instalment on dear cover is as much as a year's premium on cheap cover.
        ("annual_premium = annual_premium / 12", PAYING - {"FUNERAL", "LIMITED"}),
    ],
)
def test_wrong_units_are_noticed_in_each_product(failed, change, noticed):
    assert set().union(*failed(f"update policies set {change}").values()) == noticed


def test_monthly_benefits_are_noticed(failed):
    sql = (
        "update policies set sum_insured = sum_insured / 12 where product in ('INCOME', 'ANNUITY')"
    )
    assert failed(sql) == {
        "benefits_look_yearly": {"INCOME", "ANNUITY"},
        "premiums_are_not_too_high": {"INCOME"},
    }
    assert failed(sql, "claims") == {"monthly_benefit_suits_the_cover": {"C2"}}


@pytest.mark.parametrize(
    ("column", "values"),
    [("waiting", [14, 30, 60, 90, 4]), ("benefit", [2, 5, 65, 70, 730])],
)
def test_periods_in_other_units_are_noticed_on_every_row(failed, column, values):
    sql = f"""update policies set {column}_months = {values}[right(policy_id, 1)::int + 1]
        where product = 'INCOME'"""
    assert failed(sql) == {f"{column}_period_looks_like_months": {f"INCOME{n}" for n in range(5)}}


@pytest.mark.parametrize("scale", ["* 100", "/ 1000"])
def test_claims_and_a_ledger_in_other_units_are_noticed(failed, scale):
    found = failed(f"update claims set amount = amount {scale}", "claims")
    assert found["amounts_suit_the_cover"] >= {"LEVEL", "INCOME"}
    found = failed(f"update ledger set amount = amount {scale}", "ledger")
    assert found == {"flows_suit_the_policies": {"A / premiums", "A / annuities"}}


@pytest.mark.parametrize(
    ("rows", "stops"),
    [
        ("true", True),
        ("account in ('premiums', 'claims', 'annuities', 'expenses')", True),
        ("account in ('claims', 'annuities')", False),
        ("account in ('investments', 'cash', 'investment_income')", False),
    ],
)
def test_a_ledger_is_reversed_only_on_the_whole(failed, rows, stops):
    found = failed(f"update ledger set amount = -amount where {rows}", "ledger")
    assert found == ({"signs_are_usual": {"A"}} if stops else {})


@pytest.mark.parametrize(("times", "stops"), [(1, True), (2, False)])
def test_a_reversed_ledger_stops_the_run_until_its_remedy_is_set(tmp_path, times, stops):
    settings = SETTINGS.replace("ledger: {}", "ledger: {scales: {amount: -1}}")
    valuation = office(tmp_path, settings)
    if times == 2:
        path = tmp_path / f"extracts/{DAY}/ledger.csv"
        path.write_text(LEDGER.replace(",A,", ",A,-").replace("--", ""))
        valuation = load(valuation.office)
    validate(valuation.store, valuation.office, DAY, RULES)
    blocking = [failure.rule for failure in failures(valuation.store) if failure.blocks()]
    assert blocking == ["ledger_signs_are_usual"] * stops


def test_the_remedy_for_an_unvalued_input_clears_it_for_that_product_alone(tmp_path):
    office(tmp_path)
    path = tmp_path / f"extracts/{DAY}/policies.csv"
    path.write_text(path.read_text().replace(",0,0,,,,85000", ",9000,0,,3,,85000"))
    cleared = '{derived: {sum_insured: {SAVER: "0"}, waiting_months: {SAVER: "null"}}}'
    unvalued = {"policies_cover_is_valued", "policies_income_terms_are_valued"}
    for settings, expected in (("{}", unvalued), (cleared, set())):
        text = SETTINGS.replace("policies: {}", f"policies: {settings}")
        (tmp_path / "office.yaml").write_text(text)
        valuation = load(Office.open(tmp_path))
        validate(valuation.store, valuation.office, DAY, RULES)
        assert {failure.rule for failure in failures(valuation.store)} == expected
    kept = "select [annual_premium, waiting_months] from policies where policy_id = 'INCOME0'"
    assert valuation.store.value(kept) == [520, 1]
