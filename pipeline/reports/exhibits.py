"""A section of the report is a list of exhibits, and an exhibit is a query."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import duckdb
from markupsafe import Markup

from pipeline.reports.figures import Unit
from pipeline.reports.tables import Kind, Table, words
from pipeline.warehouse.sql_text import sql_of, tables_read
from pipeline.warehouse.store import Store

NET = "if(side = 'gross', 1, -1)"
"""Multiplies an amount, so that its sum over both sides is net of reinsurance."""


@dataclass(frozen=True)
class Exhibit:
    title: str
    sql: str
    """It is left out if this gives nothing but totals, as it does when its stage does not apply."""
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
    sums: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    """For its sheet: each column that adds up others, with their signs."""

    def tables(self, store: Store) -> Iterator[tuple[str, Table]]:
        """With their titles; none if there is nothing to show."""
        if not is_filled(store, self.sql):
            return
        for values in store.connection.execute(self.each).fetchall() if self.each else [()]:
            table = Table.select(store, self.sql, *values, **self.kinds)
            table = table.pivoted() if self.is_pivot else table
            if "money" in table.kinds and not self.keeps_nil_rows:
                table = table.without_nil_rows()
            if len(table.rows) > len(table.totals):
                yield self.title.format(*map(words, values)), table.without_blank_columns()


class Section:
    def __init__(self, title: str, introduction: str, *exhibits: Exhibit) -> None:
        self.title = title
        self.introduction = introduction
        self.exhibits = exhibits


def is_filled(store: Store, source: str) -> bool:
    """Whether a table, or any that a select reads, has rows.

    A version that an earlier lifeclose closed may lack a table altogether. Then nothing is shown.
    """
    tables = tables_read(sql_of(source))
    try:
        firsts = [store.value(f"select 1 from {table} limit 1") for table in tables]
    except duckdb.CatalogException:
        return False
    return any(firsts)
