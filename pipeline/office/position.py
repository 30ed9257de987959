"""opening/position.yaml: the balances with which the office was taken on."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from pipeline.office.settings import Carrier
from pipeline.strict import Amount, Money, Number, Rate, Settings, Source

RetainedAccount = Literal[
    "australian_policy_owners",
    "overseas_policy_owners",
    "shareholders_participating",
    "shareholders_other",
]
NIL = Decimal(0)


class ReinsuredPosition(Settings):
    """Gross less net, so the liability here is the reinsurance asset."""

    policy_liability: Money | None = None
    profit_margins: dict[Carrier, Number] = Field(default_factory=dict)
    cumulative_losses: Money = NIL


class GroupPosition(Settings):
    policy_liability: Money | None = None
    """Gross, with claims reserves, before the bonus declared on the day. Statements need it."""
    claims_reserves: Money = NIL
    account_balances: Money = NIL
    profit_margins: dict[Carrier, Amount] = Field(default_factory=dict)
    carrier_values: dict[Carrier, Amount] = Field(default_factory=dict)
    """Present values, needed to run off cumulative losses and deferred costs and fees."""
    cumulative_losses: Money = Field(NIL, ge=0)
    deferred_acquisition_costs: Money = Field(NIL, ge=0)
    deferred_entry_fees: Money = Field(NIL, ge=0)
    fluctuation_reserve: Money = NIL
    declared_bonus_rate: Rate = Field(0.0, ge=0)
    cost_of_declared_bonus: Money = Field(NIL, ge=0)
    cost_of_guarantees: Money = Field(NIL, ge=0)
    """The part of the policy liability that is held for them."""
    asset_shares: Money | None = None
    """Their total. By default, the liability and declared bonus less reserves and guarantees."""
    reinsured: ReinsuredPosition | None = None


class FundPosition(Settings):
    retained_profits: dict[RetainedAccount, Money] = Field(default_factory=dict)
    """On the Life Act's measure, after the bonus declared on the day."""
    deferred_tax: Money = NIL
    """A liability is positive."""


class Position(Settings):
    source: Source
    product_groups: dict[str, GroupPosition]
    funds: dict[str, FundPosition] = Field(default_factory=dict)
