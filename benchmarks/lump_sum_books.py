"""Books of each kind of lump sum benefit, for timing the projection."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Projector
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Grid, RateTable
from pipeline.actuarial.terms import LumpSum, Treaty

POLICIES = 65_536
_TERMS: dict[str, dict[str, Any]] = {
    "joint_lives": {},
    "decreasing_loan": {"decreasing": {"shape": "loan"}},
    "accident_only": {"accident": {"only_months": 24, "multiple": 2}},
    "paid_up_conversion": {"paid_up": {"after_share": 0.5}},
    "tabulated_surrenders": {"surrender": {"table": "values"}, "matures": True},
}
_AGES, _YEARS = np.arange(121), np.arange(1, 61)
_TABLES = {
    "deaths": RateTable("deaths", "last", Grid.of({"age": _AGES}, 1e-4 * 1.075**_AGES)),
    "values": RateTable("values", "last", Grid.of({"year": _YEARS}, _YEARS / 60)),
}
_ASSUMED = {
    "source": "Synthetic",
    "mortality": {"table": "deaths"},
    "lapses": {"rates": [0.12, 0.09, 0.07]},
    "accident_share": 0.05,
    "commission": {"initial": 0.6, "renewal": 0.2},
    "expenses": {"maintenance_per_policy": 60, "claim_rate": 0.01},
}


def books() -> Iterator[tuple[str, Projector, Book]]:
    """One batch of each, with commission, expenses and reinsurance on risk rates."""
    prices = 1.03 ** (np.arange(HORIZON) / 12)
    basis = ProjectionBasis(ProductBasis.model_validate(_ASSUMED), Curve.flat(0.04), prices)
    treaty = Treaty(kind="quota_share", premium_rates="deaths")
    for name, given in _TERMS.items():
        terms = LumpSum.model_validate({"kind": "lump_sum", "group": "risk", **given})
        yield name, Projector(terms, treaty, [basis], _TABLES.__getitem__), _book(name)


def _book(name: str) -> Book:
    random = np.random.default_rng(0)
    years = random.choice([15, 20, 25, 30], POLICIES)
    columns: dict[str, Any] = {
        "term_months": 12 * years,
        "duration": random.integers(0, 6 * years),
        "premium_years": years - 5,
        "entry_half_years": random.integers(50, 110, POLICIES),
        "sum_insured": random.uniform(1e4, 1e6, POLICIES),
        "annual_premium": random.uniform(300, 3000, POLICIES),
        "ceded_share": 0.5,
        "loan_rate": random.integers(40, 180, POLICIES) * 0.0005,
    }
    if name == "joint_lives":
        apart = random.integers(-10, 11, POLICIES)
        columns |= {
            "second_sex": "F",
            "second_entry_half_years": columns["entry_half_years"] + apart,
        }
    return Book.of(POLICIES, **columns)
