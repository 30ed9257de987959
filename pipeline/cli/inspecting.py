"""Commands that look at results and change nothing."""

import csv
import json
import math
import sys
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import OfficeFolder, OptionalVersion
from pipeline.errors import LifecloseError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def query(
    office: OfficeFolder,
    sql: Annotated[str, typer.Argument(metavar="SQL", help="One select statement.")],
    date: OptionalVersion = None,
    format: Annotated[Format, typer.Option(help="How to print the rows.")] = Format.TABLE,
) -> None:
    """Run read-only SQL on a date's published tables."""
    from pipeline.cli.display import show_table
    from pipeline.control.versions import Version, queryable
    from pipeline.office.folder import Office
    from pipeline.warehouse import query as warehouse

    opened = Office.open(office)
    version = Version(opened.choose_date(None)) if date is None else Version.parse(date)
    files, cautions = queryable(opened, version)
    for caution in cautions:
        typer.echo(f"Warning: {caution}", err=True)
    columns, rows = warehouse.query(files, sql)
    if format == Format.TABLE:
        show_table(columns, rows)
    elif format == Format.CSV:
        lines = ([spreadsheet_safe(cell) for cell in row] for row in (columns, *rows))
        csv.writer(sys.stdout, lineterminator="\n").writerows(lines)
    else:
        records = [dict(zip(columns, map(_finite, row), strict=True)) for row in rows]
        typer.echo(json.dumps(records, default=_as_json, indent=1))


def spreadsheet_safe(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    from pipeline.reports.exports import FORMULA_STARTS

    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_STARTS) else cell


def _finite(cell: object) -> object:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def _as_json(value: object) -> float | str:
    return float(value) if isinstance(value, Decimal) else str(value)


def verify(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Worked examples. By default, the bundled ones."),
    ] = None,
) -> None:
    """Run worked examples through the production calculations."""
    from pipeline.cli.display import say
    from pipeline.examples import verify as examples

    ran = missed = 0
    for verdict in examples.verify(files or examples.bundled_examples()):
        ran, missed = ran + 1, missed + bool(verdict.misses)
        say(f"{'MISS' if verdict.misses else 'ok  '} {verdict.case.kind}: {verdict.case.title}")
        for miss in verdict.misses:
            say(f"       {miss}")
    say(f"{ran - missed} of {ran} cases match.")
    if missed or not ran:
        raise LifecloseError("Some cases miss their answers." if ran else "There were no cases.")
