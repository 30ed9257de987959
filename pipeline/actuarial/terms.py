"""Product terms: what a contract promises, as settings over five building blocks."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.strict import Amount, Multiple, Rate, SettingError, Settings, Share

Cover = Literal["death", "tpd", "trauma"]
Moment = Literal["start", "end"]


class Timing(Settings):
    """When in a step things happen. A step is a month, or a policy year if `yearly`."""

    decrements: Literal["monthly", "yearly"] = "monthly"
    """Whether policies leave each month, or only at the end of each policy year."""
    claims: Moment = "end"
    """When in a step claims are paid."""
    renewal_costs: Moment = "start"
    """When in a step renewal commission and maintenance expenses are paid."""


class Treaty(Settings):
    """A reinsurance treaty. Without `premium_rates` it is on original terms."""

    kind: Literal["quota_share", "surplus"]
    """Whether it cedes a share of every benefit, or of the cover above a retention."""
    share: Share = 1.0
    """The part ceded: of each benefit (quota share), or of the cover above the retention."""
    retention: Amount | None = None
    """Dollars kept per life, across all the benefits under a surplus treaty."""
    premium_rates: str | None = None
    """A table of yearly premium per dollar ceded. Without it, the treaty is on original terms."""
    premium_scale: Multiple = 1.0
    """A multiple of the reinsurance premium, whether from `premium_rates` or original terms."""
    initial_commission: Multiple = 0.0
    """The reinsurer's commission in the first policy year, as a proportion of its premium."""
    renewal_commission: Share = 0.0
    """The reinsurer's commission in later years, as a proportion of its premium."""

    @model_validator(mode="after")
    def _retention_goes_with_surplus(self) -> Self:
        if (self.kind == "surplus") != (self.retention is not None):
            problem = "a surplus treaty needs a retention, and a quota share has none"
            remedy = "Add or remove `retention`, or change the `kind`."
            raise SettingError(problem, remedy, at=["retention"])
        return self


class Terms(Settings):
    """What every product has."""

    group: str
    """Its product group, from `product_groups`."""
    description: str = ""
    """A note for the reader. It changes no figure."""
    treaty: str | None = None
    """Its reinsurance, from `treaties`. For lump sum and disability income products only."""
    payments_per_year: Literal[1, 2, 4, 12] = 12
    """How often premiums or annuity payments fall due, where the policy's own is blank."""
    indexation: Rate = 0.0
    """Growth of benefits and premiums on each anniversary."""
    final_age: Annotated[int, Field(gt=0, le=130)] | None = None
    """A policy with no expiry date ends on the first anniversary at this age last birthday."""
    entry_ages: tuple[int, int] | None = None
    """The lowest and highest plausible ages at entry, for a data-quality warning."""
    premium_range: tuple[Amount, Amount] | None = None
    """The lowest and highest plausible yearly premium per dollar insured, for a warning."""
    contract_boundary: Literal["term", "anniversary"] = "term"
    """Where AASB 17's cash flows end: `anniversary` if the office can reprice each year."""
    future_business: bool = False
    """Whether policies that commence after the valuation date are valued rather than refused."""
    timing: Timing = Timing()
    """When in a month or year things happen. For lump sum products only."""

    @model_validator(mode="after")
    def _timing_suits_the_kind(self) -> Self:
        if self.timing != Timing() and not isinstance(self, LumpSum):
            problem = "only a lump sum product can have its own timing"
            raise SettingError(problem, "Remove `timing`.", at=["timing"])
        return self


class _RegularPremium(Terms):
    premiums: Literal["level", "stepped"] = "level"
    """Whether premiums stay level, or step with age in the shape of `premium_rates`."""
    premium_rates: str | None = None
    """The table whose shape stepped premiums follow."""

    @model_validator(mode="after")
    def _stepped_premiums_have_rates(self) -> Self:
        if (self.premiums == "stepped") != (self.premium_rates is not None):
            raise SettingError(
                "stepped premiums need a premium_rates table, and level ones have none",
                "Give both `premiums: stepped` and `premium_rates`, or neither.",
                at=["premium_rates" if self.premium_rates else "premiums"],
            )
        return self


class SurrenderBasis(Settings):
    """A surrender pays the net premium policy value and the value of attached bonuses."""

    mortality: str
    """The table for the net premium policy value, from `tables`."""
    interest_rate: Rate
    """The yearly rate for the net premium policy value."""
    qualifying_years: Annotated[int, Field(ge=0)] = 0
    """Policy years in which a surrender pays nothing."""


