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
    """The reinsurance asset: the gross liability less the net. Statements need it."""
    profit_margins: dict[Carrier, Number] = Field(default_factory=dict)
    """By carrier, the gross margin less the net."""
    cumulative_losses: Money = NIL
    """Gross cumulative losses less net."""


class GroupPosition(Settings):
    policy_liability: Money | None = None
    """Gross, with claims reserves, before the bonus declared on the day. Statements need it."""
    claims_reserves: Money = NIL
    """The part of the policy liability that is claims reserves."""
    account_balances: Money = NIL
    """The part of the policy liability that is account balances."""
    profit_margins: dict[Carrier, Amount] = Field(default_factory=dict)
    """By carrier, the margin as a proportion of it. Give these or `cumulative_losses`."""
    carrier_values: dict[Carrier, Amount] = Field(default_factory=dict)
    """By carrier, its present value. Losses and deferred costs and fees run off with it."""
    cumulative_losses: Money = Field(NIL, ge=0)
    """Expected losses that have been recognised, and not yet reversed or run off."""
    deferred_acquisition_costs: Money = Field(NIL, ge=0)
    """Acquisition costs not yet written off, in an accumulation or investment contract group."""
    deferred_entry_fees: Money = Field(NIL, ge=0)
    """Entry fees not yet taken to profit."""
    fluctuation_reserve: Money = NIL
    """The returns on discretionary accounts that have not yet been credited."""
    declared_bonus_rate: Rate = Field(0.0, ge=0)
    """The reversionary bonus declared on the take-on date."""
    cost_of_declared_bonus: Money = Field(NIL, ge=0)
    """The cost of that bonus, which is not in the policy liability."""
    cost_of_guarantees: Money = Field(NIL, ge=0)
    """The part of the policy liability that is held for guarantees."""
    asset_shares: Money | None = None
    """Their total. By default, the liability and declared bonus less reserves and guarantees."""
    reinsured: ReinsuredPosition | None = None
    """The reinsured part of these balances, each as gross less net."""


class FundPosition(Settings):
    retained_profits: dict[RetainedAccount, Money] = Field(default_factory=dict)
    """By account, on the Life Act's measure, after the bonus declared on the day."""
    deferred_tax: Money = NIL
    """The deferred tax balance. A liability is positive."""


class Position(Settings):
    source: Source
    product_groups: dict[str, GroupPosition]
    """The balances of each product group that had business at take-on."""
    funds: dict[str, FundPosition] = Field(default_factory=dict)
    """The balances that belong to a fund as a whole."""
