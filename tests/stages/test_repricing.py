"""Repricing passes through the margin reset. Nobody dies or lapses, and money earns nothing."""

from datetime import date

import pandas as pd
import pytest
import yaml

from pipeline.errors import InputError
from pipeline.office.folder import Office
from tests.offices import copy, edit
from tests.stages.analysis.offices import analysed, items, profit, simulate, without
from tests.stages.in_memory import calculated, keyed

DAY = date(2025, 6, 30)
STEPPED = {"premiums": "stepped", "premium_rates": "steps"}
RISE = {"from": "2026-10-01", "announced": "2025-03-01", "rise": 0.1}
NEW_TABLE = {"from": "2026-07-01", "announced": "2025-03-01", "premium_rates": "flat"}
# Each has three years left. The steps are 4 at the opening, 5 today, and then 6, 7 and 8.
# By product: its terms; its cover, premium and sex today; the premium expected; those to come.
CASES = {
    "same": ({}, (1e5, 1200, "M"), None, 3600),
    "raised": ({}, (1e5, 1440, "M"), 1200, 4320),
    "cut": ({}, (1e5, 1100, "M"), 1200, 3300),
    "rounded": ({}, (1e5, 1200.12, "M"), None, 3600.36),
    "doubled": ({}, (2e5, 2600, "M"), None, 7800),
    "rerated": ({}, (1e5, 1000, "F"), None, 3000),
    "stepped": (STEPPED, (1e5, 1500, "M"), None, 300 * 21),
    "stepped_and_raised": (STEPPED, (1e5, 1650, "M"), 1500, 330 * 21),
    "indexed": ({"indexation": 0.1}, (1.1e5, 1320, "M"), None, 1320 * 3.641),
    "less_indexed": ({"indexation": 0.1}, (1.05e5, 1386, "M"), 1260, 1386 * 3.641),
    "announced": ({"premium_changes": [RISE]}, (1e5, 1200, "M"), None, 1200 * 3.1),
    "not_yet_announced": (
        {"premium_changes": [RISE | {"announced": "2025-07-01"}]},
        (1e5, 1200, "M"),
        None,
        3600,
    ),
    "new_table": (STEPPED | {"premium_changes": [NEW_TABLE]}, (1e5, 1500, "M"), None, 300 * 26),
    "as_announced": (
        {"premium_changes": [RISE | {"from": "2024-07-01", "announced": "2024-06-30"}]},
        (1e5, 1320, "M"),
        None,
        3960,
    ),
    "onerous": ({}, (1e5, 1440, "M"), 1200, 4320),
}


def listing(amounts):
    heading = "policy_id,product,date_of_birth,commencement_date,expiry_date,"
    rows = (
        f"{name},{name},1980-07-01,2020-07-01,2028-07-01,{cover},{premium},{sex}\n"
        for name, (cover, premium, sex) in amounts.items()
    )
    return f"{heading}sum_insured,annual_premium,sex\n{''.join(rows)}"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    group = {"fund": "A", "apra_group": "L4", "method": "projection"}
    nil = {"rates": [0]}
    costs = {"maintenance_per_policy": 100}
    margins = {name: {"profit_margins": {"expenses": 2}} for name in CASES}
    margins["onerous"] = {"cumulative_losses": 400, "carrier_values": {"expenses": 400}}
    files = {
        "office.yaml": {
            "format_version": 1,
            "company": "Repricing Life",
            "take_on_date": "2024-06-30",
            "funds": {"A": {"name": "Main"}},
            "product_groups": {n: group | {"profit_carriers": {"expenses": 1}} for n in CASES},
            "tables": {"steps": {"file": "steps.csv"}, "flat": {"file": "flat.csv"}},
            "products": {n: {"kind": "lump_sum", "group": n, **c[0]} for n, c in CASES.items()},
            "extracts": {"policies": {}},
        },
        "tables/steps.csv": "age,rate\n" + "".join(f"{40 + n},{n + 1}e-3\n" for n in range(9)),
        "tables/flat.csv": "age,rate\n" + "".join(f"{40 + n},10e-3\n" for n in range(9)),
        "basis/2024-06-30.yaml": {
            "risk_free": {"source": "Test", "rate": 0},
            "expense_inflation": {"source": "Test", "rate": 0},
            "products": {
                name: {"source": "Test", "mortality": nil, "lapses": nil, "expenses": costs}
                for name in CASES
            },
        },
        "opening/position.yaml": {"source": "Test", "product_groups": margins},
        "opening/policies.csv": listing(dict.fromkeys(CASES, (1e5, 1200, "M"))),
        f"extracts/{DAY}/policies.csv": listing({name: case[1] for name, case in CASES.items()}),
    }
    folder = tmp_path_factory.mktemp("repricing")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    return folder


