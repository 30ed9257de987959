"""Offices that are valued for a year, regrouped, and valued for another."""

from datetime import date

import pandas as pd
import yaml

from pipeline.assurance import parts
from pipeline.assurance.books import Books
from pipeline.office.folder import Office
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import load_opening_position
from pipeline.stages.inputs.settings import write_settings
from pipeline.warehouse.store import Store
from tests.stages.in_memory import run_stages

FIRST, SECOND = date(2025, 6, 30), date(2026, 6, 30)
RATE = 0.002
"""Of mortality, at every age. Nothing is discounted, and nobody lapses."""
COVER = 1_000_000


def write_office(root, groups, products):
    """`groups` has each one's carrier and margin, and `products` each one's group and premium."""
    group = {"fund": "SF1", "apra_group": "L4", "method": "projection"}
    assumed = {"source": "Test", "mortality": {"rates": [RATE]}, "lapses": {"rates": [0]}}
    documents = {
        "office.yaml": {
            "format_version": 1,
            "company": "Tiny",
            "take_on_date": date(2024, 6, 30),
            "approvers": ["AA"],
            "funds": {"SF1": {"name": "One"}, "SF2": {"name": "Two"}},
            "product_groups": {
                name: group | {"profit_carriers": {carrier: 1}}
                for name, (carrier, _) in groups.items()
            },
            "products": {
                name: {"kind": "lump_sum", "group": group, "payments_per_year": 1}
                for name, (group, _) in products.items()
            },
            "extracts": {"policies": {}},
        },
        "basis/2024-06-30.yaml": {
            "risk_free": {"source": "Test", "rate": 0},
            "expense_inflation": {"source": "Test", "rate": 0},
            "products": dict.fromkeys(products, assumed),
            "product_groups": {name: {"discount": {"source": name, "rate": 0}} for name in groups},
        },
        "opening/position.yaml": {
            "source": "Test",
            "product_groups": {
                name: {"profit_margins": {carrier: margin}}
                for name, (carrier, margin) in groups.items()
            },
        },
    }
    files = {name: yaml.safe_dump(document) for name, document in documents.items()}
    lines = [
        "policy_id,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,"
        "annual_premium",
        *(
            f"{name}1,{name},1980-07-01,M,2020-07-01,2036-07-01,{COVER},{premium}"
            for name, (_, premium) in products.items()
        ),
    ]
    files |= {f"extracts/{day}/policies.csv": "\n".join(lines) + "\n" for day in (FIRST, SECOND)}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def regroup(root, moves, keep=(), **changes):
    """A new group is a copy of the one that its first product left, with any `changes`."""
    settings = yaml.safe_load((root / "office.yaml").read_text())
    groups = settings["product_groups"]
    for product, group in moves.items():
        groups.setdefault(group, dict(groups[settings["products"][product]["group"]]))
        settings["products"][product]["group"] = group
    used = {*keep, *(terms["group"] for terms in settings["products"].values())}
    settings["product_groups"] = {n: g | changes.get(n, {}) for n, g in groups.items() if n in used}
    (root / "office.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
    return root


def relabel(root, names):
    """The year's files by group, as the office would deliver them on its new groups."""
    for extract in ("ledger", "expenses", "budget", "earned_premiums"):
        path = root / f"extracts/{SECOND}/{extract}.csv"
        rows = pd.read_csv(path, dtype=str, keep_default_na=False).astype({"amount": float})
        rows["product_group"] = rows["product_group"].replace(names)
        keys = [name for name in rows if name != "amount"]
        rows.groupby(keys, sort=False, as_index=False).sum().round(2).to_csv(path, index=False)


def second_year(root, last):
    """In memory, with each failed check's summary."""
    valuation = Valuation(Office.open(root), SECOND, Store())
    return valuation, run_stages(valuation, last)


def opening(root):
    """Of the second year, with no extract read."""
    valuation = Valuation(Office.open(root), SECOND, Store())
    write_settings(valuation)
    load_opening_position(valuation)
    return valuation


def misses(valuation, *families):
    """The figures of the second calculation that fail."""
    books = Books(valuation.office, valuation.date, valuation.store, "")
    chosen = [part for part in parts.PARTS if part.family in families]
    figures = [each for part in chosen for each in worked_figures(books, part)]
    assert {each.family for each in figures} == {*families}
    return [each.worked_twice for each in figures if not each.passed]