class BonusTerms(Settings):
    style: Literal["compound", "simple"] = "compound"
    """Whether a bonus is on the sum insured and earlier bonuses, or on the sum insured alone."""
    interim: bool = False
    """Whether a claim or maturity gets the part of this year's bonus that has accrued."""


class LumpSum(_RegularPremium):
    """Term, TPD, trauma, endowment and whole of life."""

    kind: Literal["lump_sum"]
    """Term, TPD, trauma, endowment or whole of life cover."""
    covers: Annotated[tuple[Cover, ...], Field(min_length=1)] = ("death",)
    """The events on which the sum insured is paid."""
    matures: bool = False
    """Whether the sum insured is also paid at expiry."""
    surrender: SurrenderBasis | None = None
    """The basis of surrender values. Without it a lapse pays nothing."""
    bonus: BonusTerms | None = None
    """Reversionary bonuses, which make the product participating."""

    @model_validator(mode="after")
    def _savings_terms_agree(self) -> Self:
        if self.bonus and not self.surrender:
            problem = "a bonus costs its surrender value, so it needs a surrender basis"
            remedy = "Add `surrender`, with its mortality and interest_rate."
            raise SettingError(problem, remedy, at=["bonus"])
        if self.surrender and not self.matures:
            problem = "a surrender basis values the maturity benefit, and this product has none"
            remedy = "Set `matures: true`, or remove `surrender`."
            raise SettingError(problem, remedy, at=["surrender"])
        if self.bonus and (self.indexation or self.treaty):
            problem = "a product with bonuses can be neither indexed nor reinsured"
            remedy = "Remove `indexation` and `treaty`."
            raise SettingError(problem, remedy, at=["treaty" if self.treaty else "indexation"])
        return self


class DisabilityIncome(_RegularPremium):
    """The sum insured is the yearly benefit, paid monthly in arrears."""

    kind: Literal["disability_income"]
    """Income cover. The sum insured is the yearly benefit, paid monthly in arrears."""
    model: Literal["incidence_annuity", "multi_state"] = "incidence_annuity"
    """Whether a claim ends the cover, or (`multi_state`) those who recover can claim again."""
    claim_indexation: Rate = 0.0
    """Growth of a benefit in payment on each anniversary of the claim."""


class Annuity(Terms):
    """The sum insured is the yearly payment, made in advance."""

    kind: Literal["annuity"]
    """An annuity. The sum insured is the yearly payment, made in advance."""
    lifetime: bool = True
    """Whether it is paid for life. Otherwise it is a term annuity, certain to its expiry."""


class Account(Terms):
    """Investment-linked and investment account business."""

    kind: Literal["account"]
    """Investment-linked or investment account business."""
    crediting: Literal["unit_linked", "market", "discretionary", "participating"]
    """How the balance earns. `discretionary` and `participating` returns are smoothed."""
    fee_rate: Share = 0.0
    """The yearly fee, taken from the balance in twelfths at the end of each month."""
    entry_fee_rate: Share = 0.0
    """Of a single premium. It gives the entry fees of an office with no policy_cash extract."""


class ProfitShare(Settings):
    """A scheme year refunds `share` x (`premium_share` x earned premium - claims), if any."""

    share: Share
    """The part of a scheme year's profit that is refunded."""
    premium_share: Share
    """The part of earned premium that counts towards that profit, before claims are deducted."""

    def refund(self, earned: float, claims: float) -> float:
        return self.share * max(self.premium_share * earned - claims, 0.0)


class GroupRisk(Terms):
    """A row is a scheme, which expires when its premium rates stop being guaranteed."""

    kind: Literal["group_risk"]
    """Group cover. A row is a scheme, which expires when its rates stop being guaranteed."""
    profit_share: ProfitShare | None = None
    """The refund to a scheme of part of each year's profit."""
    claim_indexation: Rate = 0.0
    """Growth of a benefit in payment on each anniversary of the claim."""


class Supplied(Terms):
    """Projected elsewhere: its cash flows arrive in the supplied_cash_flows extract."""

    kind: Literal["supplied"]
    """Projected elsewhere: its cash flows arrive in the supplied_cash_flows extract."""


Product = Annotated[
    LumpSum | DisabilityIncome | Annuity | Account | GroupRisk | Supplied,
    Field(discriminator="kind"),
]
