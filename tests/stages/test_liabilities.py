"""Liabilities by hand. One office has a group for each point, and is valued once.

Interest is nil unless a group says otherwise, and nobody lapses, so each expected figure is a line
of arithmetic. Every term policy is covered for $100,000 at a yearly death rate of 1%.
"""

from datetime import date

import pytest
import yaml

from pipeline.errors import InputError
from tests.offices import by_key, rows, value

YEAR_END = date(2025, 6, 30)
OLD, NEW, EXPIRY = "2020-07-01", "2024-07-01", "2027-07-01"
CLAIMS = 1000 + 990
"""Over the two years that remain."""
PREMIUMS = 1500 * 1.99


def group(method="projection", **more):
    carriers = {"profit_carriers": {"claims": 1}} if method == "projection" else {}
    return {"fund": "SF", "apra_group": "L4", "method": method, **carriers, **more}


def term(mortality=0.01, **more):
    return {"source": "test", "mortality": {"rates": [mortality]}, "lapses": {"rates": [0]}, **more}


def at(rate, **more):
    return {"discount": {"source": "test", "rate": rate, **more}}


TERM_GROUPS = [
    "steady", "heavier", "ruinous", "market", "recovering", "selling", "underpriced", "quota",
    "surplus", "split", "two_carriers", "counted", "generous",
]  # fmt: skip
OFFICE = {
    "format_version": 1,
    "company": "Test",
    "take_on_date": "2024-06-30",
    "funds": {"SF": {"name": "Fund"}},
    "product_groups": {
        **{name: group() for name in (*TERM_GROUPS, "supplied")},
        "two_carriers": group(profit_carriers={"claims": 0.25, "premiums": 0.75}),
        "counted": group(profit_carriers={"policies": 1}),
        "schemes": group("accumulation"),
        "deficient": group("accumulation"),
        "linked": group("investment_contract"),
        "onerous": group("investment_contract"),
        "certain": group("investment_contract", profit_carriers={"benefits": 1}),
    },
    "products": {
        **{
            name: {"kind": "lump_sum", "group": name, "payments_per_year": 1}
            | {"timing": {"decrements": "yearly"}}
            | ({"treaty": name} if name in ("quota", "surplus") else {})
            for name in TERM_GROUPS
        },
        "supplied": {"kind": "supplied", "group": "supplied"},
        **{
            name: {"kind": "group_risk", "group": name, "payments_per_year": 1}
            | {"profit_share": {"share": 0.5, "premium_share": 0.8}}
            for name in ("schemes", "deficient")
        },
        **{
            name: {"kind": "account", "group": name, "crediting": "unit_linked", "fee_rate": 0.012}
            for name in ("linked", "onerous")
        },
        "certain": {
            "kind": "annuity",
            "group": "certain",
            "lifetime": False,
            "payments_per_year": 1,
        },
    },
    "treaties": {
        "quota": {"kind": "quota_share"},
        "surplus": {"kind": "surplus", "retention": 50_000},
    },
    "extracts": {"policies": {}, "supplied_cash_flows": {}, "expenses": {}},
}


def basis(products, groups):
    account = {"source": "test", "lapses": {"rates": [0]}}
    return {
        "risk_free": {"source": "test", "rate": 0},
        "expense_inflation": {"source": "test", "rate": 0},
        "impairment": {"surplus": {"source": "test", "rate": 0.02}},
        "products": {name: term() for name in TERM_GROUPS}
        | {"schemes": {"source": "test", "loss_ratio": 0.7}}
        | {"deficient": {"source": "test", "loss_ratio": 1.25}}
        | {"linked": account, "onerous": account | {"expenses": {"maintenance_per_policy": 2000}}}
        | {"certain": {"source": "test"}}
        | products,
        "product_groups": {"generous": at(0.25), **groups},
    }


