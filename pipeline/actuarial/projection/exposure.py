"""The year to date, policy by policy: as it was expected, and as the actual exits changed it.

Each month, a cause's *unexpected* exits are its actual exits less its rate on the policies that
were really in force. They leave a gap in the book, which then runs off at the expected rates:

    gap[cause, t + 1] = gap[cause, t] x survival[t] - unexpected[cause, t]

The policies in force are always the expected ones plus the gaps, so every later cash flow, and
the closing value, divides exactly among the causes.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from pipeline.actuarial.projection.kernel import AT_END, AT_EXPIRY, IN_ADVANCE, ON_CLAIM
from pipeline.actuarial.projection.run import Description
from pipeline.actuarial.projection.streams import PATTERNS, Flow, Leg, Stream
from pipeline.actuarial.tables import Floats, Ints

CAUSES = ("lapses", "mortality", "morbidity")
PATHS = ("expected", *CAUSES, "due_morbidity")
"""What was expected; what each cause changed; and the morbidity claims due on actual exposure."""
CLAIM_FLOWS: tuple[Flow, ...] = ("claims", "claim_expenses", "reinsurance_recoveries")
_CHUNK = 4096
"""Policies at a time, so that their months stay in the cache."""


@dataclass(frozen=True)
class Exits:
    """Actual exits, in the order of the book's rows."""

    row: Ints
    cause: Ints
    """A place in CAUSES."""
    steps: Ints
    """The steps that the policy lived through, with the one in which it left."""
    policy_count: Floats


@dataclass(frozen=True)
class Year:
    """Totals by flow. Their first axis is PATHS."""

    cash: dict[Flow, Floats]
    """By [path, start or end of the month, month]."""
    closing: dict[Flow, Floats]
    """The value, at the period's end, of what is still to come."""
    reserves: dict[Flow, Floats]
    """The same, of disability claims that began in the period."""
    exits: Floats
    """By [cause, actual or expected, policies or sum insured]."""
    gaps: Floats
    """By [cause, policy]: the closing gap, as a share of the policies expected then."""


def follow_year(
    described: Description,
    values: Mapping[Flow, Floats],
    months: float,
    exits: Exits | None,
    benefit_rows: Ints,
) -> Year:
    """`values` are the kernel's, by policy. Without `exits`, each is taken to be as expected.

    `benefit_rows` gives each row's first row, for a benefit that is partly on claim.
    """
    book, steps = described.profiles.book, ceil(months)
    work = _Work(described, months, exits)
    for leg in described.legs:
        income = described.first_claims(steps) if leg.income else None
        pooled = None
        if income is not None:
            pooled = np.zeros_like(income.active)
            np.add.at(pooled, benefit_rows, income.active)
        for start in range(0, len(book), _CHUNK):
            rows = slice(start, min(start + _CHUNK, len(book)))
            chunk = _Chunk(work, leg, rows)
            active = None if income is None else income.active[rows].T
            counts = chunk.counts(active, None if pooled is None else pooled[rows].T)
            for stream in leg.streams:
                if income is not None and stream.timing == ON_CLAIM:
                    chunk.claim(stream, counts, income.paid[rows].T, income.cost[rows])
                elif np.any(stream.factor) and np.any(stream.amount):
                    chunk.pay(stream, counts)
    weights = np.vstack([np.ones(len(book)), work.gaps, np.zeros(len(book))])
    closing = {
        flow: (weights * (value - work.spent[flow])).sum(axis=1) / work.closing_discount
        for flow, value in values.items()
    }
    return Year(dict(work.cash), closing, dict(work.reserves), work.totals, work.gaps)