@pytest.fixture(scope="module")
def store(root):
    return calculated(root, DAY, "reconciliations").store


def test_only_a_like_benefit_at_another_price_is_repriced(store):
    found = keyed(store, "select product, expected_premium from repriced_benefits")
    assert found == pytest.approx({name: case[2] for name, case in CASES.items() if case[2]})


def test_the_premiums_to_come_allow_for_what_has_been_announced(store):
    found = keyed(store, "select product, pv_premiums from policy_values")
    assert found == pytest.approx({name: case[3] for name, case in CASES.items()})


def test_margins_absorb_repricing_but_not_an_alteration(store):
    found = keyed(store, "select product_group, future_profits from policy_liabilities")
    absorbed = {"raised": 720, "cut": -300, "stepped_and_raised": 30 * 21, "announced": 120}
    absorbed |= {"less_indexed": 126 * 3.641, "new_table": 300 * 5, "onerous": 720 - 300 - 600}
    assert found == pytest.approx({name: 600 + absorbed.get(name, 0) for name in CASES}, abs=0.01)


def test_the_second_calculation_agrees(store):
    assert not store.rows("select name from reconciliations where not passed")


def test_the_second_calculation_sees_a_repricing_that_was_missed(root, monkeypatch):
    monkeypatch.setattr("pipeline.actuarial.repricing.PREMIUM_ROUNDING", 200.0)
    store = calculated(root, DAY, "reconciliations").store
    failed = store.rows("select name from reconciliations where not passed")
    assert len(failed) == 3


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("rise: 0.1", "rise: 0", "it changes nothing"),
        ("'2025-07-01'", "'2027-07-01'", "announced after it takes effect"),
        ("premium_rates: flat", "premium_rates: lost", "has no table 'lost'"),
        ("rise: 0.1", "premium_rates: flat", "level premiums follow no table"),
    ],
)
def test_a_bad_change_is_refused(root, tmp_path, old, new, problem):
    edit(copy(root, tmp_path) / "office.yaml", old, new)
    with pytest.raises(InputError, match=problem):
        Office.open(tmp_path)


PRODUCTS = ("TERM_STEP", "TERM_LEVEL", "TRAUMA", "INCOME")


@pytest.fixture(scope="module")
def repriced(tmp_path_factory):
    """A rise from 1 October, which the opening valuation did not know of."""
    rise = {"premium_changes": [{"from": "2024-10-01", "announced": "2024-08-01", "rise": 0.15}]}
    folder = tmp_path_factory.mktemp("repriced")
    return simulate(folder, PRODUCTS, sales=False, terms=dict.fromkeys(PRODUCTS, rise))


def test_in_an_expected_year_only_repricing_moves(repriced, tmp_path):
    before, after = analysed(simulate(tmp_path, PRODUCTS, sales=False)), analysed(repriced)
    was, now = items(before), items(after)
    moved = {item: now[item] - was[item] for item in now}
    extra = profit(after) - profit(before)
    assert moved.pop("repricing") == pytest.approx(extra, abs=0.1)
    assert sum(map(abs, moved.values())) < 0.1, moved
    bel, margin = (
        items(after, column=f"{part}_variance")["repricing"] for part in ("bel", "margin")
    )
    assert bel == pytest.approx(-margin) and bel > 5 * extra > 0


