"""Commands that say where a figure came from, and why two valuations differ."""

from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import OfficeFolder, OptionalVersion
from pipeline.errors import UsageError


def explain(
    office: OfficeFolder,
    date: OptionalVersion = None,
    policy: Annotated[
        str | None, typer.Option(metavar="ID", help="Project this policy, month by month.")
    ] = None,
    line: Annotated[
        str | None, typer.Option("--line", metavar="LINE", help="Trace this statement line.")
    ] = None,
    regime: Annotated[
        str | None, typer.Option(metavar="NAME", help="The line's regime, such as aasb_17.")
    ] = None,
    fund: Annotated[
        str | None, typer.Option(metavar="NAME", help="The line's fund. By default, the total.")
    ] = None,
    workbook: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the whole of it to this .xlsx file.")
    ] = None,
) -> None:
    """Show one policy's projection, or trace a statement line to its sources."""
    if (policy is None) == (line is None):
        raise UsageError("Give either --policy ID or --line LINE.")
    if policy is not None and (regime or fund):
        raise UsageError("--regime and --fund go with --line.")
    if workbook and workbook.suffix.lower() != ".xlsx":
        raise UsageError(f"The workbook's name must end in .xlsx, and {workbook} does not.")

    from pipeline.cli import explanations
    from pipeline.control.versions import Version
    from pipeline.office.folder import Office

    opened = Office.open(office)
    version = Version(opened.choose_date(None)) if date is None else Version.parse(date)
    if policy is not None:
        explanations.show_policy(opened, version, policy, workbook)
    elif line is not None:
        explanations.show_line(opened, version, line, regime, fund, workbook)


def diff(
    office: OfficeFolder,
    a: Annotated[str, typer.Argument(metavar="A", help="A date, or a closed version as DATE@N.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The date or version to compare it with.")],
) -> None:
    """Show what moved between two valuations, and which inputs changed."""
    from pipeline.cli import explanations
    from pipeline.control.versions import Version
    from pipeline.office.folder import Office

    explanations.show_differences(Office.open(office), Version.parse(a), Version.parse(b))