@dataclass
class _Work:
    described: Description
    months: float
    exits: Exits | None
    _tables: dict[int, tuple[object, Floats]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        size, curve = len(self.described.profiles.book), self.described.basis.discount
        self.steps = ceil(self.months)
        self.elapsed = np.clip(self.months - np.arange(self.steps), 0, 1)
        self.discount, self.closing_discount = curve.factors, float(curve.at(self.months))
        shape = (len(PATHS), 2, self.steps)
        self.cash: dict[Flow, Floats] = defaultdict(lambda: np.zeros(shape))
        self.reserves: dict[Flow, Floats] = defaultdict(lambda: np.zeros(len(PATHS)))
        self.spent: dict[Flow, Floats] = defaultdict(lambda: np.zeros(size))
        """By policy: the opening value of the expected flows that the period uses up."""
        self.gaps, self.totals = np.zeros((len(CAUSES), size)), np.zeros((len(CAUSES), 2, 2))

    def flat(self, ladder: Floats | float) -> Floats:
        """A ladder as one row. The kernel has already refused any gap that a policy needs."""
        if id(ladder) not in self._tables:
            whole = np.broadcast_to(ladder, self.described.profiles.shape)
            self._tables[id(ladder)] = ladder, np.nan_to_num(whole).ravel()
        return self._tables[id(ladder)][1]


class _Chunk:
    """Arrays are by [step, policy], with one step more than the period has."""

    def __init__(self, work: _Work, leg: Leg, rows: slice) -> None:
        profiles = work.described.profiles
        self.work, self.leg, self.rows, self.book = work, leg, rows, profiles.book.take(rows)
        self.step = np.arange(work.steps + 1)[:, None]
        duration = self.book.duration + self.step
        self.is_live = (duration >= 0) & (self.step < self.book.remaining_months)
        year = np.clip(duration // 12, 0, np.maximum(self.book.term_years - 1, 0))
        self.month = duration % 12
        self.place = profiles.of_policy[rows] * profiles.shape[1] + year
        self.pattern_place = work.described.frequency[rows] * 12 + self.month

    def look_up(self, ladder: Floats | float) -> Floats:
        return np.asarray(self.work.flat(ladder).take(self.place))

    def counts(self, active: Floats | None, pooled: Floats | None) -> Floats:
        """By [expected or cause's gap, step, policy], at the start of each step."""
        leg, steps = self.leg, self.work.steps
        yearly = np.where(self.month == 11, self.look_up(leg.anniversary_survival), 1.0)
        survival = np.where(self.is_live, self.look_up(leg.survival) * yearly, 1.0)
        counts = np.zeros((1 + len(CAUSES), *survival.shape))
        counts[0, 0], counts[0, 1:] = 1.0, np.cumprod(survival[:-1], axis=0)
        counts[0] = counts[0] * self.book.policy_count if active is None else active
        if leg.exits is None or self.work.exits is None:
            return counts
        can_leave = self.is_live & ((self.month == 11) | (not self.work.described.is_yearly))
        rates = np.stack([self.look_up(leg.exits.get(cause, 0.0)) * can_leave for cause in CAUSES])
        actual, expected = (
            self._actual_exits(self.work.exits),
            np.zeros((len(CAUSES), len(yearly.T))),
        )
        planned, gaps = counts[0] if pooled is None else pooled, counts[1:]
        gaps[:, 0] = -actual[:, 0]
        for t in range(steps):
            due = rates[:, t] * (planned[t] + gaps[:, t].sum(axis=0)) * self.work.elapsed[t]
            gaps[:, t + 1] = gaps[:, t] * survival[t] - (actual[:, t + 1] - due)
            expected += due
        # A policy month that is still running at the date has its exits so far.
        closing = gaps[:, steps] - actual[:, steps + 1]
        left = counts[0, steps]
        self.work.gaps[:, self.rows] = closing / np.where(left > 1e-9, left, np.inf)
        measures = np.stack([np.ones(len(left)), self.book.sum_insured])
        leavers = np.stack([actual.sum(axis=1), expected], axis=1)
        self.work.totals += np.einsum("can,mn->cam", leavers, measures)
        return counts

    def _actual_exits(self, exits: Exits) -> Floats:
        found = slice(*np.searchsorted(exits.row, [self.rows.start, self.rows.stop]))
        actual = np.zeros((len(CAUSES), self.work.steps + 2, len(self.book)))
        steps = exits.steps[found].clip(0, self.work.steps + 1)
        places = (exits.cause[found], steps, exits.row[found] - self.rows.start)
        np.add.at(actual, places, exits.policy_count[found])
        return actual

    def _amount(self, stream: Stream) -> Floats | float:
        return stream.amount[self.rows] if isinstance(stream.amount, np.ndarray) else stream.amount

    def pay(self, stream: Stream, counts: Floats) -> None:
        """Timed as the kernel times it."""
        steps, book = self.work.steps, self.book
        unit = self.look_up(stream.factor) * self._amount(stream)
        index = np.ones(steps + 1) if stream.index is None else stream.index[: steps + 1]
        if stream.timing == AT_EXPIRY:
            ends = self.step[1:] == book.remaining_months
            self._add(stream.flow, 1, counts[:, 1:], unit[:-1] * index[:-1, None] * ends)
            is_overdue = (self.step[:-1] == 0) & (book.remaining_months == 0)
            self._add(stream.flow, 0, counts[:, :-1], unit[:-1] * is_overdue)
            return
        unit *= PATTERNS[:, stream.pattern.value].take(self.pattern_place) * self.is_live
        unit *= index[:, None]
        if stream.timing == IN_ADVANCE and book.is_part_month.any():
            self._add(stream.flow, 1, counts[:, 1:], unit[1:] * book.is_part_month)
            unit *= ~book.is_part_month
        self._add(stream.flow, int(stream.timing == AT_END), counts[:, :-1], unit[:-1])

    def _add(self, flow: Flow, moment: int, counts: Floats, unit: Floats) -> None:
        work = self.work
        work.cash[flow][:-1, moment] += np.einsum("ptn,tn->pt", counts, unit) * work.elapsed
        discount = work.discount[moment : work.steps + moment] * work.elapsed
        work.spent[flow][self.rows] += np.einsum("tn,tn,t->n", counts[0], unit, discount)
        if flow in CLAIM_FLOWS and np.any(self.leg.morbidity_share):
            share = self.look_up(self.leg.morbidity_share)[:-1]
            due = np.einsum("ptn,tn->t", counts, unit * share)
            work.cash[flow][-1, moment] += due * work.elapsed

    def claim(self, stream: Stream, counts: Floats, paid: Floats, cost: Floats) -> None:
        """Disability claims that begin in the period, in proportion to the months of exposure."""
        work = self.work
        exposure = (counts[:, :-1] * self.is_live[:-1]).sum(axis=1)
        shares = exposure / np.where(exposure[0] > 1e-9, exposure[0], np.inf)
        shares = np.vstack([shares, shares.sum(axis=0)])
        amount = self.look_up(stream.factor)[0] * self._amount(stream)
        paid = paid * amount * work.elapsed[:, None]
        cost = cost * amount * work.months / work.steps
        work.cash[stream.flow][:, 1] += np.einsum("pn,tn->pt", shares, paid)
        left = cost - np.einsum("tn,t->n", paid, work.discount[1 : work.steps + 1])
        work.reserves[stream.flow] += (shares * left).sum(axis=1) / work.closing_discount
        work.spent[stream.flow][self.rows] += cost
