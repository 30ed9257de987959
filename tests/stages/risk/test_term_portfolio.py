"""The term portfolio of Bui and Cummings (2008), through the whole valuation.

It is written on the day after the valuation date, so that their time 0 is ours.
"""

import numpy as np
import pytest

from pipeline.errors import InputError
from tests.stages.in_memory import calculated, keyed
from tests.stages.risk.remeasure import YEAR_END, column, remeasured, write_yaml

POLICIES = {"paper": 100, "in_shares": 100, "large": 100_000, "larger": 400_000}
STRESS = {"mortality": 1.3, "lapses": 1.25, "expenses": 1.025}
CAPITAL = {"rate": 0.06, "charged": "start", "stress": STRESS, "exact_years": list(range(10))}
QUANTILE = {"sufficiency": 0.75, "study_claims": 1500, "trend_margin": 0.05, "trials": 40_000}
MARKET = {"claims_variation": 0.066, "reserve_probability": 0.999, "ruin_probability": 0.025}
ECONOMIC = [69887, 57037, 46051, 36656, 28619, 21745, 15872, 10863, 6607, 3010]
IN_FORCE = 100 * (0.99925 * 0.85) ** np.arange(10)
CLAIMS, DISCOUNT = IN_FORCE * 450, 1.07 ** -np.arange(1.0, 11)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    root = tmp_path_factory.mktemp("term")
    group = {"fund": "SF1", "apra_group": "L4", "method": "projection"}
    terms = {"kind": "lump_sum", "payments_per_year": 1, "future_business": True}
    terms["timing"] = {"decrements": "yearly", "renewal_costs": "end"}
    settings = {
        "format_version": 1,
        "company": "Paper Life",
        "take_on_date": "2024-06-30",
        "funds": {"SF1": {"name": "One"}},
        "product_groups": {name: group | {"profit_carriers": {"claims": 1}} for name in POLICIES},
        "products": {name: terms | {"group": name} for name in POLICIES},
        "extracts": {"policies": {}},
    }
    # The paper pays trail commission in the first year too, so it is a cost of 10% of premium.
    costs = {"maintenance_per_policy": 60, "maintenance_premium_rate": 0.14}
    assumed = {
        "source": "The paper",
        "mortality": {"rates": [0.001], "scale": 0.75},
        "lapses": {"rates": [0.15]},
        "commission": {"initial": 1.25},
        "expenses": {"acquisition_per_policy": 200, **costs},
    }
    basis = {
        "risk_free": {"source": "The paper", "rate": 0.07},
        "expense_inflation": {"source": "The paper", "rate": 0},
        "tax": {"source": "Test", "rates": {"ordinary": 0.3}},
        "products": dict.fromkeys(POLICIES, assumed),
        "product_groups": {"in_shares": {"discount": {"source": "Test", "rate": 0.15}}},
    }
    write_yaml(root / "office.yaml", settings)
    write_yaml(root / "basis/2024-06-30.yaml", basis)
    write_yaml(root / "opening/position.yaml", {"source": "Nothing yet", "product_groups": {}})
    lines = [
        "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,"
        "sum_insured,annual_premium,policy_count",
        *(
            f"{n},{n},1985-01-01,M,2025-07-01,2035-07-01,600000,1000,{c}"
            for n, c in POLICIES.items()
        ),
    ]
    (root / "extracts/2025-06-30").mkdir(parents=True)
    (root / "extracts/2025-06-30/policies.csv").write_text("\n".join(lines) + "\n")
    return calculated(root, YEAR_END, "closing_position")


def by_year(store, name, table="capital_projection", where="true"):
    sql = f"select {name} from {table} where product_group = 'paper' and {where} order by year"
    return column(store, sql)


def test_economic_capital_and_profit_at_inception(office):
    with remeasured(office, cost_of_capital=CAPITAL) as store:
        assert by_year(store, "economic_capital") == pytest.approx(ECONOMIC, abs=0.6)
        assert by_year(store, "exit_value_profit", "profit_emergence") == pytest.approx(
            [11239, 4487, 3662, 2956, 2353, 1837, 1396, 1019, 697, 424, 193], abs=0.6
        )
        assert by_year(store, "mos_profit", "profit_emergence") == pytest.approx(
            [0, 6479, 5503, 4674, 3970, 3372, 2864, 2433, 2066, 1755, 1491], abs=0.6
        )


