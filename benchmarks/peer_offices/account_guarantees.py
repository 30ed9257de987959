"""lifelib's CashValue_ME_EX4: death and maturity guarantees on unit-linked accounts.

The peer measures a death's shortfall halfway through its month, as `death_measured` does here.
It discounts the payment from the month's start and we from its end, so our death guarantees are
lower by a month's interest.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from peer_offices import office

TOLERANCE = 0.02
PRODUCT = "linked"
SELECT = """
    select policy_id, death_guarantee, maturity_guarantee, pv_fees, cte as cte70_of_both
    from policy_guarantees"""


def values(folder: Path, root: Path) -> pd.DataFrame:
    office.write(root, files(folder))
    office.run(root)
    return office.published(root, SELECT)


def files(folder: Path) -> dict[str, Any]:
    points, mortality = (office.read(folder, name) for name in ("policies", "mortality"))
    made = _files(office.parameters(folder), points, mortality, {"scenario_file": "scenarios"})
    return made | {f"market/{office.VALUED}/scenarios.csv": office.read(folder, "scenarios")}


def generated(policies: int, scenarios: int) -> dict[str, Any]:
    """An office of the same product, at any size, for timing."""
    number, ages = np.arange(policies), np.arange(30, 100)
    points = {"policy_id": number, "entry_age": 40 + number % 29, "term_years": 5 + number % 21}
    amounts = {"account_balance": 80_000 + 500 * (number % 97), "guaranteed_amount": 100_000}
    return _files(
        {"fee_rate": 0.015, "lapse_rate": 0.05, "discount_rate": 0.04},
        pd.DataFrame(points | amounts),
        pd.DataFrame({"age": ages, "rate": 0.0008 * 1.09 ** (ages - 40)}),
        {"volatility": 0.12, "scenarios": scenarios},
    )


def _files(
    given: dict[str, float], points: pd.DataFrame, mortality: pd.DataFrame, origin: dict[str, Any]
) -> dict[str, Any]:
    guarantee = {"pays_on": ["death", "maturity"], "death_measured": "middle"}
    terms = {
        "kind": "account",
        "crediting": "unit_linked",
        "future_business": True,
        "fee_rate": given["fee_rate"],
        "fee_timing": "start",
        "guarantee": {**guarantee, "is_significant": True},
    }
    assumed = {"mortality": {"table": "mortality"}, "lapses": {"rates": [given["lapse_rate"]]}}
    made = office.office_files(
        {PRODUCT: terms},
        {PRODUCT: assumed},
        {"mortality": mortality},
        _policies(points),
        {"rate": given["discount_rate"]},
    )
    group = {"fund": "SF1", "apra_group": "L8", "method": "accumulation"}
    made["office.yaml"]["product_groups"] = {"peer": group}
    made["opening/position.yaml"]["product_groups"] = {"peer": {}}
    scenarios = {"source": office.SOURCE, "cte_level": 0.7, **origin}
    made[f"basis/{office.VALUED}.yaml"]["product_groups"] = {"peer": {"guarantees": scenarios}}
    return made


def _policies(points: pd.DataFrame) -> pd.DataFrame:
    """Each commences at time 0, with a single premium that buys its balance."""
    return pd.DataFrame(
        {
            "policy_id": points["policy_id"],
            "product": PRODUCT,
            "date_of_birth": office.months_on(-12 * points["entry_age"]),
            "sex": "M",
            "commencement_date": office.months_on(0 * points["entry_age"]),
            "expiry_date": office.months_on(12 * points["term_years"]),
            "sum_insured": 0,
            "annual_premium": 0,
            "single_premium": points["account_balance"],
            "account_balance": points["account_balance"],
            "guaranteed_amount": points["guaranteed_amount"],
        }
    )
