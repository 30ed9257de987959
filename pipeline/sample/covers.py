"""Regular premium business: lump sum cover, savings and disability income."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.surrender import surrender_factors
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import DisabilityIncome, LumpSum
from pipeline.sample.block import EVERY, SimulatedProduct
from pipeline.sample.claims import ADMISSION_RATE, Register
from pipeline.sample.lives import Lives, claim_months
from pipeline.sample.mix import LINES
from pipeline.sample.prices import price_level
from pipeline.sample.scenario import first_day, last_day
from pipeline.sample.world import World

_EVENTS = {"mortality": "death", "tpd": "tpd", "trauma": "trauma"}


class Cover(SimulatedProduct):
    """Premiums, reinsurance and a claims register."""

    def __init__(self, product: str, issued: pd.DataFrame, world: World) -> None:
        super().__init__(product, issued, world)
        treaties = world.bases.office.settings.treaties
        self.treaty = next((treaties[name] for name in self.terms.treaties), None)
        self.ceded_share = np.full(len(issued), self.treaty.share if self.treaty else 0.0)
        self.treaty_rate = self._zeros()
        self.has_delays = not (isinstance(self.terms, LumpSum) and self.terms.matures)
        self.register = Register(world, LINES[product].reporting_days if self.has_delays else None)
        self.earned_premiums: dict[int, float] = {}
        """By month."""

    def begin_year(self) -> None:
        super().begin_year()
        self.register.begin_year()

    def _amounts_in(self, rows: Ints, year: Ints) -> dict[str, Floats]:
        amounts = super()._amounts_in(rows, year)
        if steps := getattr(self.terms, "premium_rates", None):
            table, lives = self.world.bases.table(steps), self.lives[rows]
            amounts["annual_premium"] *= lives.look_up(table, year) / lives.look_up(table, 0 * year)
        start, day = self.start[rows], self.day[rows]
        at_issue = price_level(self.terms, start, day)
        amounts["annual_premium"] *= price_level(self.terms, start + 12 * year, day) / at_issue
        limit = self.at_issue["premium_years"][rows]
        amounts["annual_premium"] *= (limit == 0) | (year < limit)
        return amounts

    def _look_up_rates(self, rows: Ints, year: Ints) -> None:
        super()._look_up_rates(rows, year)
        if self.treaty and self.treaty.premium_rates:
            table = self.world.bases.table(self.treaty.premium_rates)
            loaded = 1 + self.at_issue["loading"][rows]
            self.treaty_rate[rows] = self.lives[rows].look_up(table, year) * loaded

    def _start_of_month(self) -> None:
        yearly = self.active * self.held["annual_premium"]
        self.earned_premiums[self.world.month] = yearly.sum() / 12
        if self.world.is_history:
            return
        instalment, is_first = self.is_due / self.frequency, self.duration < 12
        premiums = self.pay("premiums", EVERY, yearly * instalment)
        commission = self.basis.commission
        self.pay("initial_commission", EVERY, premiums * commission.initial * is_first)
        self.pay("renewal_commission", EVERY, premiums * commission.renewal * ~is_first)
        self.flows["maintenance"] += self.basis.expenses.maintenance_premium_rate * premiums.sum()
        if treaty := self.treaty:
            if treaty.premium_rates:
                yearly = self.active * self.held["sum_insured"] * self.treaty_rate
            ceded = yearly * instalment * self.ceded_share * treaty.premium_scale
            ceded = self.pay("reinsurance_premiums", EVERY, ceded)
            rate = np.where(is_first, treaty.initial_commission, treaty.renewal_commission)
            self.pay("reinsurance_commission", EVERY, ceded * rate)

    def pay_claims(self, rows: Ints, amounts: Floats, ceded_share: Floats) -> None:
        paid = self.pay("claims", rows, amounts)
        self.flows["claims_handling"] += self.basis.expenses.claim_rate * paid.sum()
        if self.treaty:
            self.pay("reinsurance_recoveries", rows, amounts * ceded_share)

    def draw_declined(self, decrement: str) -> Ints:
        """Claims that will be turned down. They are on top of the real ones."""
        if self.chance.is_expected:
            return np.zeros(0, np.int64)
        rates = self.rates[decrement] * (1 / ADMISSION_RATE - 1)
        return np.flatnonzero(self.chance.among(self.active, rates))

    def claims(self) -> pd.DataFrame:
        claims = self.register.extract()
        rows = claims["row"].to_numpy()
        return pd.concat([self.keys(rows), claims], axis=1).assign(
            claim_id=self.product + "-" + claims["number"].astype(str)
        )


class LumpSums(Cover):
    """A policy stops paying premiums when it has a claim, and leaves when that is admitted."""

    terms: LumpSum

    def _is_claim(self, decrement: str) -> bool:
        return _EVENTS.get(decrement) in self.terms.covers

    def _end_of_month(self) -> None:
        for decrement, event in _EVENTS.items():
            rows, count = self.draw(decrement)
            if not self._is_claim(decrement):
                self.leave(event, rows, count)
                continue
            self._register(event, rows, count=count)
            self.claiming[rows] += count
            if event != "death":
                self._register(event, self.draw_declined(decrement), count=1, is_declined=True)
        self._admit()
        self._lapse(*self.draw("lapses"))

    def _benefit(self, rows: Ints) -> Floats:
        return self.held["sum_insured"][rows] + self.held["bonuses"][rows]

    def _register(self, event: str, rows: Ints, count: Floats | int, **known: Any) -> None:
        amount = count * self._benefit(rows)
        known |= {"count": count, "amount": amount, "ceded_share": self.ceded_share[rows]}
        self.register.add(event, rows, self.event_date(rows), **known)

    def _admit(self) -> None:
        admitted = self.register.admit_lump_sums()
        self.pay_claims(admitted["row"], admitted["amount"], admitted["ceded_share"])
        for event in self.terms.covers:
            claims = admitted[admitted["claim_type"] == event]
            # The policy may have expired while its claim was being assessed.
            claims = claims[self.count[claims["row"]] > 0]
            rows, count = claims["row"], claims["count"]
            self._pay_final_bonuses(rows, count, self.world.month % 12 + 1)
            self.claiming[rows] = np.maximum(self.claiming[rows] - count, 0)
            self.leave(event, rows, count, np.full(len(rows), last_day(self.world.month)))

    def _pay_final_bonuses(self, rows: Ints, count: Floats, months: Ints | int) -> None:
        """Pay any interim bonus, for `months` since the year end, and terminal bonus."""

    def _lapse(self, rows: Ints, count: Floats) -> None:
        self.leave("lapse", rows, count)

    def claims(self) -> pd.DataFrame:
        claims = super().claims()
        # Nobody left the book before take-on, so the claims paid then were on other policies.
        was_paid = (claims["decided"] < 0) & ~claims["is_declined"]
        claims["policy_id"] += was_paid * self.world.lives
        is_certain = (claims["status"] == "pending") & (claims["claim_type"] == "death")
        return claims.assign(admission_probability=np.where(is_certain, 1.0, np.nan))


class Savings(LumpSums):
    """Endowment and whole of life, with or without bonuses."""

    def take_up(self) -> None:
        super().take_up()
        if self.terms.bonus:
            rate = self.world.bonus_rates(self.terms.group).declared_rate
            # Each year end's bonus since commencement, but for take-on's own, which attaches next.
            years = np.maximum(-(self.start // 12) - 1, 0)
            is_compound = self.terms.bonus.style == "compound"
            added = (1 + rate) ** years - 1 if is_compound else rate * years
            self.held["bonuses"] = self.chance.rounded(added * self.held["sum_insured"])

    def begin_year(self) -> None:
        super().begin_year()
        if self.terms.bonus and len(rows := np.flatnonzero(self.count)):
            rate = self.world.bonus_rates(self.terms.group).declared_rate
            bonuses = self.held["bonuses"][rows] + rate * self._bonus_base(rows)
            self.alter("bonuses", rows, self.chance.rounded(bonuses), first_day(self.world.month))

    def _bonus_base(self, rows: Ints) -> Floats:
        is_compound = self.terms.bonus is not None and self.terms.bonus.style == "compound"
        return self.held["sum_insured"][rows] + is_compound * self.held["bonuses"][rows]

    def _pay_final_bonuses(self, rows: Ints, count: Floats, months: Ints | int) -> None:
        if self.terms.bonus:
            rates = self.world.bonus_rates(self.terms.group)
            terminal = rates.terminal_rate * self._benefit(rows)
            interim = self.terms.bonus.interim * rates.declared_rate * self._bonus_base(rows)
            self.pay("bonuses_paid", rows, count * (terminal + interim * months / 12))

    def _expire(self, rows: Ints, movement: str = "maturity") -> None:
        count, month = self.count[rows], self.world.month
        self.pay("maturities", rows, count * self._benefit(rows))
        self._pay_final_bonuses(rows, count, month % 12 + self.end[rows] - month)
        super()._expire(rows, movement)

    def _lapse(self, rows: Ints, count: Floats) -> None:
        basis = self.terms.surrender
        if basis is None or basis.mortality is None or not len(rows):
            return
        term, limit = (self.at_issue[c][rows] for c in ("term", "premium_years"))
        table, years = self.world.bases.table(basis.mortality), np.arange(term.max())[:, None]
        mortality = self.lives[rows].look_up(table, np.minimum(years, term - 1)).T
        factors = surrender_factors(basis, mortality, term, np.where(limit > 0, limit, term))
        today = (np.arange(len(rows)), self.duration[rows] // 12)
        value = factors.on_sum_insured[today] * self.held["sum_insured"][rows]
        value += factors.on_bonuses[today] * self.held["bonuses"][rows]
        self.pay("surrenders", rows, count * value)
        self.leave("surrender", rows[value > 0], count[value > 0])
        self.leave("lapse", rows[value == 0], count[value == 0])


class Incomes(Cover):
    """A policy on claim stays in force, with its premiums waived."""

    terms: DisabilityIncome

    def _is_claim(self, decrement: str) -> bool:
        return decrement == "incidence"

    def _end_of_month(self) -> None:
        self.leave("death", *self.draw("mortality"))
        rows, count = self.draw("incidence")
        self._register(rows, count, disabled=count)
        self.claiming[rows] += count
        declined = self.draw_declined("incidence")
        self._register(declined, np.ones(len(declined)), is_declined=True)
        self.leave("lapse", *self.draw("lapses"))
        self._pay_benefits()

    def _register(self, rows: Ints, count: Floats, **known: Any) -> None:
        assert self.basis.termination is not None
        if not len(rows):
            return
        policies = self.issued.iloc[rows].assign(incidence_date=self.event_date(rows))
        lives = Lives.of(policies, "incidence_date")
        start = self.world.month + 1 + policies["waiting_months"].to_numpy()
        limit = policies["benefit_months"].to_numpy()
        until = np.where(limit > 0, start + limit, self.end[rows])
        benefit = self.chance.rounded(self.held["sum_insured"][rows] / 12)
        months = claim_months(lives, self.world.bases, self.basis.termination, until - start)
        self.register.add(
            "income",
            rows,
            policies["incidence_date"].to_numpy("datetime64[D]"),
            amount=count * benefit * months,
            ceded_share=self.ceded_share[rows],
            monthly_benefit=benefit,
            start=start,
            until=until,
            date_of_birth=policies["date_of_birth"].to_numpy("datetime64[D]"),
            half_years=lives.half_years,
            **lives.classes,
            **known,
        )

    def _pay_benefits(self) -> None:
        assert self.basis.termination is not None
        month = self.register.pay_income(self.basis.termination, self.terms.claim_indexation)
        self.pay_claims(month.row, month.paid, month.ceded_share)
        recovery = np.full(len(month.row), self.basis.recovery_share or 0.0)
        recovered = self.chance.among(month.terminated, recovery)
        ended = month.terminated + month.exhausted
        rows, claim = np.unique(month.row, return_inverse=True)
        self.claiming[rows] = np.maximum(self.claiming[rows] - np.bincount(claim, ended), 0)
        # A claim may outlast its policy.
        lost = np.minimum(np.bincount(claim, ended - recovered), self.count[rows])
        self.leave("disability", rows[lost > 0], lost[lost > 0])