MARGIN = {"profit_margins": {"claims": 0.2}}
POSITION = {
    **dict.fromkeys((*TERM_GROUPS, "supplied"), MARGIN),
    "recovering": {"cumulative_losses": 600, "carrier_values": {"claims": 1.5 * CLAIMS}},
    "two_carriers": {"profit_margins": {"claims": 0.2}},
    "generous": {"profit_margins": {"claims": 0}},
    "quota": MARGIN | {"reinsured": MARGIN},
    "schemes": {"deferred_acquisition_costs": 900, "carrier_values": {"earned_premiums": 18_000}},
    "linked": {"deferred_acquisition_costs": 1000, "deferred_entry_fees": 400}
    | {"carrier_values": {"fees": 4000}},
    "onerous": {"deferred_acquisition_costs": 1000, "carrier_values": {"fees": 4000}},
    "certain": {"profit_margins": {"benefits": 0}},
}
POLICIES = [
    *(
        f"{name},{name},,{OLD},{EXPIRY},100000,1500,1,0"
        for name in TERM_GROUPS
        if name not in ("selling", "underpriced", "split", "surplus", "generous")
    ),
    f"generous,generous,,{OLD},{EXPIRY},100000,0,1,0",
    f"selling,selling,,{NEW},{EXPIRY},100000,1500,1,0",
    f"underpriced,underpriced,,{NEW},{EXPIRY},100000,900,1,0",
    f"split_1,split,,{OLD},{EXPIRY},100000,1500,0.3,0",
    f"split_2,split,,{OLD},{EXPIRY},100000,1500,0.7,0",
    f"surplus_1,surplus,A,{OLD},{EXPIRY},100000,1500,1,0",
    f"surplus_2,surplus,A,{OLD},{EXPIRY},100000,1500,1,0",
    f"surplus_3,surplus,B,{OLD},{EXPIRY},40000,600,1,0",
    "scheme,schemes,,2023-01-01,2026-01-01,1000000,12000,1,0",
    "deficient,deficient,,2023-01-01,2026-01-01,1000000,12000,1,0",
    f"linked,linked,,{OLD},{EXPIRY},0,0,1,100000",
    f"onerous,onerous,,{OLD},{EXPIRY},0,0,1,100000",
    f"certain,certain,,{OLD},{EXPIRY},10000,0,1,0",
]


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    root, extracts = tmp_path_factory.mktemp("by_hand"), f"extracts/{YEAR_END}"
    heading = "policy_id,product,life_id,commencement_date,expiry_date,sum_insured,annual_premium"
    changes = {"heavier": term(0.011), "ruinous": term(0.02), "recovering": term(0.009)}
    rules = {"attributable": True, "split": {"acquisition": 1}, "product_groups": ["selling"]}
    files = {
        "office.yaml": OFFICE,
        "expenses.yaml": {"source": "test", "cost_centres": {"sales": rules}},
        "basis/2024-06-30.yaml": basis({}, {"certain": at(0.04, own_credit_spread=0.01)}),
        "basis/2025-06-30.yaml": basis(
            changes, {"market": at(-0.02), "certain": at(0.04, own_credit_spread=0.02)}
        ),
        "opening/position.yaml": {"source": "test", "product_groups": POSITION},
        f"{extracts}/policies.csv": f"{heading},policy_count,account_balance,date_of_birth,sex\n"
        + "".join(f"{policy},1980-01-01,F\n" for policy in reversed(POLICIES)),
        f"{extracts}/expenses.csv": "cost_centre,amount\nsales,300\n",
        f"{extracts}/supplied_cash_flows.csv": "product,basis,is_new,month,premiums,claims\n"
        "supplied,basis_1,false,3,100,500\nsupplied,best_estimate,false,3,100,560\n",
    }
    return valued(root, files)


def valued(root, files):
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    return value(root)


@pytest.fixture(scope="module")
def held(office):
    found = {
        (row["product_group"], row["side"]): row for row in rows(office, "from policy_liabilities")
    }
    columns = ("bel", "future_profits", "policy_liability", "cumulative_losses")
    return lambda name, side="gross": [float(found[name, side][column]) for column in columns]


def cents(*amounts):
    return pytest.approx(list(amounts), abs=0.011)


def components(office, name):
    sql = f"select component, amount from liability_components where product_group = '{name}'"
    return by_key(office, f"{sql} and amount != 0")


STEADY = CLAIMS - PREMIUMS + 0.2 * CLAIMS


def test_with_no_change_the_opening_margin_holds(held):
    assert held("steady") == cents(CLAIMS - PREMIUMS, 0.2 * CLAIMS, STEADY, 0)


def test_splitting_a_count_changes_nothing(held):
    assert held("split") == held("steady")


def test_a_non_economic_change_leaves_a_profitable_liability_alone(held):
    bel = (1100 - 1500) * 1.989
    assert held("heavier") == cents(bel, STEADY - bel, STEADY, 0)


def test_a_change_that_margins_cannot_bear_is_a_loss(held):
    bel = (2000 - 1500) * 1.98
    assert held("ruinous") == cents(bel, 0, bel, bel - STEADY)


def test_a_market_move_changes_the_liability_and_not_the_margin(held):
    claims = 1000 / 0.98 + 990 / 0.98**2
    bel = claims - 1500 - 1485 / 0.98
    assert held("market") == cents(bel, 0.2 * claims, bel + 0.2 * claims, 0)


def test_losses_run_off_with_the_carrier_and_reverse_before_margins_return(held):
    bel = (900 - 1500) * 1.991
    assert held("recovering") == cents(bel, 0, bel, 600 / 1.5 - (CLAIMS - PREMIUMS - bel))


def test_new_business_has_the_margin_that_its_actual_acquisition_costs_leave(held):
    policy_years = 1 + 0.99 + 0.99**2
    profits = (500 * policy_years - 300) / (1000 * policy_years) * CLAIMS
    assert held("selling") == cents(CLAIMS - PREMIUMS, profits, CLAIMS - PREMIUMS + profits, 0)


def test_unprofitable_new_business_is_a_loss_at_once(held):
    assert held("underpriced") == cents(199, 0, 199, 199)


