"""An office of a few policies that passes every rule, written out by hand."""

from datetime import date

from pipeline.ingest.evidence import EVIDENCE
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.ingest import STAGES
from pipeline.stages.inputs.settings import write_settings
from pipeline.warehouse.store import Store

DAY = date(2025, 6, 30)

SETTINGS = """
format_version: 1
company: Small Life
take_on_date: 2024-06-30
funds: {A: {name: Risk}, B: {name: Savings}}
product_groups:
  risk: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
  pensions: {fund: A, apra_group: L3, method: projection, profit_carriers: {benefits: 1}}
  schemes: {fund: A, apra_group: L6, method: accumulation}
  funeral: {fund: A, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
  linked: {fund: B, apra_group: L8, method: investment_contract, asset_pool: units}
products:
  TERM: {kind: lump_sum, group: risk, entry_ages: [18, 65], premium_range: [0.001, 0.01]}
  LOAN: {kind: lump_sum, group: risk, decreasing: {shape: loan}, accident: {only_months: 120}}
  INCOME: {kind: disability_income, group: risk}
  ANNUITY: {kind: annuity, group: pensions, final_age: 110}
  REFUND:
    {kind: annuity, group: pensions, paid_in: arrears, reduces_on: either_life, cash_refund: true}
  SCHEME: {kind: group_risk, group: schemes, profit_share: {share: 0.5, premium_share: 0.7}}
  FUNERAL: {kind: supplied, group: funeral}
  SAVER: {kind: account, group: linked, crediting: unit_linked, final_age: 100}
extracts:
  policies: {}
  new_business: {}
  movements: {}
  claims: {}
  policy_cash: {}
  earned_premiums: {}
  supplied_cash_flows: {}
  ledger: {}
  investments: {}
  expenses: {}
  budget: {}
  control_totals: {}
"""
BASIS = """
risk_free: {source: Test, rate: 0.04}
expense_inflation: {source: Test, rate: 0.03}
tax: {source: Test, rates: {ordinary: 0.3}}
"""
ROLES = (
    "cash investments premiums deposits claims commission annuities fee_revenue fees_deducted "
    "expenses investment_income brought_forward"
)
_POLICY = (
    "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,"
    "annual_premium,policy_count,account_balance,units,waiting_months\n"
)
OPENING = f"""{_POLICY}\
P1,TERM,1980-03-01,M,2020-01-15,2040-01-15,100000,300,1,,,
P2,TERM,1970-05-01,F,2015-02-01,2035-02-01,200000,500,1,,,
P3,INCOME,1985-07-01,F,2019-04-01,2050-04-01,36000,900,1,,,1
P4,ANNUITY,1950-01-01,M,2018-01-01,,12000,0,1,,,
P5,SAVER,1975-09-09,F,2021-01-01,,0,0,1,10000,1000,
P6,TERM,1990-01-01,M,2022-08-01,2042-08-01,50000,150,40,,,
P7,SCHEME,,,2020-01-01,2025-01-01,1000000,5000,1,,,
"""
EXTRACTS = {
    "policies": f"""{_POLICY}\
P1,TERM,1980-03-01,M,2020-01-15,2040-01-15,100000,320,1,,,
P3,INCOME,1985-07-01,F,2019-04-01,2050-04-01,36000,900,1,,,1
P4,ANNUITY,1950-01-01,M,2018-01-01,,12000,0,1,,,
P5,SAVER,1975-09-09,F,2021-01-01,,0,0,1,11700,1100,
P6,TERM,1990-01-01,M,2022-08-01,2042-08-01,50000,150,37.5,,,
P7,SCHEME,,,2020-01-01,2026-01-01,1000000,5000,1,,,
P8,TERM,1995-02-02,F,2024-10-01,2044-10-01,150000,400,1,,,
""",
    "new_business": f"{_POLICY}P8,TERM,1995-02-02,F,2024-10-01,2044-10-01,150000,400,1,,,\n",
    "movements": """\
policy_id,product,movement,movement_date,policy_count,sum_insured,annual_premium,units
P1,TERM,alteration,2025-01-15,0,0,20,
P2,TERM,death,2024-11-20,1,200000,500,
P5,SAVER,alteration,2025-03-01,0,0,0,100
P6,TERM,lapse,2024-08-01,2.5,125000,375,
P8,TERM,new,2024-10-01,1,150000,400,
""",
    "claims": """\
claim_id,policy_id,product,claim_type,incidence_date,reported_date,status,amount,incurred_in_year,\
monthly_benefit,benefit_start_date,benefit_end_date,date_of_birth,sex
C1,P2,TERM,death,2024-11-20,2024-12-05,closed,200000,200000,,,,,
C2,P3,INCOME,income,2025-03-01,2025-03-20,in_payment,72000,9000,3000,2025-04-01,2027-04-01,\
1985-07-01,F
C3,P0,TERM,death,2022-01-10,2022-02-01,closed,80000,0,,,,,
""",
    "policy_cash": """\
policy_id,product,premiums,deposits,initial_commission,renewal_commission,claims,annuities,fees
P1,TERM,310,,,31,,,
P2,TERM,200,,,,200000,,
P3,INCOME,900,,,,9000,,
P4,ANNUITY,,,,,,12000,
P5,SAVER,,1000,,,,,100
P6,TERM,5700,,,,,,
P7,SCHEME,5000,,,,1750,,
P8,TERM,300,,240,,,,
""",
    "earned_premiums": """\
product_group,period_start,period_end,amount
risk,2023-07-01,2024-06-30,7000
risk,2024-07-01,2025-06-30,7400
""",
    "supplied_cash_flows": """\
product,basis,is_new,month,premiums,claims
FUNERAL,best_estimate,false,0,50,40
FUNERAL,basis_1,false,0,50,41
""",
    "ledger": """\
account,fund,amount,product_group
premiums,A,-7410,risk
premiums,A,-5000,schemes
premiums,A,-600,funeral
claims,A,209000,risk
claims,A,1750,schemes
commission,A,271,
annuities,A,12000,pensions
expenses,A,3000,
cash,A,86989,
brought_forward,A,-300000,
deposits,B,-1000,linked
fee_revenue,B,-100,linked
fees_deducted,B,100,linked
investment_income,B,-800,
investments,B,11800,
brought_forward,B,-10000,
""",
    "investments": "asset_pool,fund,opening_value,closing_value,income\nunits,B,10000,11800,800\n",
    "expenses": "cost_centre,amount,fund\nadministration,2000,A\nsales,1000,\n",
    "budget": "cost_centre,amount\nadministration,2100\n",
    "control_totals": """\
extract,measure,total
policies,rows,7
policies,sum_insured,1348000
ledger,amount,0
""",
}


