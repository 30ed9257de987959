"""Each kind of product as streams.

The order of events in a month: premiums, commission, expenses and annuity payments at its start;
then death, TPD, trauma or disability, each among the survivors of the one before; then lapses;
then, in the last month, maturity.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.kernel import AT_END, AT_EXPIRY, AT_START, IN_ADVANCE, ON_CLAIM
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.streams import (
    Flow,
    IncomeClaims,
    Leg,
    Pattern,
    ProjectionBasis,
    Stream,
)
from pipeline.actuarial.surrender import surrender_factors
from pipeline.actuarial.tables import Floats, Keys, monthly_rate
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, LumpSum, Terms, Treaty


@dataclass(frozen=True)
class Parts:
    """The pieces that products share, for one book on one set of assumptions."""

    profiles: Profiles
    terms: Terms
    treaty: Treaty | None
    assumed: ProductBasis
    basis: ProjectionBasis

    @property
    def is_yearly(self) -> bool:
        return self.terms.timing.decrements == "yearly"

    def chance(
        self, decrement: Decrement | None, is_loaded: bool = False, keys: Keys | None = None
    ) -> Floats:
        """Of the event in one step."""
        if decrement is None:
            return np.zeros((1, 1))
        rates = self.profiles.rates(decrement, keys)
        if is_loaded:
            rates = np.minimum(rates * (1 + self.profiles.column("loading")), 1.0)
        return rates if self.is_yearly else monthly_rate(rates)

    def leg(self, streams: list[Stream], survival: Floats | float, **exits: Floats) -> Leg:
        if self.is_yearly:
            return Leg(streams, 1.0, survival, exits=exits)
        return Leg(streams, survival, exits=exits)

    def cover(
        self, amount: Floats, factor: Floats | float, index: Floats | None = None
    ) -> list[Stream]:
        cover = Stream("sum_insured", AT_START, amount, factor, index)
        return [cover] if self.basis.counts_cover else []

    @cached_property
    def indexation(self) -> Floats:
        return (1.0 + self.terms.indexation) ** self.profiles.years

    @cached_property
    def sum_insured(self) -> Floats:
        """As at commencement, for use with `indexation`."""
        return self.profiles.book.sum_insured / self.profiles.today(self.indexation)

    def on_exit(self, flow: Flow, amount: Floats, factor: Floats) -> Stream:
        if self.terms.timing.claims == "start":
            pattern = Pattern.FIRST_MONTH if self.is_yearly else Pattern.EVERY_MONTH
            return Stream(flow, AT_START, amount, factor, pattern=pattern)
        pattern = Pattern.LAST_MONTH if self.is_yearly else Pattern.EVERY_MONTH
        return Stream(flow, AT_END, amount, factor, pattern=pattern)

    def renewal_cost(self, stream: Stream) -> Stream:
        """Move a cost from the start of its step to the end, if the product's timing says so."""
        if self.terms.timing.renewal_costs == "start":
            return stream
        pattern = Pattern.LAST_MONTH if self.is_yearly else stream.pattern
        return replace(stream, timing=AT_END, pattern=pattern)

    def upkeep(self, share: Floats | float = 1.0, factor: Floats | float = 1.0) -> list[Stream]:
        """The cost of maintaining policies and, if asked for, their count."""
        steps, pattern = (1, Pattern.FIRST_MONTH) if self.is_yearly else (12, Pattern.EVERY_MONTH)
        cost = factor * self.assumed.expenses.maintenance_per_policy / steps
        maintenance = Stream("expenses", IN_ADVANCE, share, cost, self.basis.prices, pattern)
        count = Stream("policies", AT_START, share, factor)
        return [self.renewal_cost(maintenance), *([count] if self.basis.counts_policies else [])]

    def commencement(self) -> list[Stream]:
        """Acquisition costs and any single premium, which only future business has to come."""
        book, first_year = self.profiles.book, (self.profiles.years == 0) * 1.0
        is_future = (book.duration + book.is_part_month <= 0) * 1.0
        cost = self.assumed.expenses.acquisition_per_policy
        prices = self.basis.prices if self.basis.inflates_acquisition else None

        def once(flow: Flow, amount: Floats, rate: float, index: Floats | None = None) -> Stream:
            return Stream(flow, IN_ADVANCE, amount, rate * first_year, index, Pattern.FIRST_MONTH)

        return [
            once("acquisition_expenses", is_future, cost, prices),
            once("premiums", book.single_premium, 1.0),
            once("initial_commissions", book.single_premium, self.assumed.commission.initial),
        ]

    def regular_premiums(self, steps: str | None = None) -> list[Stream]:
        """Premiums, with the commission, expenses and reinsurance that go with them."""
        profiles, assumed = self.profiles, self.assumed
        growth = self.indexation * (profiles.table(steps, is_divisor=True) if steps else 1.0)
        amount = profiles.book.annual_premium / profiles.today(growth)
        due = growth * (profiles.years < profiles.column("premium_years"))
        first, later = self._first_and_later("premiums", amount, due)
        commission, rate = assumed.commission, assumed.expenses.maintenance_premium_rate
        return [
            first,
            later,
            replace(first, flow="initial_commissions", scale=commission.initial),
            self.renewal_cost(replace(later, flow="renewal_commissions", scale=commission.renewal)),
            self.renewal_cost(replace(first, flow="expenses", scale=rate)),
            self.renewal_cost(replace(later, flow="expenses", scale=rate)),
            *self._ceded_premiums(amount, due),
        ]

    def _first_and_later(self, flow: Flow, amount: Floats, due: Floats) -> list[Stream]:
        """Instalments in the first policy year and after it, which bear different commission."""
        is_first = self.profiles.years == 0
        return [
            Stream(flow, IN_ADVANCE, amount, np.where(when, due, 0.0), pattern=Pattern.INSTALMENTS)
            for when in (is_first, ~is_first)
        ]

    def _ceded_premiums(self, amount: Floats, due: Floats) -> list[Stream]:
        treaty, profiles = self.treaty, self.profiles
        if treaty is None:
            return []
        if treaty.premium_rates:
            amount, due = self.sum_insured, self.indexation * profiles.table(treaty.premium_rates)
        first, later = self._first_and_later(
            "reinsurance_premiums", amount * profiles.book.ceded_share, due * treaty.premium_scale
        )
        return [
            first,
            later,
            replace(first, flow="reinsurance_commissions", scale=treaty.initial_commission),
            replace(later, flow="reinsurance_commissions", scale=treaty.renewal_commission),
        ]

    def with_handling(self, claims: Stream) -> list[Stream]:
        """Claims, the cost of handling them, and the reinsurer's share."""
        cost = claims.scale * self.assumed.expenses.claim_rate
        streams = [claims, replace(claims, flow="claim_expenses", scale=cost)]
        if self.treaty:
            ceded = claims.amount * self.profiles.book.ceded_share
            streams.append(replace(claims, flow="reinsurance_recoveries", amount=ceded))
        return streams


