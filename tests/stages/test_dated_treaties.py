"""Treaties that start, change and end in the year to 30 June 2025. Money earns nothing.

Each product has its own group and treaties, and one policy of $100,000 with three years to run at
the opening date. Deaths of 1.2% a year are expected, but nobody dies or lapses. The office's
premium is $2,400 a year, and each treaty is on original terms.
"""

from datetime import date
from pathlib import Path

import pytest
import yaml

from pipeline.actuarial.projection.cessions import Cession
from pipeline.stages.reporting.one_policy import project_policy
from pipeline.stages.reporting.policy_book.book import policy_book
from tests.stages.in_memory import calculated, keyed, run_stages, trial

SAMPLE = Path(__file__).parents[2] / "fixtures/sample_office"
QUANTILE = yaml.safe_load((SAMPLE / "risk.yaml").read_text())["quantile"] | {"trials": 1000}
DAY = date(2025, 6, 30)
P = 0.988 ** (1 / 12)
CLAIM, PREMIUM = 100_000 * (1 - P), 200
JANUARY = {"from": "2025-01-01"}
NEXT_JANUARY = {"from": "2026-01-01", "announced": "2025-05-01"}
HALF = {"kind": "quota_share", "share": 0.5}
TAKES_OVER = {"starts": JANUARY | {"takes": "in_force"}}
# By product: its treaties; and the share of claims and of premiums that it cedes in each month
# from the opening date.
SIX, LATER = [0.5] * 6, [0.5] * 18
CASES = {
    "steady": ([HALF], [0.5] * 36, None),
    "taken_over": ([HALF | TAKES_OVER], [0] * 6 + [0.5] * 30, None),
    "recaptured": ([HALF | {"recaptured": JANUARY | {"payment": 0.25}}], SIX, None),
    "announced": ([HALF | {"recaptured": NEXT_JANUARY}], LATER, None),
    "unannounced": ([HALF | {"recaptured": {"from": "2026-01-01"}}], [0.5] * 36, None),
    "to_start": (
        [HALF | {"starts": NEXT_JANUARY | {"takes": "in_force"}}],
        [0] * 18 + LATER,
        None,
    ),
    "dearer": (
        [HALF | {"changes": [JANUARY | {"premium_scale": 1.2}]}],
        [0.5] * 36,
        SIX + [0.6] * 30,
    ),
    "replaced": (
        [HALF | {"recaptured": JANUARY}, HALF | {"share": 0.2} | TAKES_OVER],
        SIX + [0.2] * 30,
        None,
    ),
}
UNCEDED_AT_OPENING = ("taken_over", "to_start")
SURPLUS = {"kind": "surplus", "retention": 40_000}
OTHERS = {
    "succeeded": [
        SURPLUS | {"closes": JANUARY},
        SURPLUS | {"starts": JANUARY | {"takes": "new_business"}, "initial_commission": 0.5},
    ],
    "two_books": [
        SURPLUS | {"closes": {"from": "2021-01-01"}},
        SURPLUS | {"starts": {"from": "2021-01-01", "takes": "new_business"}},
    ],
    "on_rates": [
        HALF
        | {"changes": [NEXT_JANUARY | {"premium_rates": "rates"}]}
        | {"recaptured": NEXT_JANUARY | {"from": "2026-11-01", "payment": -0.2}}
    ],
    "income": [HALF | {"recaptured": NEXT_JANUARY | {"payment": 0.1}}],
    "renewable": [HALF | {"recaptured": NEXT_JANUARY | {"payment": 2}}],
}
TREATIES = {name: case[0] for name, case in CASES.items()} | OTHERS


def survivors(shares, start=0):
    """Each month's share x the chance of living from month `start` until then."""
    return sum(share * P**month for month, share in enumerate(shares[start:]))


def ceded_bel(claims, premiums=None, start=12):
    return CLAIM * survivors(claims, start) - PREMIUM * survivors(premiums or claims, start)


def at_opening(name):
    return [0.0 if name in UNCEDED_AT_OPENING else 0.5] * 36


def premiums_paid(name):
    _, claims, premiums = CASES[name]
    return PREMIUM * sum((premiums or claims)[:12]) + 0.25 * 1200 * (name == "recaptured")


def table(heading, rows):
    return "\n".join([heading, *(",".join(map(str, row)) for row in rows)]) + "\n"


