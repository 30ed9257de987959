"""Offices valued on tables and curves as they were published. All the rates are made up."""

import shutil
from datetime import date

import numpy as np
import pytest
import yaml

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.decrements import yearly_rates
from pipeline.actuarial.tables import Grid, RateTable
from pipeline.bundled import copy_office
from pipeline.control.assumptions import assumptions_used, edited_opening_assumptions
from pipeline.control.audit_log import AuditLog
from pipeline.errors import InputError, LifecloseError
from pipeline.office.folder import Office
from pipeline.stages import approval
from tests.ingest.test_published_tables import SAYS, xtbml
from tests.offices import by_key, copy, edit, rows, value

CLOSED, NEXT = date(2025, 6, 30), date(2026, 6, 30)
SELECT = xtbml(("Age Duration", {40: {1: 0.001, 2: 0.002}}), ("Age Duration", {42: 0.004}))
# Each product's table, its settings, and the years of a policy for 1,000,000 on a man aged 40.
TABLES = {
    "fac": ("2\n!2,AGE,MALE,FEMALE\n*,40,0.002,0.001\n", {}, 1),
    "select": (SELECT, {}, 3),
    "from_0": ("attained_age,0,1\n40,0.001,0.5\n41,0.5,0.002\n", {"first_year": 0}, 2),
    "attained": ("Age,1,2\n40,0.001,0.5\n41,0.5,0.002\n", {"columns": {"attained_age": "Age"}}, 2),
    "stacked": (",Males,,Females,\nAge,lx,qx,lx,qx\n40,99,0.002,99,0.001\n\nCopyright\n", {}, 1),
    "improved": ("age,rate\n40,0.01\n41,0.02\n", {}, 2),
    "discounted": ("age,rate\n40,0.01\n", {}, 1),
}
BETTER = {"M": {40: -0.1, 41: -0.2}, "F": {40: -0.01, 41: -0.01}}
BANK = "Title,Yield 1 yr,Yield 9 yrs\nUnits,Per cent,Per cent\n28-Jun-2024,3,3\n30-Jun-2025,4,4\n"


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    root = tmp_path_factory.mktemp("published") / "office"
    copy_office("minimal_office", root)
    settings = yaml.safe_load((root / "office.yaml").read_text())
    terms = {"kind": "lump_sum", "group": "term", "future_business": True}
    terms |= {"payments_per_year": 1, "timing": {"decrements": "yearly"}}
    settings["products"] = {name: dict(terms) for name in TABLES}
    settings["products"]["discounted"]["group"] = "other"
    settings["product_groups"]["other"] = settings["product_groups"]["term"]
    settings["tables"] = {name: {"file": name, **own} for name, (_, own, _) in TABLES.items()}
    settings["tables"]["better"] = [{"file": sex, "classes": {"sex": sex}} for sex in BETTER]
    settings["curves"] = {
        "bank": {"compounding": "yearly", "missing_date": "previous_business_day"}
    }
    nil = {"source": "Made up", "rate": 0}
    products = {
        name: {"source": "Made up", "mortality": {"table": name}, "lapses": {"rates": [0]}}
        for name in TABLES
    }
    products["improved"]["mortality"] |= {
        "improvement": {"table": "better"},
        "improvement_from": 2024,
    }
    basis = {"risk_free": nil, "expense_inflation": nil, "products": products}
    basis["product_groups"] = {"other": {"discount": {"source": "Made up", "curve": "bank"}}}
    policies = "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured"
    policies += ",annual_premium\n" + "".join(
        f"{name},{name},1985-06-01,M,2025-07-01,{2025 + years}-07-01,1000000,0\n"
        for name, (_, _, years) in TABLES.items()
    )
    files = {
        "office.yaml": yaml.safe_dump(settings),
        "basis/2024-06-30.yaml": yaml.safe_dump(basis),
        f"extracts/{CLOSED}/policies.csv": policies,
        **{f"tables/{name}": content for name, (content, _, _) in TABLES.items()},
        **{f"tables/{sex}": xtbml(("Age", each), about=SAYS) for sex, each in BETTER.items()},
        **{f"market/{day}/bank.csv": BANK for day in ("2024-06-30", CLOSED)},
    }
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content)
    with (root / "opening/position.yaml").open("a") as position:
        position.write("  other:\n    profit_margins: {claims: 0.15}\n")
    value(root)
    approval.sign_off(root, CLOSED, "Appointed Actuary", {})
    approval.close(root, CLOSED, "Appointed Actuary")
    return root