def lump_sum(parts: Parts, terms: LumpSum) -> list[Leg]:
    profiles, assumed, book = parts.profiles, parts.assumed, parts.profiles.book
    survives, claims = np.ones((1, 1)), np.zeros((1, 1))
    events = {"death": assumed.mortality, "tpd": assumed.tpd, "trauma": assumed.trauma}
    chances = {}
    for event, decrement in events.items():
        is_covered = event in terms.covers
        chances[event] = happens = survives * parts.chance(decrement, is_loaded=is_covered)
        survives, claims = survives - happens, claims + happens * is_covered
    lapses = survives * parts.chance(assumed.lapses)
    benefit = parts.sum_insured + book.bonuses / profiles.today(parts.indexation)
    streams = [
        *parts.commencement(),
        *parts.regular_premiums(terms.premium_rates),
        *parts.upkeep(),
        *parts.with_handling(parts.on_exit("claims", benefit, claims * parts.indexation)),
        *parts.cover(benefit, parts.indexation),
    ]
    if terms.matures:
        streams.append(Stream("maturities", AT_EXPIRY, benefit, parts.indexation))
    if terms.surrender:
        value = surrender_factors(
            terms.surrender,
            profiles.table(terms.surrender.mortality, first_year=0),
            profiles.column("term_years")[:, 0],
            profiles.column("premium_years")[:, 0],
        )
        on_sum_insured = lapses * value.on_sum_insured * parts.indexation
        streams += [
            parts.on_exit("surrenders", parts.sum_insured, on_sum_insured),
            parts.on_exit("surrenders", book.bonuses, lapses * value.on_bonuses),
        ]
        if terms.bonus:
            base = benefit if terms.bonus.style == "compound" else parts.sum_insured
            streams += [
                parts.on_exit("bonus_base_claims", base, claims),
                Stream("bonus_base_claims", AT_EXPIRY, base),
                parts.on_exit("bonus_base_surrenders", base, lapses * value.on_bonuses),
                Stream("bonus_cost_base", AT_START, base, value.assurance),
            ]
    deaths, illness = chances["death"], chances["tpd"] + chances["trauma"]
    leg = parts.leg(streams, survives - lapses, lapses=lapses, mortality=deaths, morbidity=illness)
    if terms.covers == ("death",):
        return [leg]
    for_death = deaths * ("death" in terms.covers) / np.where(claims > 0, claims, 1.0)
    return [replace(leg, morbidity_share=1 - for_death)]


