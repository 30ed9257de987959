"""Business bought with one premium: annuities and accounts."""

import numpy as np
import pandas as pd

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import Account, Annuity
from pipeline.sample.block import EVERY, SimulatedProduct
from pipeline.sample.market import forward_growth
from pipeline.sample.scenario import first_day, last_day
from pipeline.sample.world import World

PAST_GROWTH = 0.04
"""What balances earned each year before take-on, after fees."""
SMOOTHING_MONTHS = 36
"""A smoothed account is credited with each surprise in returns over this long."""


class SinglePremiums(SimulatedProduct):
    def _take_premium(self, column: str, rows: Ints) -> Floats:
        premiums = self.pay(column, rows, self.at_issue["single_premium"][rows])
        self.pay("initial_commission", rows, premiums * self.basis.commission.initial)
        return premiums


class TermAnnuities(SinglePremiums):
    premium_column = "deposits"
    payment_column = "withdrawals"

    def _commence(self, rows: Ints) -> None:
        self._take_premium(self.premium_column, rows)

    def _start_of_month(self) -> None:
        payments = self.count * self.held["sum_insured"] * self.is_due / self.frequency
        self.pay(self.payment_column, EVERY, payments)


class LifetimeAnnuities(TermAnnuities):
    """What an annuity becomes after a death is a row of its own, which waits with a count of nil.

    With whole counts only one of a policy's rows is ever in force, so they share a benefit id.
    """

    terms: Annuity
    premium_column = "premiums"
    payment_column = "annuities"

    def __init__(self, product: str, issued: pd.DataFrame, world: World) -> None:
        self.guaranteed = np.flatnonzero(issued["guarantee_years"] > 0)
        self.joint = np.flatnonzero(issued["reversion_share"] > 0)
        successors = _successors(issued.iloc[self.guaranteed], issued.iloc[self.joint])
        if world.chance.is_expected:
            successors = [rows.assign(benefit_id=n + 2) for n, rows in enumerate(successors)]
        super().__init__(product, pd.concat([issued, *successors], ignore_index=True), world)
        ends = np.cumsum([len(issued), *map(len, successors)])
        self.certain, self.first_only, self.second_only = map(np.arange, ends[:-1], ends[1:])
        self.is_issued[len(issued) :] = 0

    def _end_of_month(self) -> None:
        rates, joint = self.rates["mortality"], self.joint
        rates[self.certain] = 0
        deaths = self.chance.among(self.count, rates)
        spouse_dies = rates[self.second_only]
        widowed = self.chance.among(self.count[joint] - deaths[joint], spouse_dies)
        self.leave("death", np.flatnonzero(deaths), deaths[deaths > 0])
        self.transfer(joint, -widowed)
        self.transfer(self.first_only, widowed)
        self.transfer(self.second_only, self.chance.among(deaths[joint], 1 - spouse_dies))
        is_guaranteed = self.world.month + 1 < self.end[self.certain]
        self.transfer(self.certain, deaths[self.guaranteed] * is_guaranteed)

    def policy_cash(self) -> pd.DataFrame:
        keys = ["policy_id", "benefit_id", "product"]
        return super().policy_cash().groupby(keys, as_index=False).sum()


def _successors(guaranteed: pd.DataFrame, joint: pd.DataFrame) -> list[pd.DataFrame]:
    """The rest of a guarantee, the first life alone, and the second life alone."""
    end = (guaranteed["start"] + 12 * guaranteed["guarantee_years"]).to_numpy()
    certain = guaranteed.assign(end=end, expiry_date=first_day(end) + guaranteed["day"].to_numpy())
    first = joint.assign(reversion_share=0.0, second_sex="").drop(columns="second_date_of_birth")
    younger = joint["second_date_of_birth"].dt.year - joint["date_of_birth"].dt.year
    second = first.assign(
        date_of_birth=joint["second_date_of_birth"],
        sex=joint["second_sex"],
        sum_insured=joint["sum_insured"] * joint["reversion_share"],
        end=joint["end"] + 12 * younger,
    )
    return [certain, first, second]


class Accounts(SinglePremiums):
    terms: Account

    def __init__(self, product: str, issued: pd.DataFrame, world: World) -> None:
        super().__init__(product, issued, world)
        deposits = issued["single_premium"].to_numpy()
        self.invested = deposits - self.chance.rounded(deposits * self.terms.entry_fee_rate)
        self.balance = self._zeros()
        self.credited = self._crediting_rates()
        self.unit_prices = np.cumprod([1, *(1 + self.credited)])
        """At the start of each month."""

    def _crediting_rates(self) -> Floats:
        earned = self.world.returns(self.terms.group)
        if self.terms.crediting in ("unit_linked", "market"):
            return earned
        expected = forward_growth(self.world.curves(self.terms.group)) - 1
        spread = np.r_[0, np.full(SMOOTHING_MONTHS, 1 / SMOOTHING_MONTHS)]
        return np.maximum(expected + np.convolve(earned - expected, spread)[: len(earned)], 0)

    def _units(self, amounts: Floats, month: Ints | int) -> Floats:
        is_linked = self.terms.crediting == "unit_linked"
        return self.chance.rounded(is_linked * amounts / self.unit_prices[month], 4)

    def take_up(self) -> None:
        super().take_up()
        grown = self.invested * (1 + PAST_GROWTH) ** (-self.start / 12)
        self.balance = self.chance.rounded(grown * self.count)
        self.held["units"] = self._units(self.balance, 0)

    def _commence(self, rows: Ints) -> None:
        self.pay("entry_fees", rows, self._take_premium("deposits", rows) - self.invested[rows])
        self.balance[rows] = self.invested[rows]
        self.held["units"][rows] = self._units(self.invested[rows], self.world.month)

    def _start_of_month(self) -> None:
        rate = self.basis.expenses.maintenance_balance_rate
        self.flows["maintenance"] += rate / 12 * (self.count * self.balance).sum()

    def _end_of_month(self) -> None:
        month = self.world.month
        interest = self.chance.rounded(self.balance * self.credited[month])
        fees = self.chance.rounded((self.balance + interest) * self.terms.fee_rate / 12)
        self.pay("interest_credited", EVERY, self.count * interest)
        self.pay("fees", EVERY, self.count * fees)
        self.balance = self.chance.rounded(self.balance + interest - fees)
        rows = np.flatnonzero(self.count)
        self.alter("units", rows, self._units(self.balance[rows], month + 1), last_day(month))
        for decrement, movement in (("mortality", "death"), ("lapses", "surrender")):
            rows, count = self.draw(decrement)
            self.pay("withdrawals", rows, count * self.balance[rows])
            self.leave(movement, rows, count)

    def _expire(self, rows: Ints, movement: str = "maturity") -> None:
        self.pay("withdrawals", rows, self.count[rows] * self.balance[rows])
        super()._expire(rows, movement)

    def in_force(self) -> pd.DataFrame:
        return super().in_force().assign(account_balance=self.balance[self.listed])

    def new_business(self) -> pd.DataFrame:
        rows = self._commenced
        units = self._units(self.invested[rows], self.start[rows])
        return super().new_business().assign(account_balance=self.invested[rows], units=units)