def test_each_layout_gives_the_liability_worked_by_hand(closed):
    first, second = 0.01 * 0.9, 0.02 * 0.8**2
    assert by_key(closed, "select policy_id, bel from policy_values") == pytest.approx(
        {
            "fac": 2000,
            "select": 6986.008,
            "from_0": 2998,
            "attained": 2998,
            "stacked": 2000,
            "improved": 1e6 * (first + (1 - first) * second),
            "discounted": 10_000 / 1.04,
        }
    )


def test_the_dates_taken_from_a_curve_are_recorded(closed):
    found = rows(
        closed, "select opening_value, value from assumptions where setting like '%date of%'"
    )
    assert found == [{"opening_value": "2024-06-28", "value": "2025-06-30"}]


def edits(root):
    return edited_opening_assumptions(AuditLog.read(Office.open(root)), NEXT)


@pytest.mark.parametrize(
    ("name", "old", "new", "named"),
    [
        ("tables/F", "-0.01", "-0.02", "tables/F"),
        (f"market/{CLOSED}/bank.csv", "4,4", "4,4.1", "bank.csv or curves.bank"),
        (f"market/{CLOSED}/bank.csv", "30-Jun", "30-Jul", "bank.csv"),
        ("office.yaml", "compounding: yearly", "compounding: continuous", "curves.bank"),
        ("office.yaml", "first_year: 0", "first_year: 1", "tables.from_0"),
    ],
)
def test_next_year_is_held_to_what_the_closed_year_used(closed, tmp_path, name, old, new, named):
    root = copy(closed, tmp_path)
    edit(root / name, old, new)
    assert named in edits(root)


def test_a_curve_may_grow_and_a_reading_may_be_confirmed(closed, tmp_path):
    root = copy(closed, tmp_path)
    (root / f"market/{CLOSED}/bank.csv").write_text(BANK + "01-Jul-2025,9,9\n")
    edit(root / "office.yaml", "file: select", "file: select\n    select_by: entry_age")
    assert edits(root) == ""


def test_a_setting_that_changes_a_plain_curve_is_noticed(closed, tmp_path):
    root = copy(closed, tmp_path)
    (root / f"market/{CLOSED}/bank.csv").write_text("term_years,spot_rate\n1,0.04\n")
    before = assumptions_used(Office.open(root), CLOSED)["curve bank"]
    assert list(before) == [f"market/{CLOSED}/bank.csv"]
    edit(root / "office.yaml", "compounding: yearly", "compounding: monthly")
    assert assumptions_used(Office.open(root), CLOSED)["curve bank"] != before


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("tables/M", 't="41"', 't="39"', "table better has no usable rate for age 41, sex M"),
        ("basis/2024-06-30.yaml", "table: better", "table: beter", "Did you mean 'better'"),
        ("basis/2024-06-30.yaml", "\n        table: better", " better", r"as \{table: better\}"),
        ("basis/2024-06-30.yaml", "table: fac", "table: better", "holds improvement factors"),
    ],
)
def test_faulty_improvement_stops_the_run(closed, tmp_path, name, old, new, message):
    root = copy(closed, tmp_path)
    for folder in ("audit", "closed", "warehouse"):
        shutil.rmtree(root / folder)
    edit(root / name, old, new)
    with pytest.raises(LifecloseError, match=message):
        value(root)


def improved(factor, entry_age):
    table = RateTable("t", "last", Grid.of({"age": np.array([40])}, np.array([factor])))
    decrement = Decrement(rates=(0.1,), improvement={"table": "t"}, improvement_from=2020)
    keys = {"entry_half_years": np.array(2 * entry_age), "year": np.array(1)}
    return yearly_rates(decrement, lambda _: table, keys, np.array([2020, 2022]))


def test_a_missing_age_is_a_gap_even_in_the_base_year():
    assert improved(0.1, 40) == pytest.approx([0.1, 0.081])
    assert np.isnan(improved(0.1, 41)).all()


def test_multipliers_are_not_taken_for_falls():
    with pytest.raises(InputError, match=r"rates cannot fall by 0\.98 in a year"):
        improved(0.98, 40)