def test_it_needs_neither_an_announcement_nor_movements(repriced, tmp_path):
    office = without(repriced, tmp_path, "movements")
    settings = yaml.safe_load((office / "office.yaml").read_text())
    for terms in settings["products"].values():
        del terms["premium_changes"]
    (office / "office.yaml").write_text(yaml.safe_dump(settings))
    store = analysed(office)
    rises = keyed(
        store, "select product, avg(rise / expected_premium) from repriced_benefits group by 1"
    )
    assert rises == pytest.approx(dict.fromkeys(PRODUCTS, 0.15), abs=1e-4)
    assert abs(items(store)["untraced"]) < 0.1
    # Derived exits fall at mid-year, and so a little less is thought to have been collected.
    collected = items(analysed(repriced))["repricing"]
    assert items(store)["repricing"] == pytest.approx(collected, rel=0.05)


GROWN = {
    # By product: what it counts; its cover and premium today; what its margins gain.
    "same": (["increases"], (1.5e5, 1800), 600 * 3 - 300),
    "raised": (["indexation"], (1.5e5, 1800), 0),
    "cut": (["indexation"], (1.04e5, 1248), 48 * 3 - 24),
    "rounded": (["increases"], (0.5e5, 600), 0),
    "rerated": (["increases"], (1.5e5, 1200), 0),
    "indexed": (["increases"], (1.1e5, 1320), 0),
    # Its expenses are new too, and the benefit that it comes from had the opening margin.
    "doubled": (["conversions"], (1e5, 1200), 3600 - 300 - 600 - 600),
}


@pytest.fixture(scope="module")
def grown(root, tmp_path_factory):
    """Initial commission is 50%. The benefit now of `doubled` was of `rerated`."""
    office = copy(root, tmp_path_factory.mktemp("grown"))
    settings = yaml.safe_load((office / "office.yaml").read_text())
    basis = yaml.safe_load((office / "basis/2024-06-30.yaml").read_text())
    for name, (counted, _, _) in GROWN.items():
        settings["products"][name]["new_business"] = counted
        basis["products"][name]["commission"] = {"initial": 0.5}
    (office / "office.yaml").write_text(yaml.safe_dump(settings))
    (office / "basis/2024-06-30.yaml").write_text(yaml.safe_dump(basis))
    today = {name: (*amounts, "M") for name, (_, amounts, _) in GROWN.items()}
    (office / f"extracts/{DAY}/policies.csv").write_text(listing(today))
    edit(office / "opening/policies.csv", "doubled,doubled", "doubled,rerated")
    return calculated(office, DAY, "reconciliations").store


def test_an_increase_that_counts_as_new_business_goes_to_the_margins(grown):
    found = keyed(grown, "select product_group, future_profits from policy_liabilities")
    expected = {name: 600 + gain for name, (_, _, gain) in GROWN.items()}
    assert {name: found[name] for name in GROWN} == pytest.approx(expected)
    assert not grown.rows("select name from reconciliations where not passed")


def test_more_cover_at_the_same_premium_is_an_increase(grown):
    assert keyed(grown, "select product, cover from increased_benefits")["rerated"] == 50_000


def test_an_increase_that_counts_as_new_business_is_no_alteration(tmp_path):
    terms = {"TERM_LEVEL": {"new_business": ["increases"]}}
    office = simulate(tmp_path, ("TERM_LEVEL",), terms=terms)
    path = office / f"extracts/{DAY}/policies.csv"
    policies = pd.read_csv(path)
    policies.loc[0, ["sum_insured", "annual_premium"]] *= 1.5
    policies.to_csv(path, index=False)
    after = analysed(office)
    assert items(after, column="bel_variance")["increases"] != 0
    gross = keyed(
        after, "select item, sum(amount) from analysis_of_profit where side = 'gross' group by 1"
    )
    assert gross["increases"] == pytest.approx(0, abs=0.02)
    assert gross.get("alterations", 0) == pytest.approx(0, abs=0.05)
    assert abs(items(after)["untraced"]) < 0.1
