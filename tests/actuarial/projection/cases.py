"""Tables, products, bases and random policies for the projection tests."""

from functools import cache
from itertools import product

import numpy as np
from pydantic import TypeAdapter

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.projection.book import NOT_ON_CLAIM, THROUGHOUT, Book
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Grid, RateTable
from pipeline.actuarial.terms import Product, Treaty


def _mortality(sex, smoker, entry_age, year):
    ultimate = 0.0004 + 0.00002 * 1.09 ** (entry_age + year - 1)
    return (
        ultimate
        * min(0.4 + 0.2 * year, 1)
        * (1.3 if sex == "M" else 1)
        * (2 if smoker == "S" else 1)
    )


FORMULAS = {
    "mortality": ("nearest", _mortality),
    "steps": ("next", lambda sex, smoker, age, year: 0.0003 * 1.06 ** (age + year - 1)),
    "sickness": ("last", lambda sex, smoker, age, year: 0.0004 * (age + year) * (1 + (sex == "F"))),
    "recovery": ("last", lambda sex, smoker, age, year: (1 - age / 150) * 0.8 / year),
    "better": (
        "next",
        lambda sex, smoker, age, year: (80 - age - year) / (2000 + 900 * (sex == "F")),
    ),
}


@cache
def tables(name):
    age_basis, formula = FORMULAS[name]
    rows = list(product("MF", "NS", range(15, 91), range(1, 31)))
    keys = zip(("sex", "smoker", "entry_age", "year"), zip(*rows, strict=True), strict=True)
    rates = np.array([formula(*row) for row in rows])
    return RateTable(name, age_basis, Grid.of({key: np.array(each) for key, each in keys}, rates))


_SAVINGS = {
    "kind": "lump_sum",
    "matures": True,
    "surrender": {"mortality": "mortality", "interest_rate": 0.04, "qualifying_years": 2},
}
_STEPPED = {"premiums": "stepped", "premium_rates": "steps", "contract_boundary": "anniversary"}
_ACCOUNT = {"kind": "account", "crediting": "market", "fee_rate": 0.012, "entry_fee_rate": 0.04}
_COVER = {"charge_rates": "sickness", "charge_scale": 0.6, "is_significant": True}
"""Dear enough that some balances run out."""
_PRODUCTS = {
    "level_term": {"kind": "lump_sum"},
    "stepped_indexed_death_and_tpd": {"kind": "lump_sum", "covers": ["death", "tpd"]}
    | {"indexation": 0.03, **_STEPPED},
    "trauma": {"kind": "lump_sum", "covers": ["trauma"], **_STEPPED},
    "claims_at_the_start": {"kind": "lump_sum", "timing": {"claims": "start"}},
    "costs_at_the_end": {"kind": "lump_sum", "timing": {"renewal_costs": "end"}},
    "yearly": {"kind": "lump_sum", "timing": {"decrements": "yearly", "renewal_costs": "end"}},
    "yearly_in_advance": {**_SAVINGS, "timing": {"decrements": "yearly", "claims": "start"}},
    "indexed_endowment": {**_SAVINGS, "indexation": 0.02},
    "renewable_endowment": {**_SAVINGS, **_STEPPED},
    "compound_bonus": {**_SAVINGS, "bonus": {"style": "compound"}},
    "simple_bonus": {**_SAVINGS, "bonus": {"style": "simple"}},
    "incidence_annuity": {"kind": "disability_income", "claim_indexation": 0.03},
    "multi_state": {
        "kind": "disability_income",
        "model": "multi_state",
        "indexation": 0.02,
        **_STEPPED,
    },
    "lifetime_annuity": {"kind": "annuity", "indexation": 0.025, "final_age": 66},
    "term_annuity": {"kind": "annuity", "lifetime": False},
    "account": {"kind": "account", "crediting": "unit_linked", "fee_rate": 0.015},
    "group_risk": {"kind": "group_risk", "indexation": 0.01},
    "contributing_account": {**_ACCOUNT, "indexation": 0.03, "surrender_charges": [0.07, 0.03, 0]},
    "insured_account": {**_ACCOUNT, "fee_timing": "start", "indexation": 0.02}
    | {"insurance": {**_COVER, "when_exhausted": "continue"}, "contract_boundary": "anniversary"},
    "lapsing_account": {**_ACCOUNT, "insurance": _COVER, "surrender_charges": [0.05, 0.01]},
}
PRODUCTS = {
    name: TypeAdapter(Product).validate_python({"group": "g", **terms})
    for name, terms in _PRODUCTS.items()
}
_OWN_RATES = Treaty(
    kind="quota_share", premium_rates="mortality", premium_scale=1.1, initial_commission=0.5
)
TREATIES = {
    "level_term": _OWN_RATES,
    "stepped_indexed_death_and_tpd": _OWN_RATES,
    "trauma": Treaty(kind="quota_share", initial_commission=1, renewal_commission=0.3),
    "multi_state": Treaty(kind="quota_share", renewal_commission=0.2),
}


