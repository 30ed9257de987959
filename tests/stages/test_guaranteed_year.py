"""A simulated year of guaranteed accounts, through profit, risk, AASB 17 and the second working."""

from dataclasses import replace
from unittest import mock

import numpy as np
import pytest

from pipeline.sample import mix, office
from tests.stages import charging_accounts
from tests.stages.charging_accounts import YEAR_END, ChargingAccounts, change
from tests.stages.in_memory import calculated, keyed

_GUARANTEE = {"pays_on": ["death", "maturity"], "contribution_share": 0}
_LINKED = {"guarantee": _GUARANTEE | {"is_significant": True}}
_MARKET = {"guarantee": _GUARANTEE | {"is_significant": False}}
_OVERLAYS = {"crash": {"unit_prices": 0.7}, "wild": {"volatility": 1.5}, "stay": {"lapses": 0.5}}


class GuaranteedAccounts(ChargingAccounts):
    """Each is guaranteed a multiple of its single premium, which some sums insured exceed."""

    def _guaranteed(self, rows):
        multiple = 5 if self.terms.insurance else 1.5
        return multiple * self.at_issue["single_premium"][rows]

    def _top_up(self, rows, count, least):
        paid = count * np.maximum(self._guaranteed(rows) - least, 0)
        self.pay("claims", rows, paid)
        self.pay("guarantee_payments", rows, paid)

    def _is_claim(self, decrement):
        return decrement == "mortality"

    def leave(self, movement, rows, count, *rest, **more):
        if movement == "death":
            self._top_up(rows, count, np.maximum(self.balance, self.held["sum_insured"])[rows])
        elif movement == "maturity":
            self._top_up(rows, count, self.balance[rows])
        super().leave(movement, rows, count, *rest, **more)

    def in_force(self):
        return super().in_force().assign(guaranteed_amount=self._guaranteed(self.listed))

    def new_business(self):
        return super().new_business().assign(guaranteed_amount=self._guaranteed(self._commenced))


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    write_settings = office.write_settings

    def scenarios(basis):
        assumed = {"source": "x", "volatility": 0.12, "scenarios": 100}
        for group, reserve in (("investment_linked", "component"), ("market_accounts", "mean")):
            entry = basis["product_groups"].get(group, {})
            basis["product_groups"][group] = entry | {"guarantees": assumed | {"reserve": reserve}}

    def with_scenarios(folder, *rest):
        write_settings(folder, *rest)
        change(folder / "basis/2024-06-30.yaml", scenarios)
        change(folder / "risk.yaml", lambda risk: risk["sensitivities"].update(overlays=_OVERLAYS))

    terms = {"LINKED": _LINKED, "MARKET_ACC": charging_accounts.TERMS["MARKET_ACC"] | _MARKET}
    with (
        mock.patch.dict(charging_accounts.TERMS, terms),
        mock.patch.dict(
            mix.LINES, {name: replace(mix.LINES[name], terms=(3, 5)) for name in terms}
        ),
        mock.patch.object(charging_accounts, "ChargingAccounts", GuaranteedAccounts),
        mock.patch.object(office, "write_settings", with_scenarios),
    ):
        root = charging_accounts.simulate(tmp_path_factory.mktemp("year") / "office", tuple(terms))
    return calculated(root, YEAR_END, "reconciliations")


def test_every_reconciliation_passes(valued):
    assert valued.store.rows("select name from reconciliations where not passed") == []
    families = valued.store.value("select list(family) from assurance_figures")
    assert "linked_guarantees" in families


def test_only_the_guarantees_and_planned_margins_make_profit(valued):
    items = keyed(valued.store, "select item, sum(amount) from analysis_of_profit group by item")
    moved = {item for item, amount in items.items() if abs(amount) > 0.5}
    assert moved == {"planned_margins", "guarantees", "interest_on_capital"}


@pytest.mark.parametrize(
    ("group", "product"), [("investment_linked", "LINKED"), ("market_accounts", "MARKET_ACC")]
)
def test_the_item_is_the_reserves_fall_less_payments_with_interest(valued, group, product):
    def total(table, where):
        return float(valued.store.value(f"select sum(amount) from {table} where {where}"))

    ours = f"product_group = '{group}'"
    opening = total("opening_position", f"{ours} and item = 'cost_of_guarantees'")
    closing = total("liability_components", f"{ours} and component = 'cost_of_guarantees'")
    item = total("analysis_of_profit", f"{ours} and item = 'guarantees'")
    sql = "select sum(guarantee_payments)::double from policy_cash where product = $1"
    paid = valued.store.value(sql, product)
    rate = valued.bases.discount(group, valued.opening_date).interest(12)
    assert min(opening, paid) > 500
    after_tax = 1 - valued.bases.tax_rate(group, YEAR_END)
    wanted = opening * (1 + rate) - closing - paid * (1 + rate / 2)
    assert item == pytest.approx(wanted * after_tax, abs=paid * rate / 10)


def test_market_falls_volatility_and_persistency_raise_the_reserve(valued):
    changes = keyed(
        valued.store,
        """select sensitivity, liability_change from sensitivities
        where product_group = 'investment_linked' and side = 'gross'""",
    )
    assert changes.keys() == _OVERLAYS.keys()
    assert min(changes.values()) > 1_000


def test_market_value_has_the_mean_cost_whatever_is_held(valued):
    costs = keyed(valued.store, "select product_group, cost from guarantees")
    sql = "select product_group, amount from market_value_components where component like 'cost%'"
    assert keyed(valued.store, sql) == pytest.approx(costs, abs=0.01)