def listing(has_sale):
    rows = [(name, name, name, "2020-07-01", 100_000, 2400) for name in TREATIES]
    rows += [("second", "succeeded", "succeeded", "2021-07-01", 60_000, 1200)]
    rows += [("later", "two_books", "two_books", "2021-07-01", 50_000, 1200)]
    rows += [("sale", "another", "succeeded", "2025-04-01", 50_000, 1200)] * has_sale
    heading = "policy_id,life_id,product,commencement_date,sum_insured,annual_premium"
    return table(
        f"{heading},expiry_date,date_of_birth,sex,waiting_months",
        [(*row, "2027-07-01", "1980-07-01", "F", 1 if row[2] == "income" else "") for row in rows],
    )


def cash():
    """By policy: its product, premiums, reinsurance premiums and reinsurance commission."""
    paid = {name: (name, 2400, premiums_paid(name), 0) for name in CASES}
    paid |= {name: (name, 2400, 1200, 0) for name in ("income", "renewable", "on_rates")}
    paid |= {"two_books": ("two_books", 2400, 1440, 0), "later": ("two_books", 1200, 240, 0)}
    paid |= {"succeeded": ("succeeded", 2400, 1800, 0), "second": ("succeeded", 1200, 900, 0)}
    return paid | {"sale": ("succeeded", 300, 60, 30)}


def position(name):
    """Margins are 50% of claims gross, and a fifth of that is ceded."""
    whole, ceded = [1.0] * 36, 0.0 if name in UNCEDED_AT_OPENING else 0.1
    claims = CLAIM * survivors(whole)
    reinsured = ceded_bel(at_opening(name), start=0) + ceded * claims
    return {
        "policy_liability": round(ceded_bel(whole, start=0) + 0.5 * claims, 2),
        "profit_margins": {"claims": 0.5},
        "reinsured": {"policy_liability": round(reinsured, 2), "profit_margins": {"claims": ceded}},
    }


def contracts(name):
    if name == "renewable":
        return {"portfolio": name, "balances": {"gross": {"unearned_premium": 0}}}
    gross = {"cash_flows": round(ceded_bel([1.0] * 36, start=0), 2), "csm": 3000}
    held = {"cash_flows": -round(ceded_bel(at_opening(name), start=0), 2), "csm": -1500}
    sides = {"gross": gross} | ({} if name in UNCEDED_AT_OPENING else {"reinsured": held})
    return {"portfolio": name, "balances": sides}


def difference(name, position):
    """From the net Margin on Services liability to AASB 17's."""
    balances = sum(sum(side.values()) for side in contracts(name)["balances"].values())
    before = position["policy_liability"] - position["reinsured"]["policy_liability"]
    return {"gross": {"csm": round(balances - before, 2)}}


