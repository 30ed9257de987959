"""Product terms: what a contract promises, as settings over five building blocks."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.strict import Amount, Multiple, Rate, Settings, Share

Cover = Literal["death", "tpd", "trauma"]
Moment = Literal["start", "end"]


class Timing(Settings):
    """When in a step things happen. A step is a month, or a policy year if `yearly`."""

    decrements: Literal["monthly", "yearly"] = "monthly"
    claims: Moment = "end"
    renewal_costs: Moment = "start"


class Treaty(Settings):
    """A reinsurance treaty. Without `premium_rates` it is on original terms."""

    kind: Literal["quota_share", "surplus"]
    share: Share = 1.0
    """Of each benefit (quota share), or of the cover above the retention (surplus)."""
    retention: Amount | None = None
    """Per life, across all the benefits under this treaty."""
    premium_rates: str | None = None
    """A table of yearly premium per dollar ceded."""
    premium_scale: Multiple = 1.0
    initial_commission: Multiple = 0.0
    renewal_commission: Share = 0.0

    @model_validator(mode="after")
    def _retention_goes_with_surplus(self) -> Self:
        if (self.kind == "surplus") != (self.retention is not None):
            raise ValueError("a surplus treaty needs a retention, and a quota share has none")
        return self


class Terms(Settings):
    """What every product has."""

    group: str
    description: str = ""
    treaty: str | None = None
    payments_per_year: Literal[1, 2, 4, 12] = 12
    """Of premiums or annuity payments, where the policy's own is blank."""
    indexation: Rate = 0.0
    """Growth of benefits and premiums on each anniversary."""
    final_age: Annotated[int, Field(gt=0, le=130)] | None = None
    """A policy with no expiry date ends on the first anniversary at this age last birthday."""
    entry_ages: tuple[int, int] | None = None
    premium_range: tuple[Amount, Amount] | None = None
    """Plausible yearly premium per dollar of sum insured."""
    contract_boundary: Literal["term", "anniversary"] = "term"
    future_business: bool = False
    """Whether policies that commence after the valuation date are valued rather than refused."""
    timing: Timing = Timing()

    @model_validator(mode="after")
    def _timing_suits_the_kind(self) -> Self:
        if self.timing != Timing() and not isinstance(self, LumpSum):
            raise ValueError("only a lump sum product can have its own timing")
        return self


class _RegularPremium(Terms):
    premiums: Literal["level", "stepped"] = "level"
    premium_rates: str | None = None
    """The table whose shape stepped premiums follow."""

    @model_validator(mode="after")
    def _stepped_premiums_have_rates(self) -> Self:
        if (self.premiums == "stepped") != (self.premium_rates is not None):
            raise ValueError(
                "stepped premiums need a premium_rates table, and level ones have none"
            )
        return self


class SurrenderBasis(Settings):
    """A surrender pays the net premium policy value and the value of attached bonuses."""

    mortality: str
    interest_rate: Rate
    qualifying_years: Annotated[int, Field(ge=0)] = 0
    """Policy years in which a surrender pays nothing."""


class BonusTerms(Settings):
    style: Literal["compound", "simple"] = "compound"
    interim: bool = False
    """Whether a claim or maturity gets the part of this year's bonus that has accrued."""


class LumpSum(_RegularPremium):
    """Term, TPD, trauma, endowment and whole of life."""

    kind: Literal["lump_sum"]
    covers: Annotated[tuple[Cover, ...], Field(min_length=1)] = ("death",)
    matures: bool = False
    surrender: SurrenderBasis | None = None
    bonus: BonusTerms | None = None

    @model_validator(mode="after")
    def _savings_terms_agree(self) -> Self:
        if self.bonus and not self.surrender:
            raise ValueError("a bonus costs its surrender value, so add a surrender basis")
        if self.surrender and not self.matures:
            raise ValueError("a surrender basis values the maturity benefit, so set matures: true")
        if self.bonus and (self.indexation or self.treaty):
            raise ValueError("a product with bonuses can be neither indexed nor reinsured")
        return self


class DisabilityIncome(_RegularPremium):
    """The sum insured is the yearly benefit, paid monthly in arrears."""

    kind: Literal["disability_income"]
    model: Literal["incidence_annuity", "multi_state"] = "incidence_annuity"
    claim_indexation: Rate = 0.0


class Annuity(Terms):
    """The sum insured is the yearly payment, made in advance."""

    kind: Literal["annuity"]
    lifetime: bool = True


class Account(Terms):
    """Investment-linked and investment account business."""

    kind: Literal["account"]
    crediting: Literal["unit_linked", "market", "discretionary", "participating"]
    fee_rate: Share = 0.0
    """Yearly, taken from the balance in twelfths at the end of each month."""
    entry_fee_rate: Share = 0.0


class ProfitShare(Settings):
    """A scheme year refunds `share` x (`premium_share` x earned premium - claims), if any."""

    share: Share
    premium_share: Share


class GroupRisk(Terms):
    """A row is a scheme, which expires when its premium rates stop being guaranteed."""

    kind: Literal["group_risk"]
    profit_share: ProfitShare | None = None
    claim_indexation: Rate = 0.0


class Supplied(Terms):
    """Projected elsewhere: its cash flows arrive in the supplied_cash_flows extract."""

    kind: Literal["supplied"]


Product = Annotated[
    LumpSum | DisabilityIncome | Annuity | Account | GroupRisk | Supplied,
    Field(discriminator="kind"),
]