def assumptions(name, stress=1.0):
    improving = {"scale": 0.9 * stress, "improvement": 0.015, "improvement_from": 2015}
    by_age = {"improvement": {"table": "better"}, "improvement_from": 2015}
    if name in ("multi_state", "lifetime_annuity"):
        improving |= by_age
    return ProductBasis.model_validate(
        {
            "source": "test",
            "mortality": {"table": "mortality", **improving},
            "tpd": {"table": "sickness", "scale": 0.1 * stress},
            "trauma": {"table": "sickness", "scale": 0.2, **by_age},
            "incidence": {"table": "sickness", "scale": stress},
            "termination": {"table": "recovery", **improving, "scale": 1 / stress},
            "lapses": {"rates": [0.15 * stress, 0.1, 0.06 * stress]},
            "recovery_share": 0.9 / stress if name == "multi_state" else None,
            "loss_ratio": 0.7 * stress,
            "earning_rate": 0.065 if name in ("contributing_account", "lapsing_account") else None,
            "commission": {"initial": 0.6 * stress, "renewal": 0.1},
            "expenses": {
                "acquisition_per_policy": 400 * stress,
                "maintenance_per_policy": 80 * stress,
                "maintenance_premium_rate": 0.02,
                "maintenance_balance_rate": 0.003 * stress,
                "claim_rate": 0.01 * stress,
            },
        }
    )


def bases(name):
    """A plain basis, and one whose first 17 months differ."""
    curve = Curve.from_spot_rates(np.array([1.0, 5, 20]), np.array([0.02, 0.035, 0.05]))
    prices = 1.05 * 1.03 ** (np.arange(HORIZON) / 12)
    return [
        ProjectionBasis(assumptions(name), curve, prices, counts_policies=True),
        ProjectionBasis(
            assumptions(name), Curve.flat(0.06), prices, assumptions(name, 1.4), 17, True
        ),
    ]


def random_policies(name, count, seed):
    """In force, about to commence, at an anniversary, part-way through a month and just expired."""
    terms, random = PRODUCTS[name], np.random.default_rng(seed)
    is_income = terms.kind == "disability_income"

    def pick(*choices):
        return choices[random.integers(len(choices))]

    policies = []
    for _ in range(count):
        odd_months = 0 if terms.timing.decrements == "yearly" else pick(0, 0, 5)
        term = 12 * int(random.integers(1, 8 if is_income else 20)) + odd_months
        anywhere = int(random.integers(0, term))
        duration = pick(anywhere, anywhere, anywhere, anywhere // 12 * 12, 0, -7, -26, term)
        reversion = pick(0.0, 0.6) if name == "lifetime_annuity" else 0.0
        policy = {
            "cell": pick(0, 1, 3),
            "policy_count": pick(1.0, 0.25, 40.0),
            "duration": duration,
            "is_part_month": pick(True, False),
            "term_months": term,
            "commencement_year": 2025 - duration // 12,
            "payments_per_year": pick(1, 2, 4, 12),
            "premium_years": pick(THROUGHOUT, THROUGHOUT, 3),
            "entry_half_years": int(random.integers(40, 125)),
            "sex": pick("M", "F"),
            "smoker": pick("N", "S"),
            "loading": pick(0.0, 0.0, 0.75),
            "sum_insured": random.uniform(1e4, 1e6),
            "annual_premium": random.uniform(100, 5000) * (name != "account"),
            "single_premium": pick(0.0, 5e4),
            "bonuses": random.uniform(0, 2e4) if getattr(terms, "bonus", None) else 0.0,
            "account_balance": random.uniform(0, 2e5),
            "ceded_share": random.uniform(),
            "guarantee_years": pick(0, 5),
            "reversion_share": reversion,
            "second_entry_half_years": int(random.integers(40, 125)) if reversion else 0,
            "second_sex": pick("M", "F") if reversion else "",
            "waiting_months": pick(0, 1, 3),
            "benefit_months": pick(24, THROUGHOUT),
        }
        if name == "multi_state" and 0 < duration < term and pick(True, False):
            began = int(random.integers(0, duration))
            months = duration - began - 1 - policy["waiting_months"]
            policy |= {"claim_year": began // 12, "claim_months": months}
        policies.append(policy)
    return policies


def book_of(policies):
    defaults = {"claim_months": NOT_ON_CLAIM, "claim_year": 0}
    rows = [defaults | policy for policy in policies]
    return Book.of(len(rows), **{column: [row[column] for row in rows] for column in rows[0]})
