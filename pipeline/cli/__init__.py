"""The lifeclose command. Each command imports its work when it runs, so that --help is instant."""

import sys

import typer

from pipeline import __version__
from pipeline.cli import approving, explaining, inspecting, offices, operating, running, taking_on
from pipeline.errors import LifecloseError, UsageError
from pipeline.machine import tune_process

app = typer.Typer(
    name="lifeclose",
    help="Value an Australian life insurer, from admin extracts to statements.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for command in (
    offices.demo,
    offices.init,
    offices.schemas,
    running.check,
    taking_on.take_on,
    running.run,
    approving.sign_off,
    approving.close,
    approving.reopen,
    approving.approvers,
    approving.status,
    inspecting.query,
    explaining.explain,
    explaining.diff,
    inspecting.verify,
    operating.recompute,
    operating.ui,
    operating.daemon,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lifeclose {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    """Options that come before the command."""


def main(arguments: list[str] | None = None) -> None:
    """Exit 0 when done, 1 when stopped by data or a control, and 2 for wrong usage."""
    tune_process()
    try:
        app(arguments)
    except LifecloseError as error:
        typer.echo(f"Stopped. {error}", err=True)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        typer.echo(f"Stopped. {place}{error.strerror or error}.", err=True)
        sys.exit(1)
