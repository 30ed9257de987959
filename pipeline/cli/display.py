"""Tables and progress on the terminal. Users' text is never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(message: str = "") -> None:
    console().print(message)


def show_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers to the right. It is as wide as it needs to be, so that no figure is cut short."""
    listed = list(rows)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, column in enumerate(columns):
        is_number = any(isinstance(row[place], int | float | Decimal) for row in listed)
        table.add_column(Text(column), justify="right" if is_number else "left", no_wrap=True)
    for row in listed:
        table.add_row(*(Text(_cell(value)) for value in row))
    Console(width=100_000, highlight=False).print(table)


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 100 else f"{value:.6g}"
    return "" if value is None else str(value)


@contextmanager
def progress(title: str, phases: dict[str, str]) -> Iterator[Callable[[str], None]]:
    """A bar over the stages, given each one's phase; with no terminal, a line for each phase.

    Dagster chooses its own order among stages that are ready, so the phase only moves forward.
    """
    errors, ahead, current = console(stderr=True), list(dict.fromkeys(phases.values())), title
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(title, total=len(phases))

        def advance(stage: str) -> None:
            nonlocal current
            while phases[stage] in ahead:
                current = f"{title}: {ahead.pop(0)}"
                if not errors.is_terminal:
                    errors.print(current)
            bar.update(task, advance=1, description=f"{current:<32}")

        yield advance
