"""What all regular premium business has: premiums, commission, reinsurance and claims."""

import numpy as np
import pandas as pd

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import LumpSum
from pipeline.sample.block import EVERY, SimulatedProduct
from pipeline.sample.cession import Cession
from pipeline.sample.claims import ADMISSION_RATE, Register
from pipeline.sample.mix import LINES
from pipeline.sample.prices import clawback_share, duty_rate, policy_fee, price_level
from pipeline.sample.world import World


class Cover(SimulatedProduct):
    def __init__(self, product: str, issued: pd.DataFrame, world: World) -> None:
        super().__init__(product, issued, world)
        self.cessions = [Cession(name, issued, world) for name in self.terms.treaties]
        self.has_delays = not (isinstance(self.terms, LumpSum) and self.terms.matures)
        self.register = Register(world, LINES[product].reporting_days if self.has_delays else None)
        self.earned_premiums: dict[int, float] = {}
        """By month."""
        self.listed_per_dollar = 1 + duty_rate(self.terms, "in_premium")
        """The listed premium, for each dollar that the office keeps."""
        self.duty_payable = 0.0
        """What was collected for the states this month, and is remitted next month."""

    @property
    def ceded_share(self) -> Floats:
        """Of a claim that is incurred this month, for as long as it is paid."""
        return sum((each.share for each in self.cessions if each.on_risk), self._zeros())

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
        for cession in self.cessions:
            cession.look_up_rates(self.lives[rows], rows, year)

    def _start_of_month(self) -> None:
        yearly = self.active * self.held["annual_premium"] / self.listed_per_dollar
        charged = yearly + self._fees()
        self.earned_premiums[self.world.month] = charged.sum() / 12
        if self.world.is_history:
            return
        instalment, is_first = self.is_due / self.frequency, self.duration < 12
        premiums = self.pay("premiums", EVERY, charged * instalment)
        self.pay("stamp_duty", EVERY, premiums * duty_rate(self.terms, "borne"))
        passed_on = duty_rate(self.terms, "in_premium", "on_top")
        self.duty_payable = round(passed_on * premiums.sum(), 2)
        commission, for_cover = self.basis.commission, self.chance.rounded(yearly * instalment)
        is_upfront = commission.initial_paid == "at_issue"
        initial = yearly * (self.duration == 0) if is_upfront else for_cover * is_first
        self.pay("initial_commission", EVERY, initial * commission.initial)
        self.pay("renewal_commission", EVERY, for_cover * commission.renewal * ~is_first)
        self.flows["maintenance"] += self.basis.expenses.maintenance_premium_rate * premiums.sum()
        for cession in self.cessions:
            for ceded, rate in cession.cash(yearly, self.active * self.held["sum_insured"]):
                paid = self.pay("reinsurance_premiums", EVERY, ceded)
                self.pay("reinsurance_commission", EVERY, paid * rate)

    def _fees(self) -> Floats | float:
        """A policy's one yearly fee goes with its host benefit, or else its first rider."""
        if getattr(self.terms, "policy_fee", None) is None:
            return 0.0
        policy, has_paid = self.at_issue["policy_id"], self.world.has_paid_fee
        carries = (self.count * self.held["annual_premium"] > 0) & ~has_paid[policy]
        has_paid[policy[carries]] = True
        return self.active * carries * policy_fee(self.terms, self.world.month - self.duration % 12)

    def _lapse(self, rows: Ints, count: Floats) -> None:
        """The adviser returns some of the initial commission that has been paid."""
        commission, duration = self.basis.commission, self.duration[rows]
        if commission.clawback:
            assert commission.initial_paid == "at_issue" and commission.clawback.by_year
            paid = commission.initial * self.at_issue["annual_premium"][rows]
            returned = paid / self.listed_per_dollar * clawback_share(commission, duration // 12)
            self.pay("commission_clawback", rows, count * returned)
        self.leave("lapse", rows, count)

    def pay_claims(self, rows: Ints, amounts: Floats, ceded_share: Floats) -> None:
        paid = self.pay("claims", rows, amounts)
        self.flows["claims_handling"] += self.basis.expenses.claim_rate * paid.sum()
        if self.cessions:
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
