"""A published valuation whose tables a test can alter in memory."""

from contextlib import contextmanager

from pipeline.assurance.books import Books
from pipeline.office.folder import Office
from pipeline.stages.assurance.second_calculation import worked_figures
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.sql_text import literal
from pipeline.warehouse.store import Store


@contextmanager
def published(root, day):
    """A table that is made in its store hides the published one of that name."""
    office = Office.open(root)
    with Store() as store:
        path = literal(Warehouse(office, day).published)
        store.connection.execute(
            f"attach {path} as published (read_only); set search_path = 'memory,published'"
        )
        yield Valuation(office, day, store)


def alter(valuation, table, change):
    valuation.store.connection.execute(
        f"create table if not exists memory.{table} as from published.{table};"
        f"update memory.{table} set {change}"
    )


def misses(valuation, part):
    """The subject and name of each figure that fails."""
    books = Books(valuation.office, valuation.date, valuation.store, "")
    figures = list(worked_figures(books, part))
    assert figures
    return {(f.worked_twice.subject, f.worked_twice.figure) for f in figures if not f.passed}
