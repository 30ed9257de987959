"""What every block of business shares: the basis that experience follows, markets and luck."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats
from pipeline.office.basis import Basis, BonusRates
from pipeline.sample.market import forward_growth, revaluation
from pipeline.sample.mix import GENERAL_PORTFOLIO, PORTFOLIOS
from pipeline.sample.scenario import TAKE_ON, Scenario, months_to
from pipeline.stages.engine.bases import Bases


@dataclass(frozen=True)
class Chance:
    """The one place where a random office and an expected-value office differ in their draws."""

    random: np.random.Generator
    is_expected: bool

    def among(self, count: Floats, rate: Floats, luck: Floats | None = None) -> Floats:
        """How many of each row's `count` an event befalls. Rows may share their uniform `luck`."""
        if self.is_expected:
            return count * rate
        return count * ((self.random.random(len(count)) if luck is None else luck) < rate)

    def noise(self, deviation: float, size: int) -> Floats:
        return np.zeros(size) if self.is_expected else self.random.normal(0, deviation, size)

    def rounded(self, amounts: Floats, places: int = 2) -> Floats:
        """As an administration system holds them. Expected values keep their precision."""
        return amounts if self.is_expected else np.round(amounts, places)


@dataclass
class World:
    bases: Bases
    scenario: Scenario
    chance: Chance
    lives: int
    month: int = 0
    """From take-on. In the months before it claims happen, but no cash moves and nobody leaves."""
    luck: Floats = field(default_factory=lambda: np.zeros(0))
    """This month's draw for each life, so that all of a life's policies see the same death."""
    has_paid_fee: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))
    """By policy, whether one of its benefits has taken this month's fee."""
    _returns: dict[str | None, Floats] = field(default_factory=dict)

    def move_to(self, month: int) -> None:
        self.month = month
        self.luck = self.chance.random.random(self.lives + 1)
        self.has_paid_fee = np.zeros(self.lives + 1, bool)

    @cached_property
    def basis(self) -> Basis:
        """The take-on basis. Experience follows it, whatever later bases assume."""
        return self.bases.office.basis(TAKE_ON)

    @cached_property
    def policy_tax_rates(self) -> dict[str | None, float]:
        """By group, and nil for none."""
        groups = self.bases.office.settings.product_groups
        return {None: 0.0, **{name: self.bases.policy_tax_rate(name, TAKE_ON) for name in groups}}

    @property
    def is_history(self) -> bool:
        return self.month < 0

    @property
    def prices(self) -> float:
        """Expense inflation from take-on to the start of this month."""
        return float((1 + self.basis.expense_inflation.rate) ** (self.month / 12))

    def deviation(self, decrement: str) -> float:
        """The scenario's multiple on one of a basis's decrements."""
        if self.is_history:
            return 1.0
        multiples = {"mortality": self.scenario.mortality, "lapses": self.scenario.lapses}
        return multiples.get(decrement, self.scenario.morbidity)

    def bonus_rates(self, group: str) -> BonusRates:
        """As declared at the last year end."""
        year_end = TAKE_ON.replace(year=TAKE_ON.year + self.month // 12)
        rates = self.bases.office.basis(year_end).group(group).bonuses
        assert rates is not None
        return rates

    def curves(self, group: str | None) -> dict[int, Curve]:
        """By month, the group's discount curve at each date, or else the risk-free curve."""
        return {
            months_to(day): self.bases.discount(group, day) if group else self.bases.risk_free(day)
            for day in (TAKE_ON, *self.scenario.dates)
        }

    def returns(self, group: str | None) -> Floats:
        """Each month's return on the group's own pool, or else on the general pools.

        Like its discount curve, a participating group's return is after tax.
        """
        if group not in self._returns:
            pool = self.bases.office.settings.product_groups[group].asset_pool if group else None
            held = PORTFOLIOS[pool] if pool else GENERAL_PORTFOLIO
            kept = 1 - self.policy_tax_rates[group]
            curves = self.curves(group)
            yearly = forward_growth(curves) ** 12 + kept * self.scenario.extra_return
            noise = kept * self.chance.noise(held.volatility / np.sqrt(12), len(yearly))
            growth = (yearly ** (1 / 12) + noise) * revaluation(curves, held.duration)
            self._returns[group] = growth - 1
        return self._returns[group]
