"""Conventional policies: what their bonuses are worth at a level rate, and the rate supported."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector
from pipeline.assurance.participating import year
from pipeline.assurance.participating.payments import Payments, discount, projected

HIGHEST_RATE = 10.0


@dataclass(frozen=True)
class Policies:
    """Projected on today's benefits. Each future declaration is at the rate being valued."""

    paid: Payments
    factors: Vector
    """The discount factor of each payment."""
    tax_rate: float
    multiple: float
    """s / (1 - s): what shareholders get for each dollar that a bonus costs."""
    is_compound: bool
    has_interim: bool
    terminal_rate: float
    last_declared_rate: float
    next_declaration: int
    """In months."""

    @cached_property
    def declarations(self) -> Vector:
        """How many there will have been by each payment."""
        return np.asarray((self.paid.month - self.next_declaration) // 12 + 1, float)

    @cached_property
    def interim_years(self) -> Vector:
        """For which each payment gets an interim bonus: to the end of its month."""
        months = (self.paid.month - self.next_declaration) % 12 + 1
        return np.asarray(months / 12 * self.has_interim, float)

    @cached_property
    def cost_bases(self) -> Vector:
        """The value today of the cost of a 100% bonus, at the payments that fall on a year end."""
        is_year_end = (self.paid.time == self.paid.month) & (
            self.paid.month % 12 == self.next_declaration % 12
        )
        is_declaration = is_year_end & (self.declarations > 0)
        return np.asarray(self.paid.bonus_cost_base * self.factors * is_declaration)

    @cached_property
    def bel(self) -> float:
        """Of the benefits that are guaranteed today."""
        return self.value(self.paid.outgo(self.tax_rate))

    def value(self, amounts: Vector) -> float:
        return float((amounts * self.factors).sum())

    def attached(self, rate: float) -> Vector:
        """After n declarations: (1 + b)^n - 1 if they compound, and otherwise nb."""
        n = self.declarations
        return (1 + rate) ** n - 1 if self.is_compound else n * rate

    def exit_bonuses(self, rate: float) -> Vector:
        """The interim and terminal bonuses on each claim or maturity."""
        base = self.paid.bonus_base_claims
        added = self.attached(rate) * base
        terminal = self.terminal_rate * (self.paid.claims_and_maturities + added)
        interim_rate = np.where(self.declarations > 0, rate, self.last_declared_rate)
        return terminal + interim_rate * self.interim_years * (base + added * self.is_compound)

    def bonuses(self, rate: float) -> float:
        """The value of every bonus still to be paid, this year's among them."""
        base = self.paid.bonus_base_claims + self.paid.bonus_base_surrenders
        return self.value(self.attached(rate) * base + self.exit_bonuses(rate))

    def profits(self, rate: float) -> float:
        """Shareholders' multiple of the cost of each declaration, and of each bonus on exit."""
        growth = (1 + rate * self.is_compound) ** (self.declarations - 1)
        declared = float((rate * growth * self.cost_bases).sum())
        return self.multiple * (declared + self.value(self.exit_bonuses(rate)))

    def cost_this_year(self, rate: float) -> float:
        """Of the next declaration, for the whole months of its year that have passed."""
        whole_year = rate * float(self.cost_bases[self.declarations == 1].sum())
        return whole_year * (12 - self.next_declaration) / 12

    def needs(self, rate: float) -> float:
        """The assets that would just support this rate."""
        return self.bel + self.bonuses(rate) + self.profits(rate)

    def supportable_rate(self, assets: float) -> float:
        """By halving. It is nil if the assets support no bonus, or more than any."""
        low, high = 0.0, HIGHEST_RATE
        if not self.needs(low) < assets <= self.needs(high):
            return 0.0
        while high - low > 1e-15 * (1 + high):
            middle = (low + high) / 2
            low, high = (middle, high) if self.needs(middle) < assets else (low, middle)
        return high


def policies_on(books: Books, group: str, basis: str, is_new: bool | None = None) -> Policies:
    """`expected` runs from the opening date, and `old_basis` from today, on the opening curve."""
    paid = projected(books, group, basis, is_new)
    day = books.day if basis == "best_estimate" else books.opened
    curve = interest.group_factors(books, group, day)
    since = books.months if basis == "old_basis" else 0.0
    has_opening = books.rows("opening_position", product_group=group)
    if not has_opening and not year.assumed(books, group, "bonuses", day):
        day = books.day  # It was launched this year, so it has only today's rates.
    rates, terms = year.assumed(books, group, "bonuses", day), year.terms_of(books, group).bonus
    share = year.shareholder_share(books, group)
    return Policies(
        paid,
        factors=discount(curve, since + paid.time) / discount(curve, since),
        tax_rate=books.tax_rate(group, day),
        multiple=share / (1 - share),
        is_compound=terms.style == "compound",
        has_interim=terms.interim,
        terminal_rate=rates.terminal_rate if rates else 0.0,
        last_declared_rate=year.opening(books, group, "declared_bonus_rate", "factor"),
        next_declaration=12 if basis == "expected" else ceil(12 - books.months),
    )
