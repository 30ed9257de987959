"""An office of stepped term cover with a fee, duty, clawback, a waiver and costs by sum insured."""

from pathlib import Path

import numpy as np
import pandas as pd
from peer_offices import office

PRODUCT = "TERM_FEE_CLAWBACK_WAIVER"
_TERMS = {
    "kind": "lump_sum",
    "final_age": 70,
    "premiums": "stepped",
    "premium_rates": "rates",
    "indexation": 0.03,
    "premium_indexation": 0.045,
    "policy_fee": {
        "amount": 90,
        "in_annual_premium": False,
        "indexation": 0.03,
        "indexed_from": "commencement",
    },
    "stamp_duty": {"rate": 0.05, "paid": "borne"},
    "premium_waiver": {"to_age": 65},
}
_ASSUMED = {
    "mortality": {"table": "rates"},
    "lapses": {"rates": [0.08, 0.12, 0.14]},
    "incidence": {"table": "rates", "scale": 2},
    "termination": {"rates": [0.5, 0.3, 0.1]},
    "waiver": {"interest_rate": 0.04},
    "commission": {
        "initial": 0.66,
        "renewal": 0.22,
        "initial_paid": "at_issue",
        "clawback": {"straight_line_months": 24},
    },
    "expenses": {"maintenance_per_policy": 70, "maintenance_sum_insured_rate": 0.00005},
}


def write_office(root: Path, size: int = 50_000) -> None:
    """Sold over ten years, so that a fifth can still be clawed back."""
    random = np.random.default_rng(0)
    sold, age = -random.integers(1, 121, size), random.integers(25 * 12, 55 * 12, size)
    cover = random.uniform(1e5, 1e6, size).round()
    policies = pd.DataFrame(
        {
            "policy_id": np.arange(size),
            "product": PRODUCT,
            "commencement_date": office.months_on(sold),
            "date_of_birth": office.months_on(sold - age),
            "sex": random.choice(["M", "F"], size),
            "sum_insured": cover,
            "annual_premium": (0.002 * cover).round(2),
            "payments_per_year": random.choice([1, 12], size),
        }
    )
    ages = np.arange(20, 71)
    rates = {"rates": pd.DataFrame({"age": ages, "rate": 2e-5 * 1.1**ages})}
    files = office.office_files(
        {PRODUCT: _TERMS}, {PRODUCT: _ASSUMED}, rates, policies, {"rate": 0.04}
    )
    office.write(root, files)
