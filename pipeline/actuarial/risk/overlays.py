"""Changes laid over a basis."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.strict import Multiple, Number, Settings

CANNOT_BE_STRESSED = "Its cash flows are supplied, so they cannot be stressed."


class Overlay(Settings):
    """Multiples of the basis as it stands, so that a table's own scale is kept."""

    mortality: Multiple = 1.0
    """A multiple of death rates, and of the loss ratio of a scheme that pays lump sums."""
    annuitant_mortality: Multiple | None = None
    """A multiple of annuitants' death rates. Without it, they follow `mortality`."""
    morbidity: Multiple = 1.0
    """A multiple of TPD, trauma and disability incidence, and of an income scheme's loss ratio."""
    terminations: Multiple = 1.0
    """A multiple of the rates at which income claims end."""
    lapses: Multiple = 1.0
    """A multiple of lapse rates."""
    expenses: Multiple = 1.0
    """A multiple of maintenance and claim handling costs, but not of acquisition costs."""
    renewal_commission: Multiple = 1.0
    """A multiple of renewal commission."""
    ibnr: Multiple = 1.0
    """A multiple of the claims incurred but not reported."""
    interest: Annotated[Number, Field(ge=-0.1, le=0.1)] = 0.0
    """Added to every yearly forward rate, before tax. A capital stress cannot have it."""
    unit_prices: Multiple = 1.0
    """A multiple of investment-linked balances, and their assets. Not for a capital stress."""
    volatility: Multiple = 1.0
    """A multiple of the volatility behind investment-linked guarantees. Nor is this."""

    def on(self, assumed: ProductBasis, is_annuity: bool = False) -> ProductBasis:
        mortality = self.mortality
        if is_annuity and self.annuitant_mortality is not None:
            mortality = self.annuitant_mortality
        multiples = {
            "mortality": mortality,
            **dict.fromkeys(("tpd", "trauma", "incidence"), self.morbidity),
            "termination": self.terminations,
            "lapses": self.lapses,
        }
        changes: dict[str, Any] = {
            name: _times(decrement, multiple, "scale")
            for name, multiple in multiples.items()
            if (decrement := getattr(assumed, name))
        }
        if assumed.loss_ratio is not None:
            # A scheme has one loss ratio. It pays income if its claims can terminate.
            multiple = self.morbidity if assumed.termination else mortality
            changes["loss_ratio"] = assumed.loss_ratio * multiple
        if assumed.waiver and assumed.waiver.cost_rate:
            changes["waiver"] = _times(assumed.waiver, self.morbidity, "cost_rate")
        changes["commission"] = _times(assumed.commission, self.renewal_commission, "renewal")
        running = (name for name, _ in assumed.expenses if not name.startswith("acquisition"))
        changes["expenses"] = _times(assumed.expenses, self.expenses, *running)
        return assumed.model_copy(update=changes)


@dataclass(frozen=True)
class Stress:
    """One more projection of the policies in force."""

    overlay: Overlay = field(default_factory=Overlay)
    from_year: int = 0
    """The best estimate holds until then."""
    all_lapse: bool = False
    is_matched: bool = False
    """Whether account balances grow at the risk-free rates, in place of their group's curve."""
    only_future: bool = False
    """Whether it takes only the policies that start after the valuation date."""
    only_reserves: bool = False
    gives_claim_sizes: bool = False


MATCHED = Stress(is_matched=True)
YET_TO_COMMENCE = Stress(only_future=True)


def _times(settings: Settings, multiple: float, *names: str) -> Settings:
    return settings.model_copy(update={name: getattr(settings, name) * multiple for name in names})
