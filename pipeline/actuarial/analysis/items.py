"""The items of the analysis, in their order, each under the source of profit that reports it."""

from dataclasses import dataclass
from operator import add
from typing import Literal

ProfitSource = Literal[
    "capital_earnings",
    "planned_margins",
    "acquisition",
    "maintenance",
    "mortality",
    "morbidity",
    "discontinuance",
    "investment",
    "earning_rates",
    "assumptions",
    "loss_recognition",
    "tax",
    "other",
    "untraced",
]
SOURCES: dict[str, ProfitSource] = {
    "interest_on_capital": "capital_earnings",
    "planned_margins": "planned_margins",
    "new_business_volume": "acquisition",
    "acquisition_expenses": "acquisition",
    "lapses": "discontinuance",
    "mortality": "mortality",
    "morbidity": "morbidity",
    "claim_incidence": "morbidity",
    "claim_terminations": "morbidity",
    "scheme_claims": "other",
    "profit_share": "other",
    "earlier_claims": "other",
    "open_claim_margin": "other",
    "alterations": "other",
    "investment_earnings": "investment",
    "capital_earnings_variance": "capital_earnings",
    "market_rates": "earning_rates",
    "maintenance_expenses": "maintenance",
    "one_off_expenses": "maintenance",
    "shareholders_expenses": "other",
    "tax": "tax",
    "assumption_mortality": "assumptions",
    "assumption_morbidity": "assumptions",
    "assumption_terminations": "assumptions",
    "assumption_lapses": "assumptions",
    "assumption_commission": "assumptions",
    "assumption_expenses": "assumptions",
    "assumption_other": "assumptions",
    "new_business_losses": "loss_recognition",
    "loss_recognition": "loss_recognition",
    "bonus_rate_change": "other",
    "reinsurance_impairment": "other",
    "other_reserves": "other",
    "opening_differences": "other",
    "not_analysed": "other",
    "other_revenue": "other",
    "manual_adjustments": "other",
    "untraced": "untraced",
    # Closed valuations hold each item's position, so one that is added goes last.
    "method_changes": "other",
    "regrouping": "loss_recognition",
    "repricing": "other",
    "increases": "acquisition",
    "treaty_changes": "other",
    "guarantees": "investment",
}


@dataclass(frozen=True)
class Variance:
    """An effect on profit, in the three parts of Edwards and Swinhoe (1996), section 4.3."""

    cash_flow: float = 0.0
    bel: float = 0.0
    margin: float = 0.0
    invested: float = 0.0
    """The mean assets on which `cash_flow` includes the expected interest."""
    outlook: float = 0.0
    """The change in the value of the profits still to come."""

    @property
    def total(self) -> float:
        return self.cash_flow + self.bel + self.margin

    def __add__(self, other: "Variance") -> "Variance":
        return Variance(*map(add, vars(self).values(), vars(other).values()))

    def __mul__(self, factor: float) -> "Variance":
        return Variance(*(part * factor for part in vars(self).values()))


@dataclass(frozen=True)
class Line:
    item: str
    variance: Variance
    is_new: bool = False
    side: str = "gross"
