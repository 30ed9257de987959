"""Guarantees on investment-linked accounts, against a loop over one scenario at a time."""

import shutil
from dataclasses import dataclass, replace
from datetime import date
from statistics import NormalDist, fmean, stdev
from unittest import mock

import numpy as np
import pandas as pd
import pytest
import yaml

from pipeline import machine
from pipeline.actuarial.projection import guaranteed
from pipeline.actuarial.surprises import Surprises
from pipeline.assurance import linked_guarantees
from pipeline.assurance.books import Books
from pipeline.errors import LifecloseError
from pipeline.stages.reporting.one_policy import project_policy
from pipeline.stages.reporting.policy_book.book import policy_book
from tests.stages.in_memory import calculated, keyed, run_stages, trial

DAY, RATE, LAPSE, FEE = date(2025, 6, 30), 0.04, 0.06, 0.015
RETURNS = np.exp(np.random.default_rng(7).normal(0.02, 0.2, (20, 7))).round(6) - 1
BOTH = {"pays_on": ["death", "maturity"], "is_significant": True}
COVER = {"charge_rates": "deaths", "charge_scale": 1.5, "is_significant": True}
PRODUCTS = {
    "plain": {"guarantee": BOTH},
    "midway": {"guarantee": BOTH | {"death_measured": "middle"}, "fee_timing": "start"},
    "rolling": {
        "guarantee": BOTH | {"roll_up_rate": 0.03, "contribution_share": 0.9},
        **{"entry_fee_rate": 0.02, "indexation": 0.05, "payments_per_year": 4},
    },
    "insured": {"guarantee": BOTH, "insurance": COVER, "fee_timing": "start"},
    "on_death": {"guarantee": BOTH | {"pays_on": ["death"]}},
    "at_end": {"guarantee": BOTH | {"pays_on": ["maturity"]}},
}


@dataclass(frozen=True)
class Policy:
    product: str
    duration: int = 27
    term: int = 72
    balance: float = 90_000
    guaranteed: float = 100_000
    premium: float = 0
    cover: float = 0
    day: int = 1
    count: float = 1


POLICIES = {
    "new": Policy("plain", duration=0),
    "future": Policy("rolling", duration=-5, premium=6_000),
    "overdue": Policy("plain", duration=72),
    "grouped": Policy("midway", count=2.5, balance=130_000),
    "part_month": Policy("midway", day=15),
    "saving": Policy("rolling", premium=6_000),
    "saving_part_month": Policy("rolling", duration=24, premium=6_000, day=15),
    "from_nil": Policy("rolling", balance=0, guaranteed=0, premium=6_000),
    "covered": Policy("insured", cover=95_000),
    "running_out": Policy("insured", balance=9_000, guaranteed=120_000, cover=110_000),
    "death_only": Policy("on_death"),
    "maturity_only": Policy("at_end"),
}


def dying(age):
    return 1 - (1 - round(0.01 * 1.09 ** (age - 60), 8)) ** (1 / 12)