def test_a_discount_rate_above_risk_free_meets_the_adequacy_threshold(held):
    bel = 1000 / 1.25 + 990 / 1.25**2
    assert held("generous") == cents(bel, CLAIMS - bel, CLAIMS, CLAIMS - bel)


def test_a_change_of_carrier_moves_the_margin_but_not_the_liability(office, held):
    assert held("two_carriers") == held("counted") == held("steady")
    sql = "select product_group || carrier, profit_margin from profit_margins"
    margins = by_key(office, sql)
    assert margins["two_carriersclaims"] == pytest.approx(0.05)
    assert margins["two_carrierspremiums"] == pytest.approx(0.15 * CLAIMS / PREMIUMS)
    assert margins["countedpolicies"] == pytest.approx(0.2 * CLAIMS / (12 * 1.99))


def test_a_full_quota_share_on_original_terms_leaves_nothing_net(held):
    assert held("quota", "reinsured") == held("quota") == held("steady")


def test_surplus_retention_is_per_life_and_the_asset_is_impaired(held):
    ceded = 2 * 0.75  # Life A cedes 150,000 of its 200,000; life B is under the retention.
    bel = ceded * (0.98 * CLAIMS - PREMIUMS)
    assert held("surplus", "reinsured") == cents(bel, 0, bel, 0)


def test_supplied_cash_flows_are_reset_like_any_others(held):
    assert held("supplied") == cents(460, 40, 500, 0)


def test_group_risk_accumulates(office):
    assert components(office, "schemes") == pytest.approx(
        {
            "unearned_premium": 12000 * 184 / 365,
            "accrued_profit_share": 0.5 * 0.8 * 12000 * 181 / 365,
            "deferred_acquisition_costs": -900 * 6000 / 18000,
        },
        abs=0.006,
    )
    # The claims to come will also take back part of the profit share that has accrued.
    refund = 0.5 * 12000 * (0.8 - 1.25 * 184 / 365)
    deficient = components(office, "deficient")
    held = deficient["premium_deficiency"] + deficient["accrued_profit_share"]
    assert held == pytest.approx(0.25 * 6000 + refund, abs=0.011)


def test_an_investment_contract_amortises_its_deferrals_with_future_fees(office):
    fees = 100_000 * (1 - 0.999**24)
    assert components(office, "linked") == pytest.approx(
        {
            "account_balances": 100_000,
            "deferred_acquisition_costs": -1000 * fees / 4000,
            "deferred_entry_fees": 400 * fees / 4000,
        },
        abs=0.006,
    )
    wanted = {"account_balances": 100_000, "onerous_provision": 4000 - fees}
    assert components(office, "onerous") == pytest.approx(wanted, abs=0.006)


def test_a_term_annuity_is_at_fair_value_with_own_credit_apart(office, held):
    fair_value = 10_000 + 10_000 / 1.06
    assert held("certain") == cents(fair_value, 0, fair_value, 0)
    gains = by_key(office, "select product_group, gain from own_credit")
    assert gains == pytest.approx({"certain": 10_000 / 1.05 - 10_000 / 1.06}, abs=0.006)


def test_every_reconciliation_passes(office):
    assert rows(office, "select name from reconciliations where not passed") == []


def with_one_group(root, name, bases):
    """It has one policy, and no market folder."""
    (policy,) = (each for each in POLICIES if each.split(",")[1] == name)
    heading = "policy_id,product,life_id,commencement_date,expiry_date,sum_insured,annual_premium"
    files = {
        "office.yaml": OFFICE
        | {block: {name: OFFICE[block][name]} for block in ("product_groups", "products")}
        | {"treaties": {}, "extracts": {"policies": {}}},
        "opening/position.yaml": {"source": "test", "product_groups": {name: POSITION[name]}},
        f"extracts/{YEAR_END}/policies.csv": f"{heading},policy_count,account_balance,"
        f"date_of_birth,sex\n{policy},1980-01-01,F\n",
    }
    for day, changes in zip(("2024-06-30", YEAR_END), bases, strict=True):
        products = {name: basis({}, {})["products"][name]}
        alone = {"products": products, "product_groups": {}, "impairment": {}}
        files[f"basis/{day}.yaml"] = basis({}, {}) | alone | changes
    return valued(root, files)


ABSENT = {"risk_free": {"source": "test", "curve": "absent"}}


@pytest.mark.parametrize(
    ("name", "bases"),
    [("schemes", [ABSENT, {}]), ("linked", [ABSENT | {"product_groups": {"linked": at(0)}}] * 2)],
)
def test_a_curve_that_nothing_is_discounted_on_need_not_exist(office, tmp_path, name, bases):
    assert components(with_one_group(tmp_path, name, bases), name) == components(office, name)


def test_a_curve_that_a_reset_needs_must_exist(tmp_path):
    with pytest.raises(InputError, match="nothing is dated on or before 2024-06-30"):
        with_one_group(tmp_path, "steady", [ABSENT, {}])
