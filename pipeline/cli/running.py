"""Commands that run the pipeline."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import OfficeFolder, OptionalDate
from pipeline.errors import LifecloseError, UsageError
from pipeline.quality.judge import warming_up

Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler",
        metavar="ADDRESS",
        help="A Dask scheduler, such as tls://HOST:8786, to run projections and scenarios.",
    ),
]


def check(office: OfficeFolder, date: OptionalDate = None) -> None:
    """Check the settings, and ingest and validate the extracts, without valuing them."""
    with warming_up():
        from pipeline.cli import summary, valuing
        from pipeline.office import blanks
        from pipeline.office.folder import Office
        from pipeline.stages.review import settings_faults

        to_do = blanks.refuse_all_but_the_position(office)
        with _with_every_fault(office, date):
            opened = Office.open(office)
            day = opened.choose_date(date)
            valuing.check(opened, day)
        # These do not stop the data from being checked, or signed off.
        to_do += settings_faults(office, day)
    summary.show_check(opened, day, to_do)


def run(office: OfficeFolder, date: OptionalDate = None, scheduler: Scheduler = None) -> None:
    """Run the whole pipeline and publish a provisional valuation.

    Without --date, it first values any earlier year end that has not been valued.
    """
    with warming_up():
        from pipeline.cli import summary, valuing
        from pipeline.office import blanks
        from pipeline.office.folder import Office

        blanks.refuse_any(office)
        with _with_every_fault(office, date):
            opened = Office.open(office)
            day = opened.choose_date(date)
        with valuing.cluster(scheduler):
            for each in [*(valuing.unvalued_year_ends(opened, day) if date is None else ()), day]:
                with _with_every_fault(office, each):
                    valuing.value(opened, each)
    summary.show_results(opened, day)


@contextmanager
def _with_every_fault(root: Path, day: datetime.date | None) -> Iterator[None]:
    """Whatever stops the work, add the faults in the settings that it had not yet reached."""
    from pipeline.stages.review import settings_faults

    try:
        yield
    except UsageError:
        raise
    except LifecloseError as error:
        faults = settings_faults(root, day)
        if unsaid := [each for each in faults if each.removeprefix(str(root)) not in str(error)]:
            lines = [str(error), "The settings have other faults:", *unsaid]
            raise LifecloseError("\n".join(lines)) from None
        raise
