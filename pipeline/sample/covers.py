"""Regular premium business: lump sum cover, savings and disability income."""

from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.surrender import surrender_factors
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import DisabilityIncome, LumpSum
from pipeline.sample.cover import Cover
from pipeline.sample.lives import Lives, claim_months
from pipeline.sample.scenario import first_day, last_day

_EVENTS = {"mortality": "death", "tpd": "tpd", "trauma": "trauma"}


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
        self._lapse(*self.draw("lapses"))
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
