"""Lifetime and term annuities."""

from typing import Literal, Self

from pydantic import model_validator

from pipeline.actuarial.terms.common import Terms
from pipeline.strict import SettingError

_NEED_A_LIFE = ("reduces_on", "returns_price_in_deferral", "cash_refund")


class Annuity(Terms):
    """The sum insured is the yearly payment, and the single premium is the purchase price."""

    kind: Literal["annuity"]
    """An annuity. The sum insured is the yearly payment, and the single premium its price."""
    lifetime: bool = True
    """Whether it is paid for life. Otherwise it is a term annuity, certain to its expiry."""
    paid_in: Literal["advance", "arrears"] = "advance"
    """Whether an instalment is paid as its period starts, or as it ends to those then alive."""
    indexed_in_deferral: bool = False
    """Whether `indexation` runs from commencement. Otherwise it runs from the income's start."""
    reduces_on: Literal["first_life", "either_life"] = "first_life"
    """Whose death takes a joint annuity down to its `reversion_share`."""
    returns_price_in_deferral: bool = False
    """Whether the price is paid back, with no interest, on a last death before income starts."""
    cash_refund: bool = False
    """Whether a last death after income starts pays the price less the instalments so far."""

    @property
    def pays_on_death(self) -> bool:
        return self.returns_price_in_deferral or self.cash_refund

    @model_validator(mode="after")
    def _terms_suit_a_term_annuity(self) -> Self:
        for name in () if self.lifetime else _NEED_A_LIFE:
            if getattr(self, name) != Annuity.model_fields[name].default:
                problem = "a term annuity is paid whoever dies, so no death changes it"
                raise SettingError(problem, f"Remove `{name}`, or `lifetime: false`.", at=[name])
        return self
