"""In analysis.yaml: how large each item that is found by difference may be without a warning."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.strict import Amount, Number, Settings

Item = Literal[
    "opening_differences",
    "method_changes",
    "tax",
    "alterations",
    "loss_recognition",
    "capital_earnings_variance",
    "assumption_expenses",
    "assumption_other",
    "assumption_terminations",
    "earlier_claims",
    "claim_terminations",
    "claim_incidence",
    "profit_share",
    "planned_margins",
    "investment_earnings",
    "other_reserves",
    "reinsurance_impairment",
    "bonus_rate_change",
]


class ItemTolerance(Settings):
    """The greater of the two applies."""

    share: Annotated[Number, Field(ge=0)] | None = None
    """As a proportion of the item's yardstick. The method page gives each, with its default."""
    amount: Amount | None = None
    """In dollars. By default, the `amount` for every item."""
    bars_close: bool | None = None
    """Whether this item, beyond its tolerance, stops a close. By default, as for every item."""


class Reasonableness(Settings):
    amount: Amount = 100.0
    """Dollars within which no item warns."""
    bars_close: bool = False
    """Whether an item beyond its tolerance stops a close, and does not only warn."""
    items: dict[Item, ItemTolerance] = Field(default_factory=dict)
    """The tolerances that differ from the standard ones, by item of the analysis of profit."""