def write_office(root, edits=(), files=None):
    """`edits` are (extract, old text, new text). `files` adds, replaces or (None) removes files."""
    extracts = dict(EXTRACTS)
    for extract, old, new in edits:
        assert extracts[extract].count(old) == 1
        extracts[extract] = extracts[extract].replace(old, new)
    accounts = "".join(f"{role}: {{name: {role}, role: {role}}}\n" for role in ROLES.split())
    texts = {
        "office.yaml": SETTINGS,
        "accounts.yaml": accounts,
        "basis/2024-06-30.yaml": BASIS,
        "opening/policies.csv": OPENING,
        **{f"extracts/{DAY}/{name}.csv": text for name, text in extracts.items()},
        **(files or {}),
    }
    for name, text in texts.items():
        if text is not None:
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text, encoding="utf-8")
    return Office.open(root)


def load(office, day=DAY, opening_folder=None):
    """A valuation with every table that the quality stage reads."""
    valuation = Valuation(office, day, Store())
    store, folder = valuation.store, opening_folder or office.root / "opening"
    write_settings(valuation)
    for stage in STAGES:
        stage.run(valuation)
    if (folder / "policies.csv").exists():
        ingest_extract(store, office, "policies", folder, day, "opening_policies", strict=True)
    else:
        create_empty(store, "policies", "opening_policies")
    store.write("opening_files", EVIDENCE["source_files"], [])
    return valuation


def found(store):
    """The lines at which each rule failed."""
    select = "select rule, list(line order by line) as lines from quality_exceptions group by rule"
    return {row["rule"]: row["lines"] for row in store.rows(select)}
