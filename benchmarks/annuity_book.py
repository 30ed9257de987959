"""An office of deferred, joint annuities, which return their price and then pay a refund."""

from pathlib import Path

import numpy as np
import pandas as pd
from peer_offices import office

PRODUCT = "DEFERRED_JOINT_REFUND"
_TERMS = {"kind": "annuity", "final_age": 110, "indexation": 0.025, "reduces_on": "either_life"}
_ON_DEATH = {"returns_price_in_deferral": True, "cash_refund": True}
_COSTS = {"maintenance_per_policy": 90, "claim_rate": 0.002}


def write_office(root: Path, size: int = 50_000) -> None:
    """Sold over ten years, so that some are in deferral and some are being paid."""
    random = np.random.default_rng(0)
    sold, age = -random.integers(1, 121, size), random.integers(55 * 12, 71 * 12, size)
    price, deferral = random.uniform(5e4, 4e5, size), random.choice([5, 10, 15], size)
    is_male = random.random(size) < 0.5
    policies = pd.DataFrame(
        {
            "policy_id": np.arange(size),
            "product": PRODUCT,
            "commencement_date": office.months_on(sold),
            "date_of_birth": office.months_on(sold - age),
            "sex": np.where(is_male, "M", "F"),
            "second_date_of_birth": office.months_on(sold - age + random.integers(-60, 61, size)),
            "second_sex": np.where(is_male, "F", "M"),
            "reversion_share": 0.6,
            "single_premium": price.round(),
            "sum_insured": (price * random.uniform(0.04, 0.06, size) * 1.06**deferral).round(),
            "annual_premium": 0,
            "payments_per_year": random.choice([1, 4, 12], size),
            "deferral_years": deferral,
        }
    )
    ages = np.arange(45, 111)
    files = office.office_files(
        {PRODUCT: _TERMS | _ON_DEATH},
        {PRODUCT: {"mortality": {"table": "mortality"}, "expenses": _COSTS}},
        {"mortality": pd.DataFrame({"age": ages, "rate": 2e-5 * 1.1**ages})},
        policies,
        {"rate": 0.04},
    )
    office.write(root, files)
