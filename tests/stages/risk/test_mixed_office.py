"""A small simulated office with a group of each kind."""

import json
from contextlib import contextmanager
from datetime import date

import numpy as np
import pytest
import yaml

from pipeline.actuarial.cash_flows import CARRIERS
from pipeline.actuarial.risk.settings import Scheduled
from pipeline.errors import InputError
from pipeline.sample import Scenario, write_office
from pipeline.stages.projection.cash_flow_tables import cell_flows, read_group_flows
from pipeline.stages.risk import STAGES, stresses
from tests.stages.in_memory import calculated, keyed, run_stages, settings_copy, trial
from tests.stages.risk.remeasure import YEAR_END, column, remeasured, write_yaml

PRODUCTS = (
    *("TERM_STEP", "TERM_LEVEL", "INCOME", "INCOME_OLD", "GROUP_LIFE"),
    *("PAR_ENDOW", "ANNUITY", "LINKED", "FUNERAL"),
)
OVERLAYS = {
    "worse": {"mortality": 1.1, "morbidity": 1.1, "terminations": 0.9, "lapses": 1.1},
    "ruinous": {"mortality": 3},
    "interest": {"interest": 0.01},
    "nothing": {},
}
CAPITAL = {"rate": 0.06, "capital": "statutory", "stress": {"mortality": 1.3, "lapses": 1.25}}
QUANTILE = {"sufficiency": 0.75, "study_claims": 900, "trend_margin": 0.03, "ibnr_variation": 0.2}
MARKET = {"claims_variation": 0.066, "reserve_probability": 0.999, "ruin_probability": 0.025}
BASIS = "basis/2025-06-30.yaml"


def read_yaml(path):
    """With no aliases left, so that each product can be changed on its own."""
    return json.loads(json.dumps(yaml.safe_load(path.read_text(encoding="utf-8"))))


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    """On a flat 5%, with tax at 30% throughout."""
    root = tmp_path_factory.mktemp("mixed") / "office"
    write_office(
        root, 300, 1, Scenario(products=PRODUCTS, dates=(YEAR_END,), risk_and_aasb17=False)
    )
    basis = read_yaml(root / BASIS)
    basis["risk_free"] = {"source": "Test", "rate": 0.05}
    basis["tax"]["rates"] = dict.fromkeys(basis["tax"]["rates"], 0.3)
    write_yaml(root / BASIS, basis)
    return calculated(root, YEAR_END, "reconciliations")


@pytest.fixture(scope="module")
def effects(office):
    with remeasured(office, sensitivities={"overlays": OVERLAYS}) as store:
        rows = store.rows("from sensitivities")
    return {(row["sensitivity"], row["product_group"], row["side"]): row for row in rows}


@contextmanager
def revalued(office, folder, change):
    """The valuation, and the change in each liability, when the basis file itself is changed."""
    root = settings_copy(office, folder)
    basis = read_yaml(root / BASIS)
    change(basis)
    write_yaml(root / BASIS, basis)
    sql = "select product_group, side, policy_liability from policy_liabilities"
    old = keyed(office.store, sql)
    with trial(office, root) as changed:
        run_stages(changed, "policy_liabilities", first="reserve_bases")
        new = keyed(changed.store, sql)
        yield changed, {key: new[key] - old[key] for key in old}


def test_a_sensitivity_is_what_a_valuation_on_that_basis_gives(office, effects, tmp_path):
    def worsen(basis):
        multiples = {"mortality": 1.1, "incidence": 1.1, "termination": 0.9, "lapses": 1.1}
        for assumed in basis["products"].values():
            for name in multiples.keys() & assumed.keys():
                assumed[name]["scale"] = assumed[name].get("scale", 1) * multiples[name]
        basis["products"]["GROUP_LIFE"]["loss_ratio"] *= 1.1

    with revalued(office, tmp_path, worsen) as (_, changes):
        del changes["funeral", "gross"]
    assert changes["legacy_income", "gross"] > 1000
    for (group, side), change in changes.items():
        found = float(effects["worse", group, side]["liability_change"])
        # Impairment is scaled with recoveries, which is exact only where treaties share one rate.
        assert found == pytest.approx(change, abs=0.05 if side == "gross" else 5), (group, side)


def test_an_interest_sensitivity_keeps_the_rest_of_the_basis(office, effects, tmp_path):
    def raise_rates(basis):
        basis["risk_free"]["rate"] += 0.01

    # A closed group, or one with no margins: new business would be priced afresh on the new rates.
    with revalued(office, tmp_path, raise_rates) as (_, changes):
        for group in ("legacy_income", "funeral", "group_life"):
            found = float(effects["interest", group, "gross"]["liability_change"])
            assert found == pytest.approx(changes[group, "gross"], abs=0.05), group
            assert found < -100


