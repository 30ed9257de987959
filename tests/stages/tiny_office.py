"""A three-group office with typed, in-memory extracts, for tests of reserves and expenses."""

from datetime import date

import yaml

from pipeline.office.contracts import load_contract
from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.settings import write_settings
from pipeline.warehouse.store import Store

YEAR_END = date(2025, 6, 30)
EXTRACTS = ("policies", "new_business", "claims", "earned_premiums", "expenses", "budget")


def _group(fund, **more):
    carriers = {"claims": 1}
    return {
        "fund": fund,
        "apra_group": "L4",
        "method": "projection",
        "profit_carriers": carriers,
    } | more


def tiny_valuation(root, day=YEAR_END, reserves=None, rate=0.0, claim_rate=0.0, **given):
    """`given` holds rows by extract, and may replace `termination`, `declared` or `treaty`."""
    rates = {"rates": [0.01]}
    treaty = given.pop("treaty", None)
    settings = {
        "format_version": 1,
        "company": "Tiny Life",
        "take_on_date": "2024-06-30",
        "funds": {
            "SF1": {"name": "One"},
            "SF2": {"name": "Two"},
            "SHF": {"name": "Own", "kind": "shareholders"},
        },
        "product_groups": {
            "death": _group("SF1"),
            "income": _group("SF1"),
            "super": _group("SF2", **{"class": "superannuation"}),
        },
        "products": {
            "term": {"kind": "lump_sum", "group": "death", "treaty": treaty},
            "di": {"kind": "disability_income", "group": "income", "claim_indexation": 0.03},
            "super_term": {"kind": "lump_sum", "group": "super"},
        },
        "treaties": {"quota": {"kind": "quota_share", "share": 0.5}},
        "tables": {"termination": {"file": "termination.csv", "age_basis": "next"}},
        "extracts": {name: {} for name in given.pop("declared", EXTRACTS)},
    }
    product = {"source": "test", "lapses": rates, "expenses": {"claim_rate": claim_rate}}
    termination = given.pop("termination", {"rates": [0.62, 0.35, 0.2, 0.12, 0.08]})
    basis = {
        "risk_free": {"source": "test", "rate": rate},
        "expense_inflation": {"source": "test", "rate": 0},
        "products": {
            "term": product | {"mortality": rates},
            "super_term": product | {"mortality": rates},
            "di": product | {"incidence": rates, "termination": termination},
        },
        "product_groups": {"death": {"claims_reserves": {"source": "test", **(reserves or {})}}},
    }
    (root / "basis").mkdir(exist_ok=True)
    (root / "office.yaml").write_text(yaml.safe_dump(settings))
    (root / "basis" / "2024-06-30.yaml").write_text(yaml.safe_dump(basis))
    valuation = Valuation(Office.open(root), day, Store())
    write_settings(valuation)
    for table in (*EXTRACTS, "opening_policies"):
        columns = load_contract(table.removeprefix("opening_")).columns
        defaults = {column.name: column.default for column in columns}
        rows = [
            defaults | {"file": f"{table}.csv", "line": line} | row
            for line, row in enumerate(given.pop(table, ()), start=2)
        ]
        layout = {column.name: column.sql_type for column in columns}
        valuation.store.write(table, layout | {"file": "varchar", "line": "int"}, rows)
    assert not given
    return valuation


def policy(product, count, premium=0, commenced="2020-01-01", **more):
    return {
        "product": product,
        "policy_count": count,
        "annual_premium": premium,
        "sum_insured": 1000,
        "commencement_date": commenced,
    } | more


def claim(claim_id, incurred, reported, amount, status="closed", product="term", **more):
    return {
        "claim_id": claim_id,
        "policy_id": "P",
        "product": product,
        "incidence_date": incurred,
        "reported_date": reported,
        "amount": amount,
        "status": status,
    } | more