def test_capital_between_the_exact_years_is_close(office):
    capital = {name: each for name, each in CAPITAL.items() if name != "exact_years"}
    with remeasured(office, cost_of_capital=capital) as store:
        assert by_year(store, "economic_capital")[:8] == pytest.approx(ECONOMIC[:8], rel=0.01)
        assert by_year(store, "risk_margin")[0] == pytest.approx(15210, rel=0.005)


@pytest.mark.parametrize(("floor_rate", "margin"), [(0.06, 36955), (0.02, 22458)])
def test_statutory_capital_at_one_rate_and_in_layers(office, floor_rate, margin):
    capital = CAPITAL | {"capital": "statutory", "floor_rate": floor_rate}
    with remeasured(office, cost_of_capital=capital) as store:
        assert by_year(store, "statutory_capital") == pytest.approx(
            [145000, 141450, 115678, 93476, 74285, 57626, 43094, 30341, 19071, 9030], abs=0.6
        )
        margins = keyed(store, "select product_group, amount from risk_margins")
        assert margins["paper"] == pytest.approx(margin, abs=0.6)


def volatility(store, name):
    sql = f"select product_group, {name} from quantile_components where risk = 'volatility'"
    return keyed(store, sql)


def test_simulation_and_normal_power_agree_and_fall_with_the_square_root_of_size(office):
    with remeasured(office, quantile=QUANTILE) as store:
        approximated, simulated = (
            volatility(store, f"{n}_margin") for n in ("normal_power", "simulated")
        )
        deviation = volatility(store, "standard_deviation")
    by_hand = np.sqrt(np.sum(1000 * IN_FORCE * 0.00075 * (600_000 * DISCOUNT) ** 2))
    assert deviation["large"] == pytest.approx(by_hand, rel=0.005)
    for name in ("large", "larger"):
        assert simulated[name] == pytest.approx(approximated[name], rel=0.03)
    for margins, within in ((approximated, 0.01), (simulated, 0.04)):
        per_policy = {name: margins[name] / POLICIES[name] for name in margins}
        assert per_policy["larger"] == pytest.approx(per_policy["large"] / 2, rel=within)


def test_a_reference_portfolio_gives_every_size_the_same_margin(office):
    with remeasured(office, quantile=QUANTILE | {"reference_lives": 400_000}) as store:
        margins = volatility(store, "margin")
    with remeasured(office, quantile=QUANTILE) as store:
        own = volatility(store, "margin")["larger"] / 400_000
    assert [margins[n] / POLICIES[n] for n in ("paper", "large")] == pytest.approx([own] * 2, 1e-4)


def test_the_three_margins_add_up_as_in_the_paper(office):
    """1.74% for the level of 1,500 claims and 5% for trend, on the value of claims."""
    with remeasured(office, quantile=QUANTILE) as store:
        where = "where product_group = 'large'"
        margins = keyed(store, f"select risk, margin from quantile_components {where}")
        (total,) = column(store, f"select amount from risk_margins {where}")
    claims = 1000 * CLAIMS @ DISCOUNT
    assert [margins["level"], margins["trend"]] == pytest.approx(
        [0.0174 * claims, 0.05 * claims], 0.005
    )
    assert total == pytest.approx(sum(margins.values()), abs=0.02)


def test_the_implied_confidence_gives_back_the_cost_of_capital_margin(office):
    where = "where product_group = 'large'"
    capital = CAPITAL | {"rate": 0.03}
    quantile = QUANTILE | {"trend_margin": 0, "lapse_variation": 0.1}
    with remeasured(office, cost_of_capital=capital, quantile=quantile) as store:
        (row,) = store.rows(f"from risk_margins {where} and method = 'cost_of_capital'")
    assert 0.51 < row["confidence_level"] < 0.99
    with remeasured(office, quantile=quantile | {"sufficiency": row["confidence_level"]}) as store:
        (amount,) = column(store, f"select amount from risk_margins {where}")
    assert amount == pytest.approx(float(row["amount"]), rel=1e-4)


def test_a_risk_adjustment_by_cost_of_capital_runs_off_with_claims(office):
    sections = {"cost_of_capital": CAPITAL, "quantile": QUANTILE}
    with remeasured(office, risk_adjustment={"method": "cost_of_capital"}, **sections) as store:
        sql = "select month, amount from risk_adjustment_run_off where product_group = 'paper'"
        held = keyed(store, sql)
    assert held[0] == pytest.approx(15210, abs=0.6)
    assert held[12] / held[0] == pytest.approx(CLAIMS[1:] @ DISCOUNT[:-1] / (CLAIMS @ DISCOUNT))


