"""Tables and progress on the terminal. Users' text is never read as markup."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal

from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pipeline.reports.tables import Table

_NUMBER = int | float | Decimal
_FORMATS = {"money": "z,.2f", "count": ",.0f", "rate": ".4%", "factor": ".6f"}
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f]")


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(message: str = "") -> None:
    console().print(message)


def show_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], formats: Sequence[str] = ()
) -> None:
    """Numbers to the right. It is as wide as it needs to be, so that no figure is cut short."""
    listed = list(rows)
    laid_out = []
    for place, column in enumerate(columns):
        cells = [row[place] for row in listed]
        texts = [column, *(_cell(cell, formats[place] if formats else "") for cell in cells)]
        texts = [_UNPRINTABLE.sub(" ", text) for text in texts]
        width, is_number = max(map(cell_len, texts)), any(isinstance(c, _NUMBER) for c in cells)
        gaps = (" " * (width - cell_len(text)) for text in texts)
        padded = [g + t if is_number else t + g for g, t in zip(gaps, texts, strict=True)]
        laid_out.append([padded[0], "-" * width, *padded[1:]])
    print("\n".join("  ".join(line).rstrip() for line in zip(*laid_out, strict=True)))


def show_results_table(title: str, table: Table) -> None:
    say(f"\n{title}")
    show_table(table.headings, table.rows, [_FORMATS.get(kind, "") for kind in table.kinds])


def _cell(value: object, spec: str) -> str:
    if spec and isinstance(value, _NUMBER):
        return format(value, spec)
    if isinstance(value, Decimal):
        return f"{value:,f}"
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 100 else f"{value:.6g}"
    return "" if value is None else str(value)


@contextmanager
def progress(title: str, phases: dict[str, str]) -> Iterator[Callable[[str], None]]:
    """A bar over the stages, given each one's phase; with no terminal, a line for each phase."""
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