def test_margins_absorb_a_change_until_they_run_out_but_never_a_market_move(office, effects):
    profits = keyed(
        office.store,
        "select product_group, future_profits from policy_liabilities where side = 'gross'",
    )
    absorbed, ruinous = (effects[name, "retail_lump_sum", "gross"] for name in ("worse", "ruinous"))
    assert absorbed["bel_change"] > 1000 and absorbed["liability_change"] == 0
    loss = float(ruinous["bel_change"]) - profits["retail_lump_sum"]
    assert loss > 0 and float(ruinous["profit_change"]) == pytest.approx(-loss, abs=0.02)
    assert float(ruinous["shareholder_profit_change"]) == pytest.approx(-0.7 * loss, abs=0.02)
    market = effects["interest", "lifetime_annuities", "gross"]
    assert market["liability_change"] < market["bel_change"] < 0
    assert "Assets are not revalued" in market["note"] and absorbed["note"] is None


def test_no_overlay_changes_nothing_and_supplied_flows_are_not_shown_as_nil(effects):
    nothing = [row for (name, *_), row in effects.items() if name == "nothing"]
    assert {(row["bel_change"], row["liability_change"]) for row in nothing} == {(0, 0)}
    supplied = effects["worse", "funeral", "net"]
    assert supplied["bel_change"] is None and "cannot be stressed" in supplied["note"]


def test_embedded_value_is_net_assets_and_profits_at_the_after_tax_earning_rate(office):
    embedded = {"discount_rate": 0.05 * 0.7}
    with remeasured(office, cost_of_capital=CAPITAL, embedded_value=embedded) as store:
        items = keyed(store, "select item, amount from embedded_value where fund = 'SF2'")
        groups = keyed(store, "select product_group, value_of_in_force from in_force_values")
        (capital,) = column(
            store, "select sum(required_capital) from in_force_values where fund = 'SF2'"
        )
        equity = keyed(
            store,
            "select fund, amount from statement_lines where regime = 'aasb_1038'"
            " and statement = 'balance_sheet' and line = 'total_equity' and fund != 'total'",
        )
        net_assets = keyed(
            store, "select fund, amount from embedded_value where item = 'net_assets'"
        )
        profits = {
            name: planned_profits(store, name)
            for name in ("retail_lump_sum", "income_protection", "legacy_income")
        }
    assert net_assets == equity
    assert capital > 1000 and items["cost_of_capital"] == 0
    assert {name: groups[name] for name in profits} == pytest.approx(profits, abs=0.01)
    expected = equity["SF2"] + sum(profits.values()) + groups["group_life"]
    assert items["embedded_value"] == pytest.approx(expected, abs=0.03)


def planned_profits(store, group):
    """Each margin on each month's carrier, earning 5% to the month's end; taxed; at 3.5%."""
    flows, total = read_group_flows(store, group).all("best_estimate"), 0.0
    discount = 1.035 ** (-np.arange(1, flows.months + 1) / 12)
    for row in store.rows("from profit_margins where product_group = ?", group):
        at_start, at_end = flows.vector(CARRIERS[row["carrier"]])
        released = row["profit_margin"] * (at_start * 1.05 ** (1 / 12) + at_end)
        total += 0.7 * released @ discount * (1 if row["side"] == "gross" else -1)
    return total


def test_shareholders_get_only_their_share_of_participating_business(office):
    earning_rate = read_yaml(office.office.root / BASIS)["product_groups"]["par_endowment"][
        "discount"
    ]
    embedded = {"discount_rate": 0.04, "capital_allowance": "geared_rate"}
    with remeasured(office, embedded_value=embedded) as store:
        (row,) = store.rows("from in_force_values where product_group = 'par_endowment'")
        (held,) = store.rows("from policy_liabilities where product_group = 'par_endowment'")
    assert earning_rate["spread"] == 0.015  # So 4% is near the earning rate after tax.
    assert float(row["value_of_in_force"]) == pytest.approx(float(held["future_profits"]), rel=0.05)
    assert row["value_of_in_force"] < held["future_bonuses"] / 3


def test_the_market_value_of_accounts_ignores_what_their_assets_earn(office, tmp_path):
    def earn_more(basis):
        shares = {"discount": {"source": "Test", "rate": 0.12}}
        basis["product_groups"] |= dict.fromkeys(
            ("investment_linked", "lifetime_annuities"), shares
        )

    sql = "select product_group, side, market_value from market_values"
    with remeasured(office, market_value=MARKET) as store:
        before = keyed(store, sql)
    with revalued(office, tmp_path, earn_more) as (changed, changes):
        assert changes["lifetime_annuities", "gross"] < -1000
        with remeasured(changed, market_value=MARKET) as store:
            assert keyed(store, sql) == pytest.approx(before, abs=0.01)


