"""Participating business, guarantees and the allocation of profit, worked twice."""

from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
import yaml

from pipeline.actuarial import allocation, bonuses, crediting, guarantees, supporting_assets
from pipeline.actuarial.profit_shares import SchemeYears
from pipeline.assurance.books import Books
from pipeline.assurance.participating import PARTS
from pipeline.stages.assurance.second_calculation import worked_figures
from tests.offices import edit
from tests.stages.in_memory import calculated, run_stages, settings_copy, trial
from tests.stages.participating.offices import PRODUCTS, posting, simulate

DAY = date(2025, 2, 11)
BASIS = "basis/2024-06-30.yaml"


@pytest.fixture(scope="module")
def valued(tmp_path_factory):
    """A part year that ends within a month, with every kind of guarantee."""
    root = simulate(
        tmp_path_factory.mktemp("participating"),
        products=(*PRODUCTS, "STABLE_ACC", "GROUP_LIFE"),
        dates=(date(2025, 2, 28),),
        extra_return=0.02,
        lapses=1.4,
        expense_overrun=0.2,
    )
    (root / "extracts" / "2025-02-28").rename(root / "extracts" / str(DAY))
    with basis_of(root) as groups:
        groups["capital_stable"] = {
            "crediting": {"source": "Test", "smoothing_years": 4},
            "guarantees": {"source": "Test", "volatility": 0.15, "seed": 7, "scenarios": 300},
        }
        size = {"mean": 26_000, "cv": 0.45}
        groups.setdefault("group_life", {})["guarantees"] = {"source": "Test", "claim_size": size}
    return calculated(root, DAY, "statement_items")


@contextmanager
def basis_of(root):
    basis = yaml.safe_load((root / BASIS).read_text(encoding="utf-8"))
    yield basis["product_groups"]
    (root / BASIS).write_text(yaml.safe_dump(basis), encoding="utf-8")


def figures(valuation):
    books = Books(valuation.office, valuation.date, valuation.store, "")
    return [each for part in PARTS for each in worked_figures(books, part)]


@contextmanager
def revalued(valuation, *changes, root=None):
    with trial(valuation, root) as changed:
        for change in changes:
            changed.store.connection.execute(change)
        run_stages(changed, "distributions", first="pool_returns")
        for name in ("note_items", "statement_items"):
            changed.store.build(f"statements/{name}")
        yield changed


def failures(valuation):
    return [(each.family, each.worked_twice) for each in figures(valuation) if not each.passed]


def test_every_kind_of_guarantee_and_group_agrees_within_a_month(valued):
    assert failures(valued) == []
    costs = [f.worked_twice for f in figures(valued) if f.family == "guarantees"]
    assert len({cost.subject for cost in costs if cost.worked > 1}) == 5


def test_losses_and_a_deficit_of_policy_owners_agree(valued):
    crash = "update investments set return_rate = -0.8 where asset_pool like 'par%'"
    with revalued(valued, crash) as changed:
        assert all(row["loss"] > 0 for row in changed.store.rows("bonuses"))
        assert failures(changed) == []


def test_past_losses_adjustments_and_a_ledger_that_names_no_group_agree(valued):
    changes = (
        "update opening_position set amount = 900 "
        "where item = 'cumulative_losses' and product_group like 'par%'",
        "update investments set return_rate = null, income = income + 50",
        "update ledger set product_group = null where product_group != 'par_endowment'",
        "insert into adjustments (fund, product_group, item, amount, is_flow, is_reversal) "
        "values ('SF1', 'par_endowment', 'adjustment_expense', 333, true, false)",
        posting("participating_transfers", 400),
    )
    with revalued(valued, *changes) as changed:
        assert failures(changed) == []