def in_scenario(policy, returns):
    """The values of the death guarantee, the maturity guarantee and the fees, from age 60."""
    terms = PRODUCTS[policy.product]
    guarantee, frequency = terms["guarantee"], terms.get("payments_per_year", 12)
    lives, balance, least = policy.count, policy.balance, policy.guaranteed
    deaths = fees = 0.0
    months, is_part = policy.term - policy.duration, policy.day > 1
    for month in range(max(-policy.duration, 0), months):
        year, month_of_year = divmod(policy.duration + month, 12)
        q, has_run_out = dying(60 + year), False
        if month or not is_part:
            if month_of_year % (12 // frequency) == 0:
                rises = year - max(policy.duration - (not is_part), 0) // 12
                paid = policy.premium / frequency * (1 + terms.get("indexation", 0)) ** rises
                balance += paid * (1 - terms.get("entry_fee_rate", 0))
                least += paid * guarantee.get("contribution_share", 1)
            fee = balance * FEE / 12 * ("fee_timing" in terms)
            fees += lives * fee / (1 + RATE) ** (month / 12)
            balance -= fee + 1.5 * q * max(policy.cover - balance, 0)
            has_run_out, balance = balance < 0, max(balance, 0)
        before, discount = balance, (1 + RATE) ** (-(month + 1) / 12)
        balance *= (1 + returns[month // 12]) ** (1 / 12)
        if "fee_timing" not in terms:
            fees += lives * balance * FEE / 12 * discount
            balance *= 1 - FEE / 12
        least *= (1 + guarantee.get("roll_up_rate", 0)) ** (1 / 12)
        worth = (before + balance) / 2 if "death_measured" in guarantee else balance
        deaths += lives * q * max(least - max(worth, policy.cover), 0) * discount
        lives *= (1 - q) * (1 - LAPSE) ** (1 / 12) * (not has_run_out)
    maturity = lives * max(least - balance, 0) / (1 + RATE) ** (months / 12)
    pays_on = guarantee["pays_on"]
    return deaths * ("death" in pays_on), maturity * ("maturity" in pays_on), fees


def listing(policies):
    def on(months, policy):
        return (np.datetime64("2025-07") + months).astype("datetime64[D]") + policy.day - 1

    rows = []
    for name, policy in policies.items():
        start = -policy.duration - (policy.day > 1)
        dates = {"date_of_birth": -720, "commencement_date": 0, "expiry_date": policy.term}
        rows.append(
            {"policy_id": name, "product": policy.product, "sex": "F"}
            | {column: on(start + months, policy) for column, months in dates.items()}
            | {"policy_count": policy.count, "account_balance": policy.balance}
            | {"guaranteed_amount": policy.guaranteed, "sum_insured": policy.cover}
            | {"annual_premium": policy.premium}
        )
    return pd.DataFrame(rows)


def write_basis(root, guarantees, lapse=LAPSE):
    assumed = {"source": "x", "mortality": {"table": "deaths"}, "lapses": {"rates": [lapse]}}
    basis = {
        "risk_free": {"source": "x", "rate": RATE},
        "expense_inflation": {"source": "x", "rate": 0},
        "products": {name: dict(assumed) for name in PRODUCTS},
        "product_groups": {"linked": {"guarantees": {"source": "x", **guarantees}}},
    }
    if not guarantees:
        del basis["product_groups"]
    (root / "basis/2024-06-30.yaml").write_text(yaml.safe_dump(basis))


def write_office(root, policies, guarantees):
    shared = {"kind": "account", "group": "linked", "crediting": "unit_linked", "fee_rate": FEE}
    office = {
        **{"format_version": 1, "company": "x", "take_on_date": "2024-06-30"},
        "funds": {"SF1": {"name": "x"}},
        "product_groups": {"linked": {"fund": "SF1", "apra_group": "L8", "method": "accumulation"}},
        "products": {
            n: {**shared, **each, "future_business": True} for n, each in PRODUCTS.items()
        },
        "tables": {"deaths": {"file": "deaths.csv"}},
        "extracts": {"policies": {}},
    }
    ages = range(55, 75)
    deaths = pd.DataFrame({"age": ages, "rate": [round(0.01 * 1.09 ** (x - 60), 8) for x in ages]})
    returns = [(n, year + 1, each) for (n, year), each in np.ndenumerate(RETURNS)]
    scenarios = pd.DataFrame(returns, columns=["scenario", "year", "return"])
    for name, text in {
        "office.yaml": yaml.safe_dump(office),
        "opening/position.yaml": "{source: x, product_groups: {linked: {}}}",
        "basis/2024-06-30.yaml": "",
        "tables/deaths.csv": deaths.to_csv(index=False),
        f"market/{DAY}/paths.csv": scenarios.to_csv(index=False),
        f"extracts/{DAY}/policies.csv": listing(policies).to_csv(index=False),
    }.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    write_basis(root, guarantees)
    return root


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    root = write_office(tmp_path_factory.mktemp("guarantees"), POLICIES, {"scenario_file": "paths"})
    return calculated(root, DAY, "policy_liabilities")


@pytest.fixture(scope="module")
def looped():
    """By policy: [death, maturity or fees, scenario]."""
    return {
        name: np.transpose([in_scenario(policy, each) for each in RETURNS.tolist()])
        for name, policy in POLICIES.items()
    }


def worst_six(costs):
    return fmean(sorted(costs)[-6:])


def held(valuation):
    return keyed(valuation.store, "select component, amount from liability_components")


def disagreements(valuation):
    books = Books(valuation.office, DAY, valuation.store, "any")
    figures = list(linked_guarantees.work(books))
    return [x.figure for x in figures if abs(x.worked - x.published) > x.tolerance]


@pytest.mark.parametrize("name", POLICIES)
def test_each_policy_agrees_with_a_plain_loop(valued, looped, name):
    (row,) = valued.store.rows("from policy_guarantees where policy_id = $1", name)
    costs = looped[name][0] + looped[name][1]
    wanted = [*looped[name].mean(axis=1), stdev(costs) / 20**0.5, worst_six(costs)]
    assert costs.any()
    assert list(row.values())[4:] == pytest.approx(wanted, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("reserve", ["mean", "component", "whole_contract"])
def test_the_liability_holds_the_chosen_reserve(valued, looped, tmp_path, reserve):
    deaths, maturities, fees = sum(looped.values())
    other_margins = valued.store.value(
        """select sum((entry_fees + insurance_charges - death_strain)
            / 1.04 ** ((month + (timing = 'end')::int) / 12))
        from group_cash_flows where basis = 'best_estimate'"""
    )
    wanted = {
        "mean": fmean(deaths + maturities),
        "component": worst_six(deaths + maturities),
        "whole_contract": worst_six(deaths + maturities - fees - other_margins),
    }
    root = shutil.copytree(valued.office.root, tmp_path / "office")
    write_basis(root, {"scenario_file": "paths", "reserve": reserve})
    with trial(valued, root) as again:
        run_stages(again, "policy_liabilities", first="accumulated_components")
        assert held(again)["cost_of_guarantees"] == pytest.approx(wanted[reserve], abs=0.01)
        assert disagreements(again) == []


def test_generated_scenarios_give_the_black_scholes_put(tmp_path):
    policies = {"put": Policy("at_end", duration=65)}
    root = write_office(tmp_path, policies, {"volatility": 0.2, "scenarios": 20_000})
    valuation = calculated(root, DAY, "policy_liabilities")
    forward, spread = 90_000 * ((1 - FEE / 12) * 1.04 ** (1 / 12)) ** 7, 0.2 * (7 / 12) ** 0.5
    d, normal = np.log(100_000 / forward) / spread + spread / 2, NormalDist().cdf
    put = (100_000 * normal(d) - forward * normal(d - spread)) / 1.04 ** (7 / 12)
    surviving = ((1 - dying(65)) * (1 - LAPSE) ** (1 / 12)) ** 7
    (row,) = valuation.store.rows("guarantees")
    assert float(row["cost"]) == pytest.approx(
        put * surviving, abs=3 * float(row["standard_error"])
    )
    assert disagreements(valuation) == []


def test_row_order_and_threads_change_nothing(valued, tmp_path):
    root = write_office(tmp_path, dict(reversed(POLICIES.items())), {"scenario_file": "paths"})
    with mock.patch.object(machine, "cores", lambda: 1):
        again = calculated(root, DAY, "guarantee_scenarios")
    for table in ("policy_guarantees", "guarantee_scenarios", "group_cash_flows"):
        assert again.store.rows(table) == valued.store.rows(table)


def test_the_second_calculation_catches_a_roll_up_that_is_left_out(valued):
    def level(self, months, contributions, right=guaranteed.GuaranteedBook._guaranteed):
        self.guarantee = self.guarantee.model_copy(update={"roll_up_rate": 0.0})
        return right(self, months, contributions)

    with trial(valued) as again, mock.patch.object(guaranteed.GuaranteedBook, "_guaranteed", level):
        run_stages(again, "policy_liabilities", first="policy_guarantees")
        found = disagreements(again)
    assert "maturity_guarantee of policy saving" in found
    assert {"value of the projected guarantee payments", "mean cost of every policy"} <= {*found}


@pytest.mark.parametrize("name", POLICIES)
def test_the_workbook_works_the_costliest_scenario(valued, looped, name):
    (benefit,) = project_policy(valued, name)
    book = policy_book(valued, [benefit])
    (values,) = (sheet.source for sheet in book.sheets if sheet.name.endswith(" values"))
    worked = sum(row[2].value for row in values.rows if row[0].startswith("Scenario"))
    assert book.ties
    assert worked == pytest.approx(max(looped[name][0] + looped[name][1]), rel=1e-9)
    assert "Its guarantees, over the scenarios" in benefit.context


@pytest.mark.parametrize(
    ("guarantees", "longer", "message"),
    [
        ({}, 0, "has a guarantee, but there are no scenarios"),
        ({"claim_size": {"mean": 5}}, 0, "guarantees depend on returns"),
        ({"scenario_file": "paths"}, 60, "year 8 is missing"),
    ],
)
def test_a_guarantee_that_cannot_be_valued_is_refused(tmp_path, guarantees, longer, message):
    root = write_office(tmp_path, {"one": replace(POLICIES["new"], term=72 + longer)}, guarantees)
    with pytest.raises(LifecloseError, match=message):
        calculated(root, DAY, "cash_flows")


def test_a_blank_amount_is_refused_even_if_its_rule_is_waived(valued):
    with trial(valued) as again, pytest.raises(LifecloseError, match="no guaranteed_amount"):
        again.store.connection.execute("update policies set guaranteed_amount = null")
        run_stages(again, "cash_flows", first="model_points")


def test_more_volatility_keeps_the_mean_and_scales_the_spread():
    before = np.exp(np.random.default_rng(1).normal(0, 0.05, (24, 200)))
    after = Surprises(before).with_volatility(1.25).by_month
    grown = [np.cumprod(each, axis=0) for each in (before, after)]
    assert grown[1].mean(axis=1) == pytest.approx(grown[0].mean(axis=1))
    assert np.log(grown[1]).std(axis=1) == pytest.approx(1.25 * np.log(grown[0]).std(axis=1))
