"""Term, TPD, trauma, endowment and whole of life."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pipeline.actuarial.terms.premiums import RegularPremium
from pipeline.strict import Rate, SettingError, Settings

Cover = Literal["death", "tpd", "trauma"]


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


class LumpSum(RegularPremium):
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