def test_the_adequacy_threshold_and_the_offices_own_scenarios_agree(valued, tmp_path):
    root = settings_copy(valued, tmp_path)
    with basis_of(root) as groups:
        for assumed in groups.values():
            if "guarantees" in assumed:
                assumed["guarantees"] = {"source": "Test", "scenario_file": "returns"}
        groups["group_life"]["guarantees"]["scenario_file"] = "claims"
        groups["par_whole_life"]["discount"] = {"source": "Test", "rate": 0.25}
    returns = np.random.default_rng(3).normal(0.04, 0.15, (9, 80))
    lines = [f"{n},{year + 1},{each:.4f}" for (n, year), each in np.ndenumerate(returns)]
    market = valued.office.market_folder(DAY)[1].relative_to(valued.office.root)
    for name, text in {
        "returns": "\n".join(["scenario,year,return", *lines]),
        "claims": "scenario,year,claims_multiple\n1,1,0\n2,1,2.5",
    }.items():
        (root / market / f"{name}.csv").write_text(text, encoding="utf-8")
    poor = "update investments set return_rate = -0.4 where asset_pool = 'par_whole_life'"
    with revalued(valued, poor, root=root) as changed:
        assert "adequacy threshold" in {row["outcome"] for row in changed.store.rows("bonuses")}
        assert failures(changed) == []


def test_overseas_groups_and_one_with_no_policies_left_agree(valued, tmp_path):
    root = settings_copy(valued, tmp_path)
    settings = yaml.safe_load((root / "office.yaml").read_text(encoding="utf-8"))
    for group in settings["product_groups"].values():
        group["class"] = "overseas"
    settings["funds"]["SF1"]["shareholder_share"] = 0.1
    (root / "office.yaml").write_text(yaml.safe_dump(settings), encoding="utf-8")
    edit(root / BASIS, "ordinary: 0.3", "overseas: 0.25")
    changes = (
        "update product_groups set category = replace(category, 'australian', 'overseas')",
        "delete from opening_position where item = 'shareholders_participating'",
        "update opening_position set item = 'overseas_policy_owners' "
        "where item = 'australian_policy_owners'",
        "delete from group_cash_flows "
        "where product_group in ('par_whole_life', 'par_accounts') and basis != 'expected'",
        posting("participating_transfers", 400),
    )
    with revalued(valued, *changes, root=root) as changed:
        assert "no policies" in {row["outcome"] for row in changed.store.rows("bonuses")}
        assert failures(changed) == []


def seventy_per_cent(profit, _):
    owners = round(profit * Decimal("0.7"), 2)
    return allocation.Allocation(profit, owners, profit - owners)


SMOOTHED, OUTCOMES = crediting.smoothed_liability, SchemeYears.outcomes
SLIPS = {
    "shareholders get s": (
        (bonuses.Participation, "shareholder_multiple", property(lambda p: p.shareholder_share)),
        {"vsa_and_bonus", "guarantees"},
    ),
    "no experience profit": (
        (supporting_assets, "experience_profit", lambda *_: 0.0),
        {"vsa_and_bonus"},
    ),
    "no smoothing": (
        (crediting, "smoothed_liability", lambda *a, **k: SMOOTHED(*a, **k | {"released": 1})),
        {"vsa_and_bonus"},
    ),
    "an empty fund has surprises": (
        (guarantees, "_gain", lambda invested, surprise: invested * (surprise - 1)),
        {"vsa_and_bonus", "guarantees"},
    ),
    "a profit share is earned at once": (
        (SchemeYears, "outcomes", lambda y, c: OUTCOMES(replace(y, elapsed=y.elapsed**0), c)),
        {"guarantees"},
    ),
    "policy owners get 70%": (
        (allocation, "allocate_profit", seventy_per_cent),
        {"profit_allocation", "statutory_limits"},
    ),
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_in_the_first_calculation_fails(valued, monkeypatch, slip):
    patch, families = SLIPS[slip]
    monkeypatch.setattr(*patch)
    with revalued(valued) as changed:
        assert {family for family, _ in failures(changed)} == families


@pytest.mark.parametrize(
    ("change", "family"),
    [
        ("delete from bonuses where product_group = 'par_accounts'", "vsa_and_bonus"),
        ("update closing_position set factor = 1 where item like 'declared%'", "vsa_and_bonus"),
        ("delete from liability_components where component = 'cost_of_guarantees'", "guarantees"),
        ("delete from distributions", "profit_allocation"),
        ("delete from statement_items where item like 'unvested%increase'", "profit_allocation"),
        ("update retained_profits set closing = closing - 1", "statutory_limits"),
    ],
)
def test_a_wrong_or_absent_row_fails(valued, change, family):
    with trial(valued) as changed:
        changed.store.connection.execute(change)
        assert family in {family for family, _ in failures(changed)}
