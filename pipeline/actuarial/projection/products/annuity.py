"""Lifetime and term annuities.

With x and y the chances that the two lives are alive, and r the reversion, the share paid is

    x + r (y - xy)              if it reduces on the first life's death
    xy + r (x + y - 2xy)        if it reduces on either's

and the policy is in force while x + y - xy. Each of x, y and xy is a leg. In the guarantee it is
all paid, if either life reached the income's start.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.actuarial.projection.kernel import AT_END, AT_EXPIRY, IN_ADVANCE
from pipeline.actuarial.projection.products.annuity_deaths import DeathPayment, death_payments
from pipeline.actuarial.projection.products.claims import with_handling
from pipeline.actuarial.projection.products.parts import Parts
from pipeline.actuarial.projection.streams import Leg, Pattern, Stream
from pipeline.actuarial.tables import Floats, Ints, Keys
from pipeline.actuarial.terms import Annuity


@dataclass(frozen=True)
class _Lives:
    """One life, or two that are both alive. The first two fields are by [profile, policy year]."""

    survival: Floats
    is_living: Floats
    """1 for the years before the final age, unless the life has already died."""
    paid: Floats | float = 1.0
    """By policy, their chance's multiple in the share that is paid."""
    counted: Floats | float = 1.0
    """Likewise, in the chance that anyone is alive."""


@dataclass(frozen=True)
class _Income:
    parts: Parts
    terms: Annuity

    @cached_property
    def year(self) -> Ints:
        """Of the income, from 0, by [profile, policy year]. It is negative in deferral."""
        profiles = self.parts.profiles
        is_deferred = profiles.book.deferral_years.any()
        return profiles.years - (profiles.column("deferral_years") if is_deferred else 0)

    @cached_property
    def growth(self) -> Floats:
        if self.terms.indexed_in_deferral:
            return self.parts.indexation
        return np.asarray(self.parts.indexation[0, self.year.clip(min=0)])

    @cached_property
    def amount(self) -> Floats:
        """For use with `growth`."""
        return self.parts.profiles.book.sum_insured / self.parts.profiles.today(self.growth)

    def streams(self, when: Floats, lives: _Lives) -> list[Stream]:
        """Upkeep `when` the policy is in force, and instalments too once they have started."""
        amount, factor = self.amount * lives.paid, self.growth * (self.year >= 0) * when
        if self.terms.paid_in == "advance":
            due = Stream("annuities", IN_ADVANCE, amount, factor, pattern=Pattern.INSTALMENTS)
        else:
            to_survivors = factor * lives.survival
            due = Stream("annuities", AT_END, amount, to_survivors, pattern=Pattern.IN_ARREARS)
        return [due, *self.parts.upkeep(lives.counted, when), *self.parts.cover(amount, factor)]


_CERTAIN = _Lives(np.ones((1, 1)), np.ones((1, 1)))


def annuity(parts: Parts, terms: Annuity) -> list[Leg]:
    income, profiles, book = _Income(parts, terms), parts.profiles, parts.profiles.book
    if not terms.lifetime:
        capital = Stream("annuities", AT_EXPIRY, book.residual_capital)
        instalments = income.streams(_CERTAIN.is_living, _CERTAIN)
        return [Leg([*parts.commencement(), *instalments, capital], exits={})]

    is_guaranteed = (income.year >= 0) & (income.year < profiles.column("guarantee_years"))
    has_started = (book.current_year >= book.deferral_years) * 1.0
    started = replace(_CERTAIN, paid=has_started, counted=has_started)
    legs = [Leg(income.streams(is_guaranteed * 1.0, started))] if is_guaranteed.any() else []
    on_death, statuses = death_payments(profiles, terms), _statuses(parts, terms)
    for lives in statuses:
        streams = income.streams(~is_guaranteed * lives.is_living, lives)
        dies = (1 - lives.survival) * lives.is_living
        streams += [each for payment in on_death for each in _claims(parts, payment, lives, dies)]
        leg = Leg(streams, lives.survival)
        if lives is statuses[0]:
            leg = Leg([*parts.commencement(), *streams], lives.survival, exits={"mortality": dies})
        legs.append(leg)
    if (waiting := (1 - has_started) * (book.guarantee_years > 0)).any():
        legs += [
            _guarantee_to_come(income, is_guaranteed * 1.0, each, waiting) for each in statuses
        ]
    return legs


def _claims(parts: Parts, payment: DeathPayment, lives: _Lives, dies: Floats) -> list[Stream]:
    amount, factor = payment.amount * lives.counted, payment.when * dies
    return with_handling(parts, Stream("claims", AT_END, amount, factor, schedule=payment.schedule))


def _guarantee_to_come(income: _Income, when: Floats, lives: _Lives, waiting: Floats) -> Leg:
    """For the policies still `waiting` in deferral: nobody dies once the income has started."""
    reaches_start = (lives.is_living * (income.year == 0)).sum(axis=1, keepdims=True)
    counted = lives.counted * waiting
    streams = income.streams(when * reaches_start, replace(_CERTAIN, paid=counted, counted=counted))
    return Leg(streams, np.where(income.year < 0, lives.survival, 1.0))


def _statuses(parts: Parts, terms: Annuity) -> list[_Lives]:
    """The first life that is still alive, whose death is an exit; then any other; then both."""
    profiles, book = parts.profiles, parts.profiles.book
    deceased = profiles.column("deceased")
    is_first_alive = (deceased == "") | (deceased == "second")
    first = _annuitant(parts, profiles.keys, is_first_alive, is_loaded=True)
    share, is_joint = book.reversion_share, book.reversion_share > 0
    if not is_joint.any():
        return [first]
    is_alive = (profiles.column("second_sex") != "") & ((deceased == "") | (deceased == "first"))
    second = _annuitant(parts, profiles.second_life_keys, is_alive, is_loaded=False)
    is_reduced = ~is_first_alive[profiles.of_policy, 0] | (terms.reduces_on == "either_life")
    alone = np.where(is_joint & is_reduced, share, 1.0)
    pairs = (is_joint & (deceased == "")[profiles.of_policy, 0]) * 1.0
    return [
        _Lives(
            np.where(is_first_alive, first.survival, second.survival),
            np.where(is_first_alive, first.is_living, second.is_living),
            alone,
        ),
        replace(second, paid=share * pairs, counted=pairs),
        _Lives(
            first.survival * second.survival,
            first.is_living * second.is_living,
            (1 - alone - share) * pairs,
            -pairs,
        ),
    ]


def _annuitant(parts: Parts, keys: Keys, is_alive: Floats, is_loaded: bool) -> _Lives:
    """Nobody is paid at the final age, though the other life may outlast it."""
    age = keys["entry_half_years"] // 2 + parts.profiles.years
    is_living = np.logical_and(is_alive, age < (parts.terms.final_age or np.inf))
    survival = 1 - parts.chance(parts.assumed.mortality, is_loaded, keys)
    return _Lives(np.where(is_living, survival, 0.0), is_living * 1.0)
