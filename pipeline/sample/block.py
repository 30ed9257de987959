"""One product's policies through time: what happens to every kind of policy, and its records."""

from collections import defaultdict

import numpy as np
import pandas as pd

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.dates import Days
from pipeline.actuarial.tables import Floats, Ints, monthly_rate
from pipeline.sample.lives import Lives
from pipeline.sample.scenario import TAKE_ON, first_day, last_day
from pipeline.sample.world import World

Flows = dict[str, float]
"""Totals by policy_cash column, and the costs: acquisition, maintenance and claims_handling."""
Rows = Ints | slice
EVERY = slice(None)
MOVING = ("sum_insured", "annual_premium", "bonuses", "units")
_DECREMENTS = ("mortality", "tpd", "trauma", "incidence", "lapses")


class SimulatedProduct:
    """Policy month d is lived in the calendar month that it starts in."""

    def __init__(self, product: str, issued: pd.DataFrame, world: World) -> None:
        self.product, self.issued, self.world, self.chance = product, issued, world, world.chance
        self.terms = world.bases.office.settings.products[product]
        self.basis = world.bases.product(product, TAKE_ON)
        self.lives = Lives.of(issued)
        self.at_issue = {
            str(name): x.to_numpy() for name, x in issued.select_dtypes("number").items()
        }
        self.start, self.end, self.day = (self.at_issue[name] for name in ("start", "end", "day"))
        self.frequency = self.at_issue["payments_per_year"]
        self.is_issued: Floats = np.ones(len(issued))
        """0 for a row that only comes into force later, from another."""
        self.count, self.claiming = np.zeros((2, len(issued)))
        """`claiming` is the part of the count that is disabled, or awaits a claim's admission."""
        self.held: dict[str, Floats] = {name: np.zeros(len(issued)) for name in MOVING}
        """Per policy."""
        self.rates: dict[str, Floats] = defaultdict(self._zeros)
        """Monthly, for the current policy year."""
        self.flows: Flows = defaultdict(float)
        self._clear_records()

    def _zeros(self) -> Floats:
        return np.zeros(len(self.start))

    @property
    def _running(self) -> Ints:
        return np.flatnonzero(self.start < self.world.month)

    def take_up(self) -> None:
        """Put in force, as they stood last month, the policies that have already commenced."""
        rows = self._running
        self._enter_year(rows, (self.world.month - 1 - self.start[rows]) // 12)
        self.count[rows] = self.is_issued[rows]

    def begin_year(self) -> None:
        self._clear_records()

    def _clear_records(self) -> None:
        self.cash: dict[str, Floats] = defaultdict(self._zeros)
        self._movements: list[pd.DataFrame] = []
        self._altered: dict[str, Floats] = defaultdict(self._zeros)
        self._altered_on = np.zeros(len(self.issued), "datetime64[D]")

    @property
    def active(self) -> Floats:
        return np.maximum(self.count - self.claiming, 0)

    @property
    def duration(self) -> Ints:
        return np.asarray(self.world.month - self.start)

    @property
    def is_due(self) -> Floats:
        """1 where a premium or an annuity payment falls due this month."""
        return np.asarray(self.duration % (12 // self.frequency) == 0, float)

    def open_month(self) -> Flows:
        """Sales, anniversaries and the cash flows at the start of the month."""
        month, duration = self.world.month, self.duration
        self.flows = defaultdict(float)
        self._expire(np.flatnonzero((self.end == month) & (self.count > 0)))
        rows = np.flatnonzero((duration >= 0) & (duration % 12 == 0) & (month < self.end))
        self._enter_year(rows, duration[rows] // 12)
        sold = rows[(duration[rows] == 0) & (self.is_issued[rows] > 0)]
        self.count[sold] = 1
        self._commence(sold)
        self._record("new", sold, self.count[sold], self.monthly_date(sold))
        self._start_of_month()
        costs = self.basis.expenses
        self.flows["acquisition"] += costs.acquisition_per_policy * self.world.prices * len(sold)
        self.flows["maintenance"] += (
            costs.maintenance_per_policy / 12 * self.world.prices * self.active.sum()
        )
        return self.flows

    def close_month(self) -> Flows:
        """Claims, lapses and the cash flows at the end of the month."""
        self.flows = defaultdict(float)
        self._end_of_month()
        # Cover that runs into the next calendar month expires at its start.
        is_last = (self.end == self.world.month + 1) & (self.day == 0) & (self.count > 0)
        self._expire(np.flatnonzero(is_last))
        return self.flows

    def _commence(self, rows: Ints) -> None:
        """Take any single premium."""

    def _start_of_month(self) -> None:
        """Take premiums, or pay annuities."""

    def _end_of_month(self) -> None:
        """Draw deaths, claims and lapses, and pay for them."""

    def _expire(self, rows: Ints, movement: str = "expiry") -> None:
        last = first_day(self.end[rows]) + self.day[rows] - 1
        self.leave(movement, rows, self.count[rows], last)
        self.claiming[rows] = 0

    def _enter_year(self, rows: Ints, year: Ints) -> None:
        """Step the amounts and rates of `rows` to their policy `year`."""
        if not len(rows):
            return
        for name, amounts in self._amounts_in(rows, year).items():
            self.alter(name, rows, self.chance.rounded(amounts), self.monthly_date(rows))
        self._look_up_rates(rows, year)

    def _amounts_in(self, rows: Ints, year: Ints) -> dict[str, Floats]:
        index = (1 + self.terms.indexation) ** year
        return {name: self.at_issue[name][rows] * index for name in MOVING[:2]}

    def _look_up_rates(self, rows: Ints, year: Ints) -> None:
        lives = self.lives[rows]
        for name in _DECREMENTS:
            decrement: Decrement | None = getattr(self.basis, name)
            if decrement is not None:
                yearly = lives.yearly_rates(self.world.bases, decrement, year)
                if self._is_claim(name):
                    yearly *= 1 + self.at_issue["loading"][rows]
                yearly *= self.world.deviation(name)
                self.rates[name][rows] = monthly_rate(np.minimum(yearly, 1))

    def start_deviations(self) -> None:
        """Look rates up again at take-on, without waiting for an anniversary."""
        rows = self._running
        self._look_up_rates(rows, (-1 - self.start[rows]) // 12)

    def _is_claim(self, decrement: str) -> bool:
        return False

    def draw(self, decrement: str) -> tuple[Ints, Floats]:
        """The rows that the decrement strikes among the active policies, and how many of each."""
        if decrement not in self.rates:
            return np.zeros(0, np.int64), np.zeros(0)
        is_death = decrement == "mortality"
        luck = self.world.luck[self.at_issue["life_id"]] if is_death else None
        struck = self.chance.among(self.active, self.rates[decrement], luck)
        rows = np.flatnonzero(struck)
        return rows, struck[rows]

    def monthly_date(self, rows: Ints) -> Days:
        return np.asarray(first_day(self.world.month) + self.day[rows])

    def event_date(self, rows: Ints) -> Days:
        """A day between the policy's monthly date and the end of the month."""
        end = last_day(self.world.month)
        if self.chance.is_expected:
            return np.full(len(rows), end)
        days_left = (end - self.monthly_date(rows)).astype(np.int64)
        return np.asarray(end - self.chance.random.integers(0, days_left + 1))

    def pay(self, column: str, rows: Rows, amounts: Floats) -> Floats:
        """Record cash that moves in either direction, and give it back as recorded."""
        amounts = self.chance.rounded(amounts)
        if isinstance(rows, slice):
            self.cash[column] += amounts
        else:
            np.add.at(self.cash[column], rows, amounts)
        self.flows[column] += amounts.sum()
        return amounts

    def leave(self, movement: str, rows: Ints, count: Floats, on: Days | None = None) -> None:
        if not self.world.is_history:
            self._record(movement, rows, count, self.event_date(rows) if on is None else on)
            self.count[rows] = np.maximum(self.count[rows] - count, 0)

    def alter(self, name: str, rows: Ints, amounts: Floats, on: Days) -> None:
        """Change an amount held per policy."""
        change = self.count[rows] * (amounts - self.held[name][rows])
        self.held[name][rows] = amounts
        self._altered[name][rows] += change
        self._altered_on[rows] = np.where(change != 0, on, self._altered_on[rows])

    def transfer(self, rows: Ints, count: Floats) -> None:
        """Add policies to rows, or take them away, without a sale or an exit."""
        self.count[rows] += count
        self._altered["policy_count"][rows] += count
        for name, amounts in self.held.items():
            self._altered[name][rows] += count * amounts[rows]
        self._altered_on[rows[count != 0]] = last_day(self.world.month)

    def _record(self, movement: str, rows: Ints, count: Floats, on: Days) -> None:
        if len(rows) and not self.world.is_history:
            moved = {name: count * amounts[rows] for name, amounts in self.held.items()}
            event = {"row": rows, "movement": movement, "movement_date": on, "policy_count": count}
            self._movements.append(pd.DataFrame(event | moved, copy=False))

    def keys(self, rows: Ints) -> pd.DataFrame:
        keys = self.issued[["policy_id", "benefit_id"]].iloc[rows].reset_index(drop=True)
        return keys.assign(product=self.product)

    def _as_extract(self, rows: Ints) -> pd.DataFrame:
        policies = self.issued.iloc[rows].assign(product=self.product)
        frequency = policies["payments_per_year"]
        return policies.assign(
            payments_per_year=frequency.where(frequency != self.terms.payments_per_year, 0)
        )

    @property
    def listed(self) -> Ints:
        """The rows of the policies extract."""
        return np.flatnonzero(self.count > 0)

    @property
    def _commenced(self) -> Ints:
        """In the year to date."""
        return np.flatnonzero((self.duration >= 0) & (self.duration <= self.world.month % 12))

    def in_force(self) -> pd.DataFrame:
        rows = self.listed
        held = {name: amounts[rows] for name, amounts in self.held.items()}
        return self._as_extract(rows).assign(policy_count=self.count[rows], **held)

    def new_business(self) -> pd.DataFrame:
        return self._as_extract(self._commenced[self.is_issued[self._commenced] > 0])

    def movements(self) -> pd.DataFrame:
        """For the year to date. A benefit's alterations are added up, and dated by the last."""
        changes = {name: self._altered[name] for name in ("policy_count", *MOVING)}
        rows = np.flatnonzero(np.any(list(changes.values()), axis=0))
        altered = {"row": rows, "movement": "alteration", "movement_date": self._altered_on[rows]}
        alterations = pd.DataFrame(altered | {name: all_[rows] for name, all_ in changes.items()})
        moved = pd.concat([*self._movements, alterations], ignore_index=True)
        for name in MOVING:
            moved[name] = self.chance.rounded(moved[name].to_numpy(), 4)
        return pd.concat([self.keys(moved["row"].to_numpy()), moved], axis=1)

    def policy_cash(self) -> pd.DataFrame:
        cash = pd.DataFrame(self.cash, index=self.issued.index).round(2)
        rows = np.flatnonzero(cash.any(axis=1))
        return pd.concat([self.keys(rows), cash.iloc[rows].reset_index(drop=True)], axis=1)

    @property
    def totals(self) -> Flows:
        """Of `policy_cash`."""
        return {column: amounts.round(2).sum() for column, amounts in self.cash.items()}
