"""A section of the report is a list of exhibits, and an exhibit is a query."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import duckdb
from markupsafe import Markup

from pipeline.reports.figures import Unit
from pipeline.reports.tables import Kind, Table, words
from pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Exhibit:
    title: str
    table: str
    """It is left out if this table is empty, as it is when its stage does not apply."""
    sql: str
    note: str = ""
    is_pivot: bool = False
    """See `Table.pivoted`."""
    keeps_nil_rows: bool = False
    chart: Callable[[Table, Unit], Markup] | None = None
    """Drawn in place of the table."""
    each: str = ""
    """A query of one column. The exhibit is repeated for each value, as $1 and as {} in a title."""
    sheet: str = ""
    """Its name in the workbook, if it goes there too."""
    kinds: Mapping[str, Kind] = field(default_factory=dict)

    def tables(self, store: Store) -> Iterator[tuple[str, Table]]:
        """With their titles; none if there is nothing to show."""
        if not is_filled(store, self.table):
            return
        for values in store.connection.execute(self.each).fetchall() if self.each else [()]:
            table = Table.select(store, self.sql, *values, **self.kinds)
            table = table.pivoted() if self.is_pivot else table
            if "money" in table.kinds and not self.keeps_nil_rows:
                table = table.without_nil_rows()
            if len(table.rows) > len(table.totals):
                yield self.title.format(*map(words, values)), table.without_blank_columns()


@dataclass(frozen=True)
class Section:
    title: str
    introduction: str
    exhibits: tuple[Exhibit, ...]


def is_filled(store: Store, table: str) -> bool:
    """A version that an earlier lifeclose closed may lack a table altogether."""
    try:
        return store.value(f"select 1 from {table} limit 1") is not None
    except duckdb.CatalogException:
        return False