def disability_income(parts: Parts, terms: DisabilityIncome, continuance: Continuance) -> list[Leg]:
    assumed = parts.assumed
    alive = 1 - parts.chance(assumed.mortality)
    incidence = alive * parts.chance(assumed.incidence, is_loaded=True)
    lapse_rate = parts.chance(assumed.lapses)
    survival = (alive - incidence) * (1 - lapse_rate)
    streams = [
        *parts.commencement(),
        *parts.regular_premiums(terms.premium_rates),
        *parts.upkeep(),
        *parts.with_handling(Stream("claims", ON_CLAIM, parts.sum_insured / 12)),
        *parts.cover(parts.sum_insured, parts.indexation),
    ]
    income = IncomeClaims(
        incidence,
        parts.indexation,
        continuance.row,
        continuance.persistence,
        terms.claim_indexation,
        assumed.recovery_share or 0.0,
    )
    exits = {"lapses": (alive - incidence) * lapse_rate, "mortality": 1 - alive}
    return [Leg(streams, survival, income=income, exits=exits)]


def annuity(parts: Parts, terms: Annuity) -> list[Leg]:
    """Certain for the guarantee; then x + r (y - xy), for lives x and y and reversion r."""
    profiles, book = parts.profiles, parts.profiles.book
    is_certain = (profiles.years < profiles.column("guarantee_years")) | (not terms.lifetime)

    def paying(when: Floats, share: Floats | float, policies: Floats | float) -> list[Stream]:
        amount, factor = parts.sum_insured * share, parts.indexation * when
        payments = Stream("annuities", IN_ADVANCE, amount, factor, pattern=Pattern.INSTALMENTS)
        return [payments, *parts.upkeep(policies, when), *parts.cover(amount, factor)]

    certain = [*parts.commencement(), *paying(is_certain * 1.0, 1.0, 1.0)]
    legs = [Leg(certain, exits=None if terms.lifetime else {})]
    if terms.lifetime:
        first, first_lives = _annuitant(parts, profiles.keys, is_loaded=True)
        second, second_lives = _annuitant(parts, profiles.second_life_keys, is_loaded=False)
        after, share, is_joint = ~is_certain, book.reversion_share, (book.reversion_share > 0) * 1.0
        legs += [
            Leg(
                paying(after * first_lives, 1.0, 1.0),
                first,
                exits={"mortality": (1 - first) * first_lives},
            ),
            Leg(paying(after * second_lives, share, is_joint), second),
            Leg(paying(after * first_lives * second_lives, -share, -is_joint), first * second),
        ]
    return legs


def _annuitant(parts: Parts, keys: Keys, is_loaded: bool) -> tuple[Floats, Floats]:
    """Monthly survival, and 1 for the years before the final age. The other life may outlast it."""
    age = keys["entry_half_years"] // 2 + parts.profiles.years
    is_living = age < (parts.terms.final_age or np.inf)
    survival = 1 - parts.chance(parts.assumed.mortality, is_loaded, keys)
    return np.where(is_living, survival, 0.0), is_living * 1.0


def account(parts: Parts, terms: Account) -> list[Leg]:
    """The balance earns the forward rate and pays its fee, and then exits take it."""
    assumed, book = parts.assumed, parts.profiles.book
    earned, kept = parts.basis.discount.growth, 1 - terms.fee_rate / 12
    closing = np.cumprod(earned * kept)
    opening = np.concatenate([[1.0], closing[:-1]])
    balance = book.account_balance / opening[np.maximum(-book.duration, 0)]
    deaths = parts.chance(assumed.mortality)
    lapses = (1 - deaths) * parts.chance(assumed.lapses)
    cost = assumed.expenses.maintenance_balance_rate / 12
    streams = [
        *parts.commencement(),
        *parts.upkeep(),
        Stream("expenses", IN_ADVANCE, balance, cost, opening),
        Stream("fees", AT_END, balance, terms.fee_rate / 12, opening * earned),
        Stream("claims", AT_END, balance, deaths, closing),
        Stream("surrenders", AT_END, balance, lapses, closing),
        Stream("maturities", AT_EXPIRY, balance, 1.0, closing),
        *parts.cover(balance, 1.0, opening),
    ]
    return [parts.leg(streams, 1 - deaths - lapses, lapses=lapses, mortality=deaths)]


def group_risk(parts: Parts) -> list[Leg]:
    """Claims are a loss ratio of the premium as it is earned."""
    premiums = parts.regular_premiums()
    earned = Stream("earned_premiums", AT_END, premiums[0].amount, parts.indexation / 12)
    claims = replace(earned, flow="claims", scale=parts.assumed.loss_ratio or 0.0)
    streams = [*parts.commencement(), *premiums, *parts.upkeep(), earned]
    streams += [*parts.with_handling(claims), *parts.cover(parts.sum_insured, parts.indexation)]
    lapses = parts.chance(parts.assumed.lapses)
    return [parts.leg(streams, 1 - lapses, lapses=lapses)]
