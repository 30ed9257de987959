"""The building blocks that products are described in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import Literal, NamedTuple, get_args

import numpy as np

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.cessions import Cession
from pipeline.actuarial.projection.pricing import Pricing
from pipeline.actuarial.projection.schedules import Schedule
from pipeline.actuarial.surprises import Surprises
from pipeline.actuarial.tables import Floats, Ints

Flow = Literal[
    "premiums",
    "claims",
    "surrenders",
    "maturities",
    "annuities",
    "initial_commissions",
    "renewal_commissions",
    "clawbacks",
    "stamp_duty",
    "acquisition_expenses",
    "expenses",
    "claim_expenses",
    "reinsurance_premiums",
    "reinsurance_recoveries",
    "reinsurance_commissions",
    # Not cash, but needed to measure it.
    "policies",
    "earned_premiums",
    "fees",
    "bonus_base_claims",
    "bonus_base_surrenders",
    "bonus_cost_base",
    "investment_return",
    "sum_insured",
    # An account's. Each is part of its premiums, of its fees (the next three) or of its claims.
    "contributions",
    "entry_fees",
    "insurance_charges",
    "surrender_charges",
    "death_strain",
    # What balances earn above the discount rate.
    "excess_earnings",
    # The mean over scenarios of what guarantees pay above balances. It is in no other flow.
    "guarantee_payments",
]
FLOWS: tuple[Flow, ...] = get_args(Flow)

FREQUENCIES = (1, 2, 4, 12)
_MONTH = np.arange(12)


class Pattern(Enum):
    """How a factor is spread over the months of a policy year."""

    EVERY_MONTH = 0
    FIRST_MONTH = 1
    LAST_MONTH = 2
    INSTALMENTS = 3
    IN_ARREARS = 4
    """Instalments, each in the last month of its period."""


PATTERNS = np.array(
    [
        [
            *(np.ones(12), _MONTH == 0, _MONTH == 11),
            (_MONTH % (12 // frequency) == 0) / frequency,
            ((_MONTH + 1) % (12 // frequency) == 0) / frequency,
        ]
        for frequency in FREQUENCIES
    ]
)
"""By [frequency, pattern, month of the policy year]."""


@dataclass(frozen=True)
class Stream:
    flow: Flow
    timing: int
    """One of the kernel's timings."""
    amount: Floats | float
    """By policy. It holds no assumption, so that a first period can share it."""
    factor: Floats | float = 1.0
    """By [profile, policy year]."""
    index: Floats | None = None
    """By month from time 0."""
    pattern: Pattern = Pattern.EVERY_MONTH
    scale: float = 1.0
    """A multiple of the whole. Streams that differ only in this and `flow` are projected once."""
    schedule: Schedule | None = None
    """A further multiple, by policy and month. Like `amount`, it serves a first period too."""
    on: int = 0
    """In a leg with `balances`: which of the month's amounts in `balances.py` multiplies it."""


@dataclass(frozen=True)
class IncomeClaims:
    """Claims that are paid monthly, for as long as the claimant stays disabled."""

    incidence: Floats
    """By [profile, policy year]: the active lives that claim in a month."""
    benefit_growth: Floats
    row: Ints
    """By [profile, policy year]: the row of `persistence` for a claim that starts then."""
    persistence: Floats
    """By [row, claim year]: the chance of staying disabled for a month."""
    escalation: float
    recovery_share: float


class Balances(NamedTuple):
    """Accounts whose balances must be rolled forward one by one. Periods share them."""

    opening: Floats
    """With the next two, by policy. Those are for use with `ladders`."""
    contribution: Floats
    """A year's, after entry fees."""
    sum_insured: Floats
    ladders: Floats
    """[profile, 1 + policy year, 1 or 0 for having begun, then the multiples of the contribution
    and the sum insured, and a month's charge for a dollar at risk]"""
    instalments: Floats
    """[frequency, month of the policy year]"""
    start_fee: float
    growth: Floats
    """By month: what a dollar earns, after any fee at the month's end."""
    lapses_when_exhausted: bool


@dataclass(frozen=True)
class Leg:
    """Streams that depend on the same lives. Most products have one leg."""

    streams: list[Stream]
    survival: Floats | float = 1.0
    """By [profile, policy year]: the chance of staying in force for a month."""
    anniversary_survival: Floats | float = 1.0
    """The chance of staying in force past the policy year's end."""
    income: IncomeClaims | None = None
    exits: Mapping[str, Floats] | None = None
    """The chance of leaving in a step, by cause. Only the leg that a movement ends has them."""
    morbidity_share: Floats | float = 0.0
    """The part of the claims that is not for death."""
    balances: Balances | None = None


@dataclass(frozen=True)
class ProjectionBasis:
    """One basis to project on."""

    assumed: ProductBasis
    discount: Curve
    prices: Floats
    """The level of unit costs in each month, as a multiple of those in `assumed`."""
    first_period: ProductBasis | None = None
    """Assumptions that replace `assumed` for the first `first_months`."""
    first_months: int = 0
    counts_policies: bool = False
    """Whether to project the `policies` flow, which only a profit carrier needs."""
    counts_return: bool = False
    """Likewise, the `investment_return` flow."""
    counts_cover: bool = False
    """Whether to project the `sum_insured` flow: the cover in force as each month starts."""
    inflates_acquisition: bool = False
    """Whether acquisition costs follow `prices`, as those of the year's actual sales have."""
    pricing: Pricing = field(default_factory=Pricing)
    cessions: tuple[Cession, ...] = ()
    """The product's dated treaties, as this basis knows them."""
    scenarios: Surprises | None = None
    """Those over which an account's guarantees are valued, if this basis values them."""
    unit_prices: float = 1.0
    """A stress's multiple of today's account balances."""
