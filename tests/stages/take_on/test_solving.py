"""What take-on solves is what the first year then finds, by every method."""

import shutil
from datetime import date

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pipeline.actuarial.margins import margins_holding
from pipeline.bundled import copy_office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages.take_on.drafting import take_on
from tests.stages.in_memory import calculated, keyed

FIRST = date(2025, 6, 30)
ONLY_THE_OFFICE_KNOWS = ("policy_liability", "cumulative_losses", "deferred_entry_fees")
MOVED = {
    "retail_lump_sum": 900,
    "super_lump_sum": -300,
    "income_protection": 700,
    "funeral": -2000,
    "lifetime_annuities": 5000,
    "term_annuities": 100,
    "non_par_savings": 1000,
    "group_salary": -10,
    "investment_linked": -500,
    "capital_stable": 800,
    "par_accounts": 1000,
    "par_endowment": -4000,
}
"""Changes to the booked liabilities that the groups can hold."""
UNREACHABLE = {"legacy_income": -600, "market_accounts": 50_000, "par_whole_life": -25_000}


def read(root):
    return yaml.safe_load((root / "opening/position.yaml").read_text())


def keep_only_what_was_booked(root, changes=None):
    position = read(root)
    for name, held in position["product_groups"].items():
        kept = {item: held[item] for item in ONLY_THE_OFFICE_KNOWS if item in held}
        kept["policy_liability"] = round(kept["policy_liability"] + (changes or {}).get(name, 0), 2)
        if "reinsured" in held:
            kept["reinsured"] = {"policy_liability": held["reinsured"]["policy_liability"]}
        if name == "capital_stable":
            kept["deferred_acquisition_costs"] = held["deferred_acquisition_costs"]
        position["product_groups"][name] = kept
    (root / "opening/position.yaml").write_text(yaml.safe_dump(position))


def flat(entry, keys=()):
    if not isinstance(entry, dict):
        return {keys: entry}
    return {k: v for name, each in entry.items() for k, v in flat(each, (*keys, name)).items()}


def test_the_samples_position_is_found_again_from_its_booked_liabilities(tmp_path):
    copy_office("sample_office", tmp_path)
    sample = flat(read(tmp_path))
    keep_only_what_was_booked(tmp_path)
    drafted = take_on(tmp_path)
    found = flat(read(tmp_path))
    assert found.keys() == sample.keys()
    for keys, was in sample.items():
        slack = 1e-8 if "profit_margins" in keys or "rate" in keys[-1] else 0.011
        assert found[keys] == (was if keys == ("source",) else pytest.approx(was, abs=slack)), keys
    assert [warning for group in drafted.groups for warning in group.warnings] == []
    assert [tie.position - tie.brought_forward for tie in drafted.funds] == [0, 0, 0, 0]


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    root = tmp_path_factory.mktemp("simulated")
    write_office(root, 40, scenario=Scenario(dates=year_ends(1), risk_and_aasb17=False))
    return root


@pytest.fixture(scope="module")
def first_year(simulated, tmp_path_factory):
    root = shutil.copytree(simulated, tmp_path_factory.mktemp("moved"), dirs_exist_ok=True)
    keep_only_what_was_booked(root, MOVED | UNREACHABLE)
    groups = {group.group: group for group in take_on(root).groups}
    return groups, calculated(root, FIRST, "analysis_of_profit").store


def opening_differences(store):
    sql = """select product_group, sum(abs(before_tax)), sum(before_tax) from analysis_of_profit
        where item = 'opening_differences' group by all having sum(abs(before_tax)) > 0.05"""
    return {group: float(net) for group, _, net in store.connection.execute(sql).fetchall()}


def test_the_first_year_has_opening_differences_only_where_take_on_said_so(first_year):
    groups, store = first_year
    said = {
        name: each.sides[0].unreached for name, each in groups.items() if each.sides[0].unreached
    }
    found = opening_differences(store)
    assert said.keys() == found.keys() == UNREACHABLE.keys()
    assert said["legacy_income"] == pytest.approx(-600, abs=0.02)
    for name, unreached in said.items():
        assert 1 < found[name] / unreached < 1.08  # It has a year's interest.
        effect = "loss" if unreached < 0 else "profit"
        assert f"as a {effect}, under opening_differences" in groups[name].warnings[0]


def test_the_bonus_shown_is_the_one_that_the_first_year_starts_from(first_year):
    groups, store = first_year
    rates = keyed(store, "select product_group, old_bonus_rate from vsa")
    for name in ("par_endowment", "par_whole_life"):
        assert groups[name].sides[0].held_as == [f"bonus of {rates[name]:.3%}"]
    assert rates["par_endowment"] > 0 == rates["par_whole_life"]


def test_costs_are_deferred_only_so_far_as_they_can_be_recovered(simulated, tmp_path):
    root = shutil.copytree(simulated, tmp_path, dirs_exist_ok=True)
    keep_only_what_was_booked(root, {"group_salary": -150_000, "investment_linked": -150_000})
    groups = {group.group: group for group in take_on(root).groups}
    store = calculated(root, FIRST, "analysis_of_profit").store
    found = opening_differences(store)
    assert found.keys() == {"group_salary", "investment_linked"}
    for name, difference in found.items():
        held = read(root)["product_groups"][name]
        assert 0 < held["deferred_acquisition_costs"] < sum(held["carrier_values"].values())
        assert "cumulative_losses" not in held
        assert 0.999 < difference / groups[name].sides[0].unreached < 1.08


def test_a_margin_on_open_claims_is_part_of_what_was_booked(tmp_path):
    scenario = Scenario(
        expected_values=True, products=("INCOME_OLD",), dates=year_ends(1), risk_and_aasb17=False
    )
    write_office(tmp_path, 5, scenario=scenario)
    (tmp_path / "analysis.yaml").write_text(
        "open_claim_margin:\n  legacy_income: {take_on_margin: 0.2}\n"
    )
    keep_only_what_was_booked(tmp_path, {"legacy_income": 5000})
    (group,) = take_on(tmp_path).groups
    assert group.sides[0].claims_reserves > 100
    assert opening_differences(calculated(tmp_path, FIRST, "analysis_of_profit").store) == {}


@given(
    profits=st.floats(-1e9, 1e9),
    values=st.tuples(st.floats(1, 1e10), st.floats(1, 1e10)),
    share=st.floats(0.01, 0.99),
)
def test_margins_hold_the_profits_to_the_cent_and_then_stand(profits, values, share):
    carriers = dict(zip(("claims", "premiums"), values, strict=True))
    shares = {"claims": share, "premiums": 1 - share}
    margins = margins_holding(profits, shares, carriers, {})
    for name, part in shares.items():
        assert margins[name] * carriers[name] == pytest.approx(profits * part, abs=0.0061)
    assert margins_holding(profits, shares, carriers, margins) == margins


def test_each_carrier_keeps_its_part_of_margins_that_were_given():
    carriers, shares = {"claims": 1000, "premiums": 2000}, {"claims": 0.5, "premiums": 0.5}
    earlier = {"claims": 0.3, "premiums": 0.05}
    assert margins_holding(800, shares, carriers, earlier) == {"claims": 0.6, "premiums": 0.1}