def test_market_value_does_not_move_with_the_assets_held(office):
    """The two groups differ only in their assets, which earn 7% in one and 15% in the other."""
    shares = {"in_shares": {"assets": {"excess_return": 0.08, "tracking_error": 0.2}}}
    market = MARKET | {"risk_premiums": {"m": -0.02, "s": 0.1}}
    market["discounting"] = {"claims": ["m"], "premiums": ["s"]}
    with remeasured(office, market_value=market, product_groups=shares) as store:
        values = keyed(store, "select product_group, market_value from market_values")
        bels = keyed(store, "select product_group, bel from policy_liabilities")
        reserves = {row["product_group"]: row for row in store.rows("from market_reserves")}
    assert abs(bels["in_shares"] - bels["paper"]) > 10_000
    assert values["in_shares"] == values["paper"]

    years = np.arange(10.0)
    by_hand = 145_000 + CLAIMS @ 1.05 ** -(years + 1) + 200 * IN_FORCE @ DISCOUNT
    by_hand -= 1000 * IN_FORCE @ 1.17**-years
    ruin = 0.066 * -np.log(0.025) / (2 * 3.0902) * CLAIMS @ DISCOUNT
    assert values["paper"] == pytest.approx(by_hand + ruin, abs=0.005 * ruin)

    mismatched = reserves["in_shares"]
    assert reserves["paper"]["mismatch_reserve"] == 0
    assert float(mismatched["mismatch_reserve"]) == pytest.approx(
        0.2 * 3.0902 * values["paper"], 1e-4
    )
    held = float(mismatched["mismatch_reserve"] + mismatched["fluctuation_reserve"])
    assert mismatched["geared_return_rate"] == pytest.approx(0.15 + values["paper"] / held * 0.08)


def test_value_of_in_force_and_cost_of_capital_by_hand(office):
    embedded = {"discount_rate": 0.12}
    with remeasured(office, cost_of_capital=CAPITAL, embedded_value=embedded) as store:
        (row,) = store.rows("from in_force_values where product_group = 'paper'")
        items = keyed(store, "select item, amount from embedded_value")
        standing = store.value("select status from risk_measures where measure = 'embedded_value'")
    margin, discount = 26449 / 183695, 1.12 ** -np.arange(1.0, 11)
    in_force = 0.7 * margin * CLAIMS @ discount
    profits = np.array([margin * CLAIMS[t:] @ DISCOUNT[: 10 - t] for t in range(10)])
    cost = (ECONOMIC - profits) @ discount * (0.12 - 0.07 * 0.7)
    assert float(row["value_of_in_force"]) == pytest.approx(in_force, abs=1)
    assert float(row["cost_of_capital"]) == pytest.approx(cost, abs=1)
    # All of it is new, but that value is struck a year earlier, at the opening date.
    assert float(row["value_of_new_business"]) == pytest.approx(in_force / 1.12 - cost, abs=2)
    assert "embedded_value" not in items and standing == "partial"


def test_a_geared_discount_rate_takes_no_deduction_for_capital(office):
    embedded = {"discount_rate": 0.12, "capital_allowance": "geared_rate"}
    with remeasured(office, cost_of_capital=CAPITAL, embedded_value=embedded) as store:
        assert keyed(store, "select item, amount from embedded_value")["cost_of_capital"] == 0


def test_a_measure_that_is_not_set_leaves_empty_tables_and_says_so(office):
    with remeasured(office, market_value=MARKET) as store:
        assert not store.rows("from risk_margins") + store.rows("from embedded_value")
        standing = {row["measure"]: row["status"] for row in store.rows("from risk_measures")}
    assert (standing["market_value"], standing["quantile"]) == ("run", "not_set")


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"product_groups": {"papr": {}}}, "Did you mean 'paper'"),
        ({"cost_of_capital": CAPITAL | {"stress": {"interest": 0.01}}}, "cannot be hedged"),
        ({"cost_of_capital": CAPITAL | {"rate": 6}}, "for 6% write 0.06"),
        ({"quantile": QUANTILE | {"correlations": {"between_groups": -0.9}}}, "cannot all hold"),
        ({"quantile": QUANTILE | {"sufficiency": 75}}, "sufficiency"),
        ({"risk_adjustment": {"method": "quantile"}}, "needs quantile"),
        ({"embedded_value": {"discount_rate": 0.1}}, "needs cost_of_capital"),
        ({"market_value": MARKET | {"discounting": {"claims": ["x"]}}}, "not in risk_premiums"),
    ],
)
def test_bad_settings_are_refused(office, sections, message):
    with pytest.raises(InputError, match=message) as refusal, remeasured(office, **sections):
        pass
    assert "risk.yaml" in str(refusal.value)
