"""The expected refund of a profit share, in planned profit and wherever a scheme is valued."""

import shutil
from datetime import date
from math import exp, factorial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import integrate, stats

from pipeline.actuarial import profit_shares
from pipeline.actuarial.profit_shares import expected_refund
from pipeline.actuarial.scenarios import CompoundPoissonClaims, GivenClaims
from pipeline.actuarial.terms import ProfitShare
from pipeline.assurance import accumulation
from pipeline.assurance.aasb17.comparisons import PARTS
from pipeline.assurance.books import Books
from pipeline.sample import Scenario, write_office
from pipeline.sample.schemes import Schemes
from pipeline.stages.assurance.second_calculation import worked_figures
from tests.stages.analysis.offices import items, simulate
from tests.stages.in_memory import calculated, keyed, run_stages, trial
from tests.stages.risk.remeasure import remeasured, write_yaml

YEAR_END = date(2025, 6, 30)
SIZE = 20_000
GUARANTEES = {"source": "test", "claim_size": {"mean": SIZE}}


def enumerated(allowance, mean_claims, share=0.5):
    """Over each number of claims that leaves a profit, where every claim is of one size."""
    rate = mean_claims / SIZE
    return share * sum(
        exp(-rate) * rate**n / factorial(n) * (allowance - n * SIZE)
        for n in range(int(allowance // SIZE) + 1)
    )


def poisson(cv):
    return CompoundPoissonClaims(SIZE, cv, 100, np.random.default_rng(1))


def test_the_expected_refund_is_the_mean_over_every_total_of_claims():
    allowance, mean = np.array([75e3, 75e3, -5e3, 30e3]), np.array([70e3, 0.0, 70e3, 90e3])
    assert expected_refund(0.5, allowance, mean, None) == pytest.approx([2500, 37_500, 0, 0])
    halved_or_more = GivenClaims(np.array([0.5, 1.5]))
    assert expected_refund(0.5, allowance, mean, halved_or_more) == pytest.approx(
        [10_000, 37_500, 0, 0]
    )
    assert expected_refund(0.5, allowance, mean, poisson(0)) == pytest.approx(
        [*map(enumerated, allowance, mean)]
    )

    def chance_below(total):
        counts = np.arange(1, 40)
        each = stats.gamma.cdf(total, counts * 4, scale=SIZE / 4)
        return exp(-3.5) + stats.poisson.pmf(counts, 3.5) @ each

    integral = integrate.quad(chance_below, 0, 75e3)[0]
    assert expected_refund(0.5, allowance, mean, poisson(0.5))[0] == pytest.approx(integral / 2)


def test_the_refund_rate_falls_with_size_towards_that_on_expected_claims(monkeypatch):
    premiums = np.sort(10 ** np.random.default_rng(2).uniform(3, 9, 50))
    monkeypatch.setattr(profit_shares, "_AT_ONCE", 20_000)
    rates = expected_refund(0.5, 0.75 * premiums, 0.7 * premiums, poisson(0.45)) / premiums
    assert (np.diff(rates) < 1e-12).all()
    assert 0.3 < rates[0] < 0.375 and rates[-1] == pytest.approx(0.025)


def change(path, edit):
    document = yaml.safe_load(path.read_text())
    edit(document)
    write_yaml(path, document)


def test_each_schemes_own_expected_refund_is_planned(tmp_path):
    root = simulate(tmp_path, ("GROUP_LIFE",))
    valuation = calculated(root, YEAR_END, "analysis_of_profit")
    certain = items(valuation.store, "group_life", "before_tax")
    change(
        root / "basis/2024-06-30.yaml",
        lambda basis: basis["product_groups"]["group_life"].update(guarantees=GUARANTEES),
    )
    with trial(valuation) as changed:
        run_stages(changed, "analysis_of_profit", first="analysis_of_profit")
        uncertain = items(changed.store, "group_life", "before_tax")

    def extra(schemes, part):
        for scheme in pd.read_csv(schemes, parse_dates=["expiry_date"]).fillna(1).itertuples():
            premium = scheme.annual_premium * getattr(scheme, "policy_count", 1)
            began = scheme.expiry_date - pd.DateOffset(years=1)
            days_in = part(began, scheme.expiry_date) / (scheme.expiry_date - began)
            yield days_in * (enumerated(0.75 * premium, 0.7 * premium) - 0.025 * premium)

    opened, closed = pd.Timestamp("2024-07-01"), pd.Timestamp("2025-07-01")
    planned = sum(extra(root / "opening/policies.csv", lambda _, end: end - opened))
    planned += sum(extra(root / f"extracts/{YEAR_END}/policies.csv", lambda at, _: closed - at))
    assert abs(certain["profit_share"]) < 1
    assert certain["planned_margins"] - uncertain["planned_margins"] == pytest.approx(
        planned, rel=1e-3
    )
    moved = {item for item in uncertain if abs(uncertain[item] - certain[item]) > 1}
    assert moved == {"planned_margins", "profit_share"} and abs(uncertain["untraced"]) < 1


def test_the_simulator_refunds_on_all_of_a_years_claims_whenever_they_are_reported():
    claims = np.rec.fromrecords(
        [
            (0, "2024-06-30", 1000, False),
            (0, "2024-07-01", 200, False),
            (0, "2025-06-30", 100, False),
            (0, "2025-01-01", 4000, True),
            (1, "2025-01-01", 900, False),
        ],
        [("row", "i8"), ("incidence_date", "M8[D]"), ("amount", "f8"), ("is_declined", "?")],
    )
    schemes = SimpleNamespace(
        earned=np.array([1000.0, 1000.0]),
        count=np.ones(2),
        terms=SimpleNamespace(profit_share=ProfitShare(share=0.5, premium_share=0.75)),
        world=SimpleNamespace(month=12, is_history=False),
        register=SimpleNamespace(claims=claims),
    )
    assert Schemes._share_profit(schemes, np.arange(2)) == pytest.approx([225, 0])


PREMIUM = 120_000
SCHEMES = {
    # Each has a rate guarantee of three years. Half of the first one's first year has gone.
    "thin": ("2025-01-01", 0.99),
    "rich": ("2025-01-01", 0.6),
    "future": ("2025-07-01", 0.99),
}


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """With no interest, costs, lapses or claims so far."""
    root = tmp_path_factory.mktemp("guaranteed_rates")
    sharing = {"kind": "group_risk", "profit_share": {"share": 0.5, "premium_share": 0.8}}
    group = {"fund": "SF", "apra_group": "L6", "method": "accumulation"}
    settings = {"format_version": 1, "company": "Test", "take_on_date": "2024-06-30"} | {
        "funds": {"SF": {"name": "Fund"}},
        "product_groups": dict.fromkeys(SCHEMES, group),
        "products": {name: sharing | {"group": name} for name in SCHEMES},
        "extracts": {"policies": {}},
    }
    basis = {
        "risk_free": {"source": "test", "rate": 0},
        "expense_inflation": {"source": "test", "rate": 0},
        "products": {name: {"source": "test", "loss_ratio": s[1]} for name, s in SCHEMES.items()},
        "product_groups": {name: {"guarantees": GUARANTEES} for name in SCHEMES},
    }
    write_yaml(root / "office.yaml", settings)
    write_yaml(root / "basis/2024-06-30.yaml", basis)
    write_yaml(root / "opening/position.yaml", {"source": "test", "product_groups": {}})
    lines = ["policy_id,product,commencement_date,expiry_date,sum_insured,annual_premium"]
    for name, (began, _) in SCHEMES.items():
        lines.append(f"{name},{name},{began},2028{began[4:]},1000000,{PREMIUM}")
    (root / f"extracts/{YEAR_END}").mkdir(parents=True)
    (root / f"extracts/{YEAR_END}/policies.csv").write_text("\n".join(lines))
    return calculated(root, YEAR_END, "closing_position")


def yearly(loss_ratio):
    return enumerated(0.8 * PREMIUM, loss_ratio * PREMIUM)


def to_come(loss_ratio):
    """The rest of this year's expected refund, and two more years'."""
    elapsed, allowance = 181 / 365, 0.8 * PREMIUM
    claims = loss_ratio * PREMIUM * (1 - elapsed)
    expected, certain = enumerated(allowance, claims), 0.5 * (allowance - claims)
    held = 0.5 * allowance * elapsed + elapsed * (expected - certain)
    return expected - held + 2 * yearly(loss_ratio)


def test_a_deficiency_allows_for_every_year_of_the_guarantee(office):
    sql = "select product_group, amount from liability_components where component like '%ency'"
    assert keyed(office.store, sql) == pytest.approx(
        {
            "thin": to_come(0.99) - 0.01 * 2.5 * PREMIUM,
            "rich": 0,
            "future": 3 * (yearly(0.99) - 0.01 * PREMIUM),
        },
        abs=0.006,
    )


def test_embedded_and_market_values_make_the_same_allowance(office):
    market = {"claims_variation": 0.05, "reserve_probability": 0.99, "ruin_probability": 0.025}
    embedded = {"discount_rate": 0, "capital_allowance": "geared_rate"}
    sections = {"embedded_value": embedded, "market_value": market}
    with trial(office) as tried, remeasured(tried, **sections) as store:
        (rich,) = store.rows("from in_force_values where product_group = 'rich'")
        profits = keyed(store, "select product_group, future_profits from in_force_values")
        refunds = store.value(
            "select amount::double from market_value_components"
            " where product_group = 'rich' and component = 'future_profit_share'"
        )
    assert refunds == pytest.approx(to_come(0.6), abs=0.006)
    expected = {"thin": 0, "rich": 0.4 * 2.5 * PREMIUM - to_come(0.6), "future": 0}
    assert profits == pytest.approx(expected, abs=0.011)
    new_business = 3 * (0.4 * PREMIUM - yearly(0.6))
    assert float(rich["value_of_new_business"]) == pytest.approx(new_business, abs=0.006)


def misses(valuation, *parts):
    books = Books(valuation.office, YEAR_END, valuation.store, "")
    figures = [each for part in parts for each in worked_figures(books, part)]
    assert figures
    return {(f.worked_twice.subject, f.worked_twice.figure) for f in figures if not f.passed}


def test_the_second_calculation_catches_a_refund_on_expected_claims(office, monkeypatch):
    assert misses(office, accumulation.PART) == set()
    monkeypatch.setattr(profit_shares, "expected_refund", lambda *x: profit_shares.refund(*x[:3]))
    with trial(office) as spoilt:
        run_stages(spoilt, "policy_liabilities", first="accumulated_components")
        assert ("thin", "premium deficiency") in misses(spoilt, accumulation.PART)


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Renewed for three years, on a loss ratio that leaves a margin only before refunds."""
    root = tmp_path_factory.mktemp("schemes")
    write_office(root, 4, 1, Scenario(products=("GROUP_LIFE",), dates=(YEAR_END,)))
    listing = root / f"extracts/{YEAR_END}/policies.csv"
    schemes = pd.read_csv(listing, dtype=str)
    later = pd.to_datetime(schemes["expiry_date"]) + pd.DateOffset(years=2)
    schemes.assign(expiry_date=later).to_csv(listing, index=False)

    def worsen(basis):
        basis["products"]["GROUP_LIFE"]["loss_ratio"] = 0.8
        basis["product_groups"]["group_life"]["guarantees"]["claim_size"]["mean"] = 200_000

    change(root / f"basis/{YEAR_END}.yaml", worsen)
    return root


@pytest.mark.parametrize("boundary", ["term", "anniversary"])
def test_aasb_17_tests_a_group_with_its_refunds_to_come(simulated, tmp_path, boundary):
    root = shutil.copytree(simulated, tmp_path / "office")
    change(
        root / "office.yaml",
        lambda settings: settings["products"]["GROUP_LIFE"].update(contract_boundary=boundary),
    )
    valuation = calculated(root, YEAR_END, "aasb17_onerous_tests")
    (part,) = (each for each in PARTS if each.family == "premium_allocation")
    assert misses(valuation, part, accumulation.PART) == set()
    loss = valuation.store.value("select sum(loss_component) from aasb17_onerous_tests")
    assert loss > 10_000
