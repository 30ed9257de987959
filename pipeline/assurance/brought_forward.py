"""What the year opens from: the take-on file, or what the last year end's valuation handed over."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pipeline.assurance.books import Books, plain

_BY_CARRIER = {"profit_margins": "profit_margin", "carrier_values": "carrier_value"}


class Entry(NamedTuple):
    fund: str
    group: str | None
    side: str | None
    item: str
    carrier: str | None = None


@dataclass(frozen=True)
class Position:
    """Balances, margins and carriers' values. One that is not listed is nil."""

    entries: dict[Entry, float]

    def of_group(self, group: str, item: str, side: str = "gross") -> float:
        return sum(self._listed(group, item, side).values(), 0.0)

    def by_carrier(self, group: str, item: str, side: str = "gross") -> dict[str, float]:
        return {str(name): each for name, each in self._listed(group, item, side).items()}

    def of_fund(self, fund: str, item: str) -> float:
        return self.entries.get(Entry(fund, None, None, item), 0.0)

    def _listed(self, group: str, item: str, side: str) -> dict[str | None, float]:
        return self._by_item.get((group, item, side), {})

    @cached_property
    def _by_item(self) -> dict[tuple[str | None, ...], dict[str | None, float]]:
        found: dict[tuple[str | None, ...], dict[str | None, float]] = {}
        for entry, value in self.entries.items():
            found.setdefault((entry.group, entry.item, entry.side), {})[entry.carrier] = value
        return found


def opening(books: Books) -> Position:
    if books.is_first_year:
        return books.once(_taken_on, _taken_on, books)
    return books.once(opening, _on_todays_groups, books)


def as_closed(books: Books) -> Position:
    """On the last year end's own groups."""
    return books.once(as_closed, lambda: _position(books.last_year()["closing_position"]))


def regrouped(books: Books) -> set[str]:
    """The groups that gave or took business. `regrouping.py` works their positions again."""
    rows = books.rows("regroupings")
    return {name for row in rows for name in (row.earlier_group, row.product_group)}


def _on_todays_groups(books: Books) -> Position:
    if books.opened not in (books.office.former_groups or {}):
        return as_closed(books)
    changed, shown = regrouped(books), published_position(books, "opening_position").entries
    today = {None, *books.settings.product_groups}
    kept = {
        entry: value
        for entry, value in as_closed(books).entries.items()
        if entry.group not in changed and (entry.group in today or entry in shown)
    }
    return Position(kept | {e: value for e, value in shown.items() if e.group in changed})


def published_position(books: Books, table: str) -> Position:
    """This valuation's `opening_position` or `closing_position`."""
    return books.once((Position, table), lambda: _position(books.store.rows(table)))


def _position(rows: list[dict[str, Any]]) -> Position:
    entries: dict[Entry, float] = {}
    for row in rows:
        entry = Entry(row["fund"], row["product_group"], row["side"], row["item"], row["carrier"])
        entries[entry] = entries.get(entry, 0.0) + float(row["amount"] or row["factor"] or 0)
    return Position({entry: entries[entry] for entry in sorted(entries, key=str)})


def _taken_on(books: Books) -> Position:
    stated, entries = plain(books.office.take_on), {}
    for fund, held in stated.funds.items():
        for item, amount in {**held.retained_profits, "deferred_tax": held.deferred_tax}.items():
            entries[Entry(fund, None, None, item)] = amount
    for group, gross in stated.product_groups.items():
        fund = books.settings.product_groups[group].fund
        for side, held in (("gross", gross), ("reinsured", gross.reinsured)):
            for item, value in vars(held).items() if held else ():
                if item in _BY_CARRIER:
                    for carrier, each in value.items():
                        entries[Entry(fund, group, side, _BY_CARRIER[item], carrier)] = each
                elif item != "reinsured" and value is not None:
                    entries[Entry(fund, group, side, item)] = value
    return Position(entries)
