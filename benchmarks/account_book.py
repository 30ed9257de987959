"""A large book of accounts with contributions, cover and surrender charges, to be timed."""

from pathlib import Path

import numpy as np
import pandas as pd
from peer_offices import office

PRODUCT = "insured_account"


def write_office(root: Path, policies: int = 65_000) -> None:
    random = np.random.default_rng(1)
    years = random.choice([10, 15, 20, 25], policies)
    commenced = -random.integers(1, 12 * years)
    monthly = random.integers(200, 1500, policies)
    listed = {
        "policy_id": np.arange(policies),
        "product": PRODUCT,
        "date_of_birth": office.months_on(commenced - 12 * random.integers(25, 56, policies)),
        "sex": random.choice(["M", "F"], policies),
        "commencement_date": office.months_on(commenced),
        "expiry_date": office.months_on(commenced + 12 * years),
        "sum_insured": 1000 * random.integers(100, 500, policies),
        "annual_premium": 12 * monthly,
        "account_balance": -commenced * monthly,
    }
    terms = {
        "kind": "account",
        "crediting": "unit_linked",
        "fee_rate": 0.01,
        "fee_timing": "start",
        "entry_fee_rate": 0.05,
        "surrender_charges": [0.05, 0.04, 0.03, 0.02, 0.01, 0],
        "insurance": {"charge_rates": "mortality", "charge_scale": 1.1, "is_significant": True},
    }
    assumed = {
        "mortality": {"table": "mortality"},
        "lapses": {"rates": [0.1, 0.08, 0.06, 0.04, 0.02]},
        "earning_rate": 0.05,
        "commission": {"initial": 0.2, "renewal": 0.02},
        "expenses": {"maintenance_per_policy": 80, "maintenance_balance_rate": 0.002},
    }
    ages = np.arange(25, 81)
    tables = {"mortality": pd.DataFrame({"age": ages, "rate": 0.0003 * 1.09 ** (ages - 25)})}
    files = office.office_files(
        {PRODUCT: terms}, {PRODUCT: assumed}, tables, pd.DataFrame(listed), {"rate": 0.04}, 0.02
    )
    group = {"fund": "SF1", "apra_group": "L8", "method": "accumulation"}
    files["office.yaml"]["product_groups"] = {"peer": group}
    files["opening/position.yaml"]["product_groups"] = {"peer": {}}
    office.write(root, files)