def write_office(root, rate=0.0):
    products = {
        name: {"kind": "lump_sum", "group": name}
        | {"treaty": [f"{name}_{n}" for n in range(len(treaties))]}
        for name, treaties in TREATIES.items()
    }
    products["income"] |= {"kind": "disability_income", "model": "multi_state"}
    products["renewable"] |= {"contract_boundary": "anniversary", "payments_per_year": 1}
    products["on_rates"] |= {"timing": {"decrements": "yearly"}, "payments_per_year": 4}
    group = {"fund": "A", "apra_group": "L4", "method": "projection"}
    life = {"source": "Test", "mortality": {"rates": [0.012]}, "lapses": {"rates": [0]}}
    sick = {"incidence": {"rates": [0.01]}, "termination": {"rates": [0.6]}, "recovery_share": 0.9}
    roles = ["cash", "share_capital", "premiums", "reinsurance_premiums", "reinsurance_commission"]
    sample = yaml.safe_load((SAMPLE / "accounts.yaml").read_text())
    codes = {entry["role"]: code for code, entry in sample.items()}
    held = {name: position(name if name in CASES else "steady") for name in TREATIES}
    owed = sum(g["policy_liability"] - g["reinsured"]["policy_liability"] for g in held.values())
    entries = [(codes["brought_forward"], -round(owed, 2), ""), (codes[roles[1]], -50_000, "")]
    for product, *amounts in cash().values():
        signed = zip(roles[2:], amounts, (-1, 1, -1), strict=True)
        entries += [
            (codes[role], round(sign * amount, 2), product) for role, amount, sign in signed
        ]
    entries.append((codes["cash"], -round(sum(each[1] for each in entries), 2), ""))
    models = dict.fromkeys(TREATIES, "general") | {"renewable": "premium_allocation"}
    selling = {"attributable": True, "split": {"acquisition": 1}, "product_groups": ["succeeded"]}
    files = {
        "office.yaml": {
            "format_version": 1,
            "company": "Ceding Life",
            "take_on_date": "2024-06-30",
            "funds": {"A": {"name": "Main"}},
            "product_groups": {n: group | {"profit_carriers": {"claims": 1}} for n in TREATIES},
            "products": products,
            "tables": {"rates": {"file": "rates.csv"}},
            "treaties": {f"{p}_{n}": t for p, each in TREATIES.items() for n, t in enumerate(each)},
            "extracts": {"policies": {}, "policy_cash": {}, "ledger": {}, "expenses": {}},
        },
        "tables/rates.csv": table("age,rate", [(age, age / 2000) for age in range(40, 48)]),
        "accounts.yaml": sample,
        "expenses.yaml": {"source": "Test", "cost_centres": {"sales": selling}},
        f"extracts/{DAY}/expenses.csv": "cost_centre,amount\nsales,0\n",
        "risk.yaml": {
            "quantile": QUANTILE,
            "risk_adjustment": {"method": "quantile"},
        },
        "aasb17.yaml": {
            "source": "Test",
            "illiquidity_premium": {"2024-06-30": 0},
            "portfolios": {n: {"products": [n], "model": model} for n, model in models.items()},
        },
        "basis/2024-06-30.yaml": {
            "risk_free": {"source": "Test", "rate": rate},
            "expense_inflation": {"source": "Test", "rate": 0},
            "tax": {"source": "Test", "rates": {"ordinary": 0}},
            "products": dict.fromkeys(TREATIES, life) | {"income": life | sick},
            "impairment": {"succeeded_1": {"source": "Test", "rate": 0.1}},
        },
        "opening/position.yaml": {"source": "Test", "product_groups": held},
        "opening/aasb17.yaml": {
            "source": "Test",
            "groups": {f"{name}/old": contracts(name) for name in TREATIES},
            "differences": {name: difference(name, held[name]) for name in TREATIES},
        },
        "opening/policies.csv": listing(has_sale=False),
        f"extracts/{DAY}/policies.csv": listing(has_sale=True),
        f"extracts/{DAY}/policy_cash.csv": table(
            f"policy_id,product,{','.join(roles[2:])}",
            [(policy, name, *(round(x, 2) for x in a)) for policy, (name, *a) in cash().items()],
        ),
        f"extracts/{DAY}/ledger.csv": table(
            "account,amount,product_group,fund", [(*each, "A") for each in entries if each[1]]
        ),
    }
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    return root


@pytest.fixture(scope="module")
def valuation(tmp_path_factory):
    return calculated(write_office(tmp_path_factory.mktemp("treaties")), DAY, "reconciliations")


def of_cases(valuation, sql):
    found = keyed(valuation.store, sql)
    return {name: found.get(name, 0.0) for name in CASES}


def item(valuation, name, part="before_tax"):
    sql = f"select product_group, sum({part}) from analysis_of_profit where item = '{name}'"
    return keyed(valuation.store, f"{sql} group by all")


def test_basis_2_has_todays_treaties_and_basis_1_the_opening_ones(valuation):
    sql = "select product_group, {} from margin_resets where side = 'reinsured'"
    today = {name: ceded_bel(claims, premiums) for name, (_, claims, premiums) in CASES.items()}
    assert of_cases(valuation, sql.format("bel")) == pytest.approx(today, abs=0.01)
    before = {name: ceded_bel(at_opening(name)) for name in CASES}
    assert of_cases(valuation, sql.format("bel_basis_1")) == pytest.approx(before, abs=0.01)


def test_the_net_margins_absorb_each_change(valuation):
    sql = """select product_group, sum(if(side = 'gross', 1, -1) * policy_liability)
        from policy_liabilities group by all"""
    claims = CLAIM * survivors([1.0] * 24)
    net = {
        name: ceded_bel([1 - share for share in at_opening(name)])
        + claims * (0.5 if name in UNCEDED_AT_OPENING else 0.4)
        for name in CASES
    }
    assert of_cases(valuation, sql) == pytest.approx(net, abs=0.03)


def test_no_asset_is_held_once_the_last_treaty_has_ended(valuation):
    sql = "select product_group, policy_liability from policy_liabilities where side = 'reinsured'"
    assert of_cases(valuation, sql)["recaptured"] == 0


