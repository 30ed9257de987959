"""Arguments that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"'{text}' is not a date written as YYYY-MM-DD") from None


OfficeFolder = Annotated[Path, typer.Argument(metavar="OFFICE", help="The office folder.")]
OptionalDate = Annotated[
    date | None,
    typer.Option(
        "--date",
        parser=parse_date,
        metavar="YYYY-MM-DD",
        help="The valuation date. By default, that of the newest extracts.",
    ),
]
RequiredDate = Annotated[
    date,
    typer.Option("--date", parser=parse_date, metavar="YYYY-MM-DD", help="The valuation date."),
]
OptionalVersion = Annotated[
    str | None,
    typer.Option(
        "--date",
        metavar="YYYY-MM-DD[@N]",
        help="The valuation date, with @N for its Nth closed version. By default, the newest date.",
    ),
]
Approver = Annotated[
    str, typer.Option("--by", metavar="NAME", help="One of the approvers in office.yaml.")
]
Fingerprint = Annotated[
    str | None,
    typer.Option(metavar="F", help="From the report that you read. Anything else is then refused."),
]
_KEY = typer.Option(metavar="FILE", help="Your SSH key, or the .pub file of one in your agent.")
Key = Annotated[Path, _KEY]
OptionalKey = Annotated[Path | None, _KEY]
