"""The months that a benefit has left, and what falls due in them whatever its product.

Every vector is by month from time 0.
"""

from collections import defaultdict
from collections.abc import Callable
from operator import attrgetter
from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.bases import Basis
from pipeline.assurance.projection.benefit import Benefit
from pipeline.assurance.rates import Life, Tables, monthly, table_rates, yearly_rates

START, END = 0, 1
INSIDE, BEYOND = 0, 1


class Months:
    def __init__(
        self, benefit: Benefit, terms: Any, treaty: Any, basis: Basis, tables: Tables
    ) -> None:
        self.benefit, self.terms, self.treaty = benefit, terms, treaty
        self.basis, self.tables = basis, tables
        self.count = benefit.remaining_months
        policy_month = benefit.duration + np.arange(self.count)
        self.has_begun, self.is_first = policy_month >= 0, policy_month == 0
        self.year, self.month = np.divmod(np.maximum(policy_month, 0), 12)
        self.indexed = (1.0 + terms.indexation) ** (self.year - benefit.current_year)
        frequency = benefit.payments_per_year
        self.instalment = (self.month % (12 // frequency) == 0) / frequency
        self.is_paying = np.full(self.count, benefit.annual_premium > 0)
        if benefit.premium_years is not None:
            self.is_paying &= self.year < benefit.premium_years
        self.cover = np.zeros(self.count)
        """That in force as each month starts, once `keep_in_force` has been told it."""
        self.is_yearly = terms.timing.decrements == "yearly"
        self.horizon = max(self.count, 1)
        if terms.kind == "disability_income" and benefit.benefit_months:
            self.horizon = self.count + benefit.waiting_months + benefit.benefit_months
        self.boundary = self.horizon
        if terms.contract_boundary == "anniversary":
            self.boundary = max(12 * (benefit.current_year + 1) - benefit.duration, 0)
        self.cash: dict[str, Vector] = defaultdict(lambda: np.zeros((2, 2, self.horizon)))
        """Each flow by [inside or beyond the contract boundary, start or end, month]."""

    def values(self) -> dict[str, Vector]:
        """Each flow's present values inside and beyond the contract boundary."""
        factors = self.basis.discount
        both = np.concatenate([factors[: self.horizon], factors[1 : self.horizon + 1]])
        return {flow: cash.reshape(2, -1) @ both for flow, cash in self.cash.items()}

    def by_period(self, read: Callable[[Any], Any], months: int | None = None) -> Any:
        """What `read` takes from the assumptions that hold in each month."""
        basis = self.basis
        if not basis.first_period:
            return read(basis.assumed)
        is_early = np.arange(months or self.count) < basis.first_months
        return np.where(is_early, read(basis.first_period), read(basis.assumed))

    def assumed(self, name: str, months: int | None = None) -> Any:
        return self.by_period(lambda assumed: attrgetter(name)(assumed) or 0.0, months)

    def chance(self, event: str, loading: float = 0.0, life: Life | None = None) -> Vector:
        """Of the event in a step, which is a month unless decrements are yearly."""
        of, years = life or self.benefit.life, np.arange(self.benefit.life.term)

        def chances(assumed: Any) -> Vector:
            if getattr(assumed, event) is None:
                return np.zeros(self.count)
            rates = yearly_rates(self.tables, getattr(assumed, event), of, years)
            loaded = np.minimum(rates * (1 + loading), 1.0)
            return (loaded if self.is_yearly else monthly(loaded))[self.year]

        return np.where(self.has_begun, self.by_period(chances), 0.0)

    def lapses(self, has_value: Any = False, is_paying: bool = True) -> Vector:
        """Only while a premium is payable or there is a surrender value, unless the basis says."""
        anyway = np.array(self.assumed("lapses_without_premiums"), bool)
        return np.where(self.is_paying & is_paying | has_value | anyway, self.chance("lapses"), 0.0)

    def table(self, name: str) -> Vector:
        """By policy year from 0."""
        life = self.benefit.life
        return table_rates(self.tables(name), life, np.arange(max(life.term, 1)))

    def survivors(self, staying: Vector) -> tuple[Vector, float]:
        """The policies in force as each month starts, and those left after the last."""
        if self.is_yearly:
            staying = np.where(self.month == 11, staying, 1.0)
        lives = self.benefit.policy_count * np.concatenate([[1.0], staying]).cumprod()
        return lives[:-1] * self.has_begun, lives[-1]

    def pay(self, flow: str, moment: int, amounts: Vector, early: int = 0) -> None:
        """Each month's amount, booked `early` months before it. What is then past is paid."""
        cash, edge = self.cash[flow], max(min(self.boundary, self.count), early)
        cash[INSIDE, moment, : edge - early] += amounts[early:edge]
        cash[BEYOND, moment, edge - early : max(self.count - early, 0)] += amounts[edge:]

    def in_advance(self, flow: str, amounts: Vector) -> None:
        """Due as a policy month starts: for a part month, at the end of the step before."""
        if not self.benefit.is_part_month:
            self.pay(flow, START, amounts)
        elif self.count:
            self.pay(flow, END, amounts, early=1)

    def on_exit(self, flow: str, amounts: Vector) -> None:
        """Paid once in a step, at the moment when the product pays claims."""
        moment = START if self.terms.timing.claims == "start" else END
        is_paid = self.month == (0 if moment == START else 11) if self.is_yearly else True
        self.pay(flow, moment, amounts * is_paid)

    def at_expiry(self, flow: str, amount: float) -> None:
        """A maturity that is overdue is payable now."""
        last = max(self.count - 1, 0)
        self.cash[flow][int(last >= self.boundary), END if self.count else START, last] += amount

    def renewal_cost(self, flow: str, yearly: Vector, part_due: Any) -> None:
        if self.terms.timing.renewal_costs == "start":
            self.in_advance(flow, yearly * part_due)
        else:
            self.pay(flow, END, yearly * (self.month == 11 if self.is_yearly else part_due))

    def keep_in_force(self, lives: Vector, cover: Vector) -> None:
        """What is paid at commencement, and maintenance. Policies and cover are counted too."""
        prices = self.basis.prices[: self.count]
        if self.is_first.any():
            starting, single = (
                self.benefit.policy_count * self.is_first,
                self.benefit.single_premium,
            )
            cost = starting * self.assumed("expenses.acquisition_per_policy")
            commission = starting * single * self.assumed("commission.initial")
            level = prices if self.basis.inflates_acquisition else 1.0
            self.in_advance("acquisition_expenses", cost * level)
            self.in_advance("premiums", starting * single)
            self.in_advance("initial_commissions", commission)
        upkeep = lives * prices * self.assumed("expenses.maintenance_per_policy")
        self.renewal_cost("expenses", upkeep, self.month == 0 if self.is_yearly else 1 / 12)
        self.pay("policies", START, lives)
        self.pay("sum_insured", START, cover)
        self.cover = cover
