"""Adds items up into a regime's statement lines, by fund and in total."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from pipeline.office.layouts import Layout, Weights
from pipeline.office.settings import Regime

Items = Sequence[Mapping[str, Any]]
"""Each has a fund, an item, an amount and whichever columns its table can be split by."""
Totals = dict[tuple[str, str], dict[str, Decimal]]
"""By fund (or `total`) and segment (blank for the whole), and then by item."""


@dataclass(frozen=True)
class StatementLine:
    regime: str
    statement: str
    fund: str
    line: str
    amount: Decimal
    comparative: Decimal | None
    period_label: str
    comparative_label: str | None
    title: str
    label: str
    position: int
    is_total: bool


@dataclass(frozen=True)
class SegmentLine:
    line: StatementLine
    segment: str


@dataclass(frozen=True)
class Figures:
    """A table of items at one date, summed over where each entry came from."""

    label: str
    rows: Items
    known: Collection[str] | None = None
    """The only items that are known at this date, if not all are."""

    def totals(self, by: Sequence[str]) -> Totals:
        """The total is summed from the items, so one in no listed fund makes it differ."""
        totals: Totals = defaultdict(lambda: defaultdict(Decimal))
        for row in self.rows:
            segment = " / ".join(str(row.get(column) or "unallocated") for column in by)
            for fund in (row["fund"], "total"):
                totals[fund, segment][row["item"]] += row["amount"]
        return totals

    def gives(self, weights: Weights, by: Sequence[str]) -> bool:
        is_split = all(column in self.rows[0] for column in by) if self.rows else False
        return is_split and (self.known is None or all(item in self.known for item in weights))


@dataclass(frozen=True)
class Presentation:
    """One regime's layout, with the figures to put in it: those for balances, and for flows."""

    regime: Regime
    layout: Layout
    funds: Collection[str]
    current: Mapping[str, Figures]
    earlier: Mapping[str, Figures]

    def lines(self, name: str, by: Sequence[str] = ()) -> Iterator[SegmentLine]:
        """One statement for each fund: whole, or else in each segment that has its items."""
        statement, weights = self.layout.statements[name], self.layout.weights[name]
        now, then = self.current[statement.period], self.earlier[statement.period]
        current, earlier = now.totals(by), then.totals(by)
        order = [(each, key) for each, lines in self.layout.weights.items() for key in lines]
        used = {item for each in weights.values() for item in each}
        compared = {key for key, each in weights.items() if then.gives(each, by)}
        columns = [*current.items(), *(earlier.items() if compared else ())]
        filled = {column for column, items in columns if used.intersection(items)}
        for fund in (*self.funds, "total"):
            for segment in sorted(each for owner, each in filled if owner == fund) if by else [""]:
                for key, line in statement.lines.items():
                    comparative = _amount(weights[key], earlier[fund, segment])
                    shown = StatementLine(
                        self.regime,
                        name,
                        fund,
                        key,
                        amount=_amount(weights[key], current[fund, segment]),
                        comparative=comparative if key in compared else None,
                        period_label=now.label,
                        comparative_label=then.label if then.rows else None,
                        title=statement.title,
                        label=line.label,
                        position=order.index((name, key)) + 1,
                        is_total=not statement.lines.keys().isdisjoint(line.lines),
                    )
                    yield SegmentLine(shown, segment)


def _amount(weights: Weights, items: Mapping[str, Decimal]) -> Decimal:
    return sum((items[item] * weights[item] for item in weights.keys() & items.keys()), Decimal(0))
