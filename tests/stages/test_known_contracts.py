"""Contracts, and changes to them, that release 1 valued wrongly. The figures are model-worked.

Joint, fully paid, lapsed and decreasing cover are in `test_lump_sum_benefits.py`.
"""

import pytest
import yaml

from pipeline.bundled import copy_office
from pipeline.quality import judge
from pipeline.reports import results, valuation
from tests.offices import by_key, edit, value
from tests.stages.in_memory import calculated, keyed
from tests.stages.regrouping.offices import FIRST, SECOND, regroup, second_year

MARGINS = {"same": 0.2, "repriced": 0.2, "loaded": 0.2}
MARGINS |= {"rich": 0.5, "thin": 0.05, "merging": 0.5, "merged": 0.05}
# By product: its group, its one policy's premium at each date, and that policy's loading.
POLICIES = {
    "SAME": ("same", 2400, 2400, 0),
    "REPRICED": ("repriced", 2400, 2880, 0),
    "LOADED": ("loaded", 4800, 4800, 1),
    "RICH": ("rich", 3000, 3000, 0),
    "MOVED": ("rich", 3000, 3000, 0),
    "THIN": ("thin", 2100, 2100, 0),
    "MERGING": ("merging", 3000, 3000, 0),
    "MERGED": ("merged", 2100, 2100, 0),
}


def write_office(root):
    """$1m of cover to 2036 for monthly premiums, on deaths of 0.2% and no lapses or interest."""
    group = {"fund": "A", "apra_group": "L4", "method": "projection"}
    products = {name: {"kind": "lump_sum", "group": each[0]} for name, each in POLICIES.items()}
    products["LOADED"]["treaty"] = "half"
    treaty = {"kind": "quota_share", "share": 0.5, "premium_rates": "flat", "premium_scale": 1.1}
    assumed = {"source": "Test", "mortality": {"table": "flat"}, "lapses": {"rates": [0]}}
    files = {
        "office.yaml": {
            "format_version": 1,
            "company": "Known Life",
            "take_on_date": "2024-06-30",
            "funds": {"A": {"name": "Main"}},
            "product_groups": {n: group | {"profit_carriers": {"claims": 1}} for n in MARGINS},
            "products": products,
            "treaties": {"half": treaty},
            "tables": {"flat": {"file": "flat.csv"}},
            "extracts": {"policies": {}},
        },
        "tables/flat.csv": "age,rate\n" + "".join(f"{age},0.002\n" for age in range(30, 70)),
        "basis/2024-06-30.yaml": {
            "risk_free": {"source": "Test", "rate": 0},
            "expense_inflation": {"source": "Test", "rate": 0},
            "products": dict.fromkeys(POLICIES, assumed),
        },
        "opening/position.yaml": {
            "source": "Test",
            "product_groups": {n: {"profit_margins": {"claims": x}} for n, x in MARGINS.items()},
        },
    }
    for place, day in enumerate((FIRST, SECOND)):
        files[f"extracts/{day}/policies.csv"] = (
            "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,"
            "annual_premium,loading\n"
        ) + "".join(
            f"{name},{name},1980-07-01,M,2020-07-01,2036-07-01,1000000,{paid[place]},{loading}\n"
            for name, (_, *paid, loading) in POLICIES.items()
        )
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content if isinstance(content, str) else yaml.safe_dump(content))
    return root


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Its first year is run, with short reports, and without the slow import that judges values."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(judge, "_judge", lambda *_: [])
        patch.setattr(valuation, "SECTIONS", ())
        patch.setattr(results, "SHEETS", {})
        return value(write_office(tmp_path_factory.mktemp("known")), FIRST)


@pytest.fixture(scope="module")
def second(root):
    """One product has moved, and one group has been emptied and removed."""
    regroup(root, {"MOVED": "thin", "MERGED": "merging"})
    return second_year(root, "policy_liabilities")[0].store


def by_group(store, column):
    sql = f"select product_group, {column} from policy_liabilities where side = 'gross'"
    return keyed(store, sql)


def test_a_rise_in_premium_raises_the_margin_and_leaves_the_liability(second):
    held, profits = by_group(second, "policy_liability"), by_group(second, "future_profits")
    assert round(held["repriced"]) == round(held["same"]) == 22
    assert round(profits["repriced"] - profits["same"]) == 4753


def test_a_moved_product_takes_its_future_profits_with_it(second):
    held = by_group(second, "policy_liability")
    assert round(held["rich"] + held["thin"]) == 74


def test_groups_merge_when_the_emptied_one_is_removed(second):
    profits = by_group(second, "future_profits")
    assert "merged" not in profits
    assert profits["merging"] == pytest.approx(0.55 * 1e6 * (1 - 0.998**10), abs=0.01)


def test_the_reinsurer_of_a_loaded_life_is_paid_loaded_rates(root):
    sql = "select product_group, bel from policy_liabilities where side = 'reinsured'"
    assert round(by_key(root, sql, FIRST)["loaded"]) == -2113


def test_improvement_may_be_a_table_by_age(tmp_path):
    """The minimal office, with factors of nil. Others are in `test_lump_sum_benefits.py`."""
    copy_office("minimal_office", tmp_path)
    factors = "".join(f"{age},0\n" for age in range(16, 121))
    (tmp_path / "tables/better.csv").write_text(f"age,rate\n{factors}")
    edit(tmp_path / "office.yaml", "tables:\n", "tables:\n  better: {file: better.csv}\n")
    improving = "{table: mortality, improvement: {table: better}, improvement_from: 2021}"
    edit(tmp_path / "basis/2024-06-30.yaml", "{table: mortality}", improving)
    store = calculated(tmp_path, FIRST, "policy_liabilities").store
    assert by_group(store, "bel") == {"term": -2573.44}
