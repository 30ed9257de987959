"""What the second calculation is given: settings as plain values, and the finished tables."""

from calendar import monthrange
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from pipeline.assurance.treaties import known_treaties
from pipeline.office.folder import Office
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store

T = TypeVar("T")
_HANDED_OVER = (
    *("closing_position", "adjustments", "open_claim_margins"),
    *("aasb17_groups", "aasb17_members", "aasb17_renewal_sets", "aasb17_balances"),
)


def plain(value: Any) -> Any:
    """Settings with their fields and none of their methods, which the first calculation uses."""
    if value is None or type(value) in (str, float, int, bool):
        return value
    if isinstance(value, BaseModel):
        return SimpleNamespace(**{name: plain(each) for name, each in value})
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    return float(value) if isinstance(value, Decimal) else value


@dataclass(frozen=True)
class Books:
    office: Office
    day: date
    store: Store
    fingerprint: str
    read_table: Callable[[str], Any] | None = None
    """Gives a rate table's arrays, where the run has read its files already."""
    _read: dict[object, Any] = field(default_factory=dict)

    @cached_property
    def settings(self) -> Any:
        """office.yaml. A product whose treaties have yet to be announced names none."""
        settings = plain(self.office.settings)
        for terms in settings.products.values():
            if not known_treaties(settings, [terms], self.day):
                terms.treaty = None
        return settings

    def basis(self, day: date | None = None) -> Any:
        """The one in force at `day`, or else today's."""
        day = day or self.day
        return self.once(day, lambda: plain(self.office.basis(day)))

    def once(self, key: Hashable, work: Callable[..., T], *arguments: object) -> T:
        """What `work` gives, kept for any part that asks by the same key."""
        if key not in self._read:
            self._read[key] = work(*arguments)
        return cast(T, self._read[key])

    @cached_property
    def opened(self) -> date:
        """The last year end."""
        month = self.settings.year_end_month
        ends = (_month_end(year, month) for year in (self.day.year, self.day.year - 1))
        return next(end for end in ends if end < self.day)

    @cached_property
    def months(self) -> float:
        """Since the last year end, with a part month by its days."""
        whole = 12 * (self.day.year - self.opened.year) + self.day.month - self.opened.month - 1
        return whole + self.day.day / _month_end(self.day.year, self.day.month).day

    def rows(self, table: str, **equal_to: object) -> list[Any]:
        """A small table's rows, with attributes for columns and floats for decimals."""
        by_key = self.once((table, "by", *equal_to), self._rows_by, table, [*equal_to])
        return [*by_key.get(tuple(equal_to.values()), ())]

    def _rows_by(self, table: str, columns: list[str]) -> dict[tuple[object, ...], list[Any]]:
        by_key: dict[tuple[object, ...], list[Any]] = {}
        for row in self.once(table, self.select, table):
            by_key.setdefault(tuple(map(vars(row).__getitem__, columns)), []).append(row)
        return by_key

    def total(self, table: str, column: str = "amount", **equal_to: object) -> float:
        return float(sum(getattr(row, column) or 0.0 for row in self.rows(table, **equal_to)))

    def select(self, source: str, *parameters: object) -> list[Any]:
        """As `rows`, from a file in sql/assurance/, for a table that may be large."""
        rows = self.store.rows(source, *parameters)
        for row in rows:
            for name in [name for name, value in row.items() if type(value) is Decimal]:
                row[name] = float(row[name])
        return [SimpleNamespace(**row) for row in rows]

    @property
    def is_first_year(self) -> bool:
        return bool(self.opened <= self.settings.take_on_date)

    def last_year(self) -> dict[str, list[dict[str, Any]]]:
        """By table, the rows that the last year end handed over. The first year has none."""
        return self.once(_HANDED_OVER, self._last_year)

    def _last_year(self) -> dict[str, list[dict[str, Any]]]:
        if self.is_first_year:
            return {table: [] for table in _HANDED_OVER}
        path = Warehouse(self.office, self.opened).published
        with handover.attached(self.store, path, *_HANDED_OVER) as selects:
            return {table: self.store.rows(select) for table, select in selects.items()}

    def on(self, store: Store) -> "Books":
        """The same books for another thread, which keeps to itself what it goes on to read."""
        self.last_year()  # Two connections cannot both attach its file.
        return replace(self, store=store, _read=dict(self._read))

    def tax_rate(self, group: str, day: date | None = None) -> float:
        tax, business_class = (
            self.basis(day).tax,
            self.settings.product_groups[group].business_class,
        )
        return float(tax.rates.get(business_class, 0.0)) if tax else 0.0


def _month_end(year: int, month: int) -> date:
    return date(year, month, 1) + timedelta(monthrange(year, month)[1] - 1)