def test_the_cash_that_started_or_stopped_is_the_only_profit_from_a_change(valuation):
    expected = {
        name: CLAIM * (sum(claims[:12]) - sum(at_opening(name)[:12]))
        - (premiums_paid(name) - PREMIUM * sum(at_opening(name)[:12]))
        for name, (_, claims, _) in CASES.items()
    }
    found = item(valuation, "treaty_changes")
    assert {n: found.get(n, 0.0) for n in CASES} == pytest.approx(
        {n: expected[n] for n in CASES}, abs=0.02
    )
    # The sale pays 60 for 10,000 ceded, and gets 30 back. It would have paid 60 before too.
    assert found["succeeded"] == pytest.approx(30)
    assert max(map(abs, item(valuation, "untraced").values()), default=0) < 0.05
    for name, groups in (("alterations", [*CASES, "succeeded"]), ("opening_differences", CASES)):
        amounts = item(valuation, name)
        assert max(abs(amounts.get(group, 0.0)) for group in groups) < 0.05, name


def test_a_life_has_a_retention_under_each_treaty_that_takes_its_benefits(valuation):
    sql = """select policy_id, ceded_share from model_points
        where product in ('succeeded', 'two_books') and population = 'in_force'"""
    shares = {"succeeded": 0.75, "second": 0.75, "sale": 0.2, "two_books": 0.6, "later": 0.2}
    assert keyed(valuation.store, sql) == pytest.approx(shares)


def test_each_treaty_is_impaired_at_its_own_rate(valuation):
    lost = keyed(valuation.store, "select product_group, amount from reinsurance_impairment")
    assert lost["succeeded"] == pytest.approx(-0.1 * 10_000 * (1 - P**24), abs=0.01)


def held(valuation, step, part="csm"):
    return of_cases(
        valuation,
        f"""select portfolio, sum(amount) from aasb17_movements where paragraph = 101
        and side = 'reinsured' and step = '{step}' and part = '{part}' group by all""",
    )


def test_aasb_17_recognises_a_treaty_as_its_cover_starts(valuation):
    cost = -ceded_bel([0] * 6 + [1.0] * 30, start=0)
    new = dict.fromkeys(CASES, 0.0) | {"taken_over": 0.5 * cost, "replaced": 0.2 * cost}
    assert held(valuation, "new_contracts", "cash_flows") == pytest.approx(new, abs=0.01)
    assert held(valuation, "closing", "cash_flows")["to_start"] == 0


def test_aasb_17_releases_a_margin_over_the_months_on_risk_and_all_of_it_on_recapture(valuation):
    closing, released = held(valuation, "closing"), held(valuation, "csm_release")
    assert closing["recaptured"] == closing["to_start"] == 0
    for name, given, to_come in (
        ("announced", [1] * 12, [1] * 6),
        ("taken_over", [0] * 6 + [1] * 6, [1] * 24),
    ):
        ratio = survivors(given) / survivors(to_come)
        assert -released[name] / closing[name] == pytest.approx(ratio, rel=1e-3)


def test_a_recaptured_treatys_margin_does_not_pass_to_its_successor(valuation):
    closing = held(valuation, "closing")
    # Only the risk adjustment is not in proportion to the share.
    assert closing["replaced"] == pytest.approx(closing["taken_over"] * 0.2 / 0.5, rel=0.05)


def test_the_second_calculation_agrees(valuation):
    assert not valuation.store.rows("from reconciliations where not passed")


@pytest.mark.parametrize("policy", ["to_start", "sale", "income", "renewable", "on_rates"])
def test_a_policys_workbook_ties(valuation, policy):
    assert policy_book(valuation, project_policy(valuation, policy)).ties


def test_the_second_calculation_catches_cover_that_outlasts_a_recapture(valuation, monkeypatch):
    monkeypatch.setattr(Cession, "during", lambda *_: None)
    with trial(valuation) as again:
        run_stages(again, "reconciliations", first="sampled_values")
        failed = {row["name"] for row in again.store.rows("from reconciliations where not passed")}
    assert {"projection_announced", "projection_to_start", "projection_income"} <= failed


def test_a_coming_change_that_is_left_out_is_named(valuation):
    warned = run_stages(valuation, "contract_terms", "contract_terms")
    summary = warned["coming_treaty_changes_say_when_they_were_announced"]
    assert summary.count("left out") == 1 and summary.startswith("unannounced")