def test_a_risk_adjustment_is_a_rate_on_what_is_inside_the_boundary(office):
    adjustment = {"method": "quantile", "supplied_rate": 0.02}
    quantile = QUANTILE | {"correlations": {"between_groups": 0.5}}
    with remeasured(office, quantile=quantile, risk_adjustment=adjustment) as store:
        rows = {
            (row["product_group"], row["side"], row["part"]): row
            for row in store.rows("from risk_adjustments")
        }
        chosen = [
            r["product"]
            for r in store.rows("from products where product_group = ?", "retail_lump_sum")
        ]
        flows = cell_flows(store, "best_estimate", chosen, is_within_boundary=True)
        inside = flows.vector("claims")[1]
        (whole,) = column(
            store,
            "select max(amount) from risk_margins where product_group = 'retail_lump_sum'",
        )
        reserves = keyed(
            store, "select product_group, side, sum(amount) from claims_reserves group by all"
        )
        (scheme,) = store.rows(
            "from quantile_components where product_group = 'group_life' and risk = 'ibnr'"
        )
        left_out = store.rows("select product_group from risk_measures where status = 'left_out'")
    cover = rows["retail_lump_sum", "gross", "remaining_coverage"]
    assert cover["driver_value"] == pytest.approx(
        inside @ 1.05 ** (-np.arange(1, len(inside) + 1) / 12)
    )
    assert (
        0 < rows["retail_lump_sum", "reinsured", "remaining_coverage"]["amount"] < cover["amount"]
    )
    assert cover["amount"] < whole
    assert {row["confidence_level"] for row in rows.values()} == {0.75, None}
    for (group, side), amount in reserves.items():
        assert rows[group, side, "incurred_claims"]["driver_value"] == pytest.approx(
            amount, abs=0.02
        )
    assert rows["funeral", "gross", "remaining_coverage"]["rate"] == pytest.approx(0.02)
    assert 0 < scheme["margin"] < scheme["uncushioned_margin"]
    assert left_out == [{"product_group": "funeral"}]


def test_a_stress_is_projected_once_and_only_for_a_measure_that_is_due(office, monkeypatch):
    projected, project = [], stresses.project_batch

    def noting(projector, book, chosen):
        projected.extend((projector.terms, stress) for stress in chosen)
        return project(projector, book, chosen)

    monkeypatch.setattr(stresses, "project_batch", noting)
    sections = {"cost_of_capital": CAPITAL, "quantile": QUANTILE, "market_value": MARKET}
    sections["embedded_value"] = {"discount_rate": 0.1}
    idle = {name: each | {"runs": "never"} for name, each in sections.items()}
    with trial(office) as fresh, remeasured(fresh, **idle):
        assert not projected
    adjustment = {"method": "cost_of_capital", "supplied_rate": 0.02}
    with trial(office) as fresh, remeasured(fresh, risk_adjustment=adjustment, **sections):
        assert len(projected) == len({(id(terms), stress) for terms, stress in projected}) > 0


@pytest.mark.parametrize("table", ["risk_adjustments", "risk_margins"])
def test_margins_owe_nothing_to_the_ledger_or_the_published_liability(table):
    (stage,) = (each for each in STAGES if table in each.tables)
    later = {"ledger_balances", "retained_profits", "bonuses", "liability_components"}
    assert not later.intersection(stage.reads)


@pytest.mark.parametrize(
    ("changed", "message"), [({}, "supplied_rate"), ({"ibnr_variation": None}, "ibnr_variation")]
)
def test_what_cannot_be_measured_must_be_stated(office, changed, message):
    sections = {"quantile": QUANTILE | changed, "risk_adjustment": {"method": "quantile"}}
    with pytest.raises(InputError, match=message), remeasured(office, **sections):
        pass


@pytest.mark.parametrize(
    ("runs", "due"),
    [
        ("every_date", 5),
        ("month_ends", 4),
        ("quarter_ends", 3),
        ("half_year_ends", 2),
        ("year_ends", 1),
        ("never", 0),
    ],
)
def test_when_a_measure_runs(runs, due):
    days = [date(2026, *each) for each in ((6, 30), (12, 31), (9, 30), (2, 28), (6, 29))]
    found = [Scheduled(source="Test", runs=runs).is_due(day, 6) for day in days]
    assert found == [True] * due + [False] * (5 - due)


def test_new_accounts_repay_their_actual_acquisition_costs_at_the_published_yield(office):
    with remeasured(
        office, cost_of_capital=CAPITAL, embedded_value={"discount_rate": 0.08}
    ) as store:
        sql = "select product_group, acquisition_yield_rate as rate from in_force_values"
        (row,) = store.rows(f"{sql} where rate is not null")
        (actual,) = store.rows("from group_experience where product_group = 'investment_linked'")
        flows = cell_flows(store, "commencement", ["LINKED"])
    discount = (1 + row["rate"]) ** (-flows.times / 12)
    outlay = flows.vector("premiums")
    spent = float(
        actual["acquisition_expenses"] + actual["new_business_commission"] - actual["entry_fees"]
    )
    recoups = flows.vector({"fees": 1, "expenses": -1, "renewal_commissions": -1})
    assert row["product_group"] == "investment_linked"
    assert (recoups * discount).sum() == pytest.approx(
        spent * (outlay * discount).sum() / outlay.sum(), rel=0.005
    )


def test_a_schemes_claims_count_towards_its_profit_share_though_they_name_no_benefit(office):
    totals = "select sum(reported_claims) from scheme_years"
    named = office.store.value(totals)
    with trial(office) as changed:
        changed.store.connection.execute("update claims set benefit_id = ''")
        changed.store.build("liabilities/scheme_years")
        assert changed.store.value(totals) == named > 0
        assert changed.store.value("select min(benefit_id) from scheme_years")
