"""Commands that run the pipeline."""

from typing import Annotated

import typer

from pipeline.cli.options import OfficeFolder, OptionalDate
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
    """Ingest and validate the extracts, without valuing them."""
    with warming_up():
        from pipeline.cli import summary, valuing
        from pipeline.office import blanks
        from pipeline.office.folder import Office

        to_do = blanks.refuse_all_but_the_position(office)
        opened = Office.open(office)
        day = opened.choose_date(date)
        valuing.check(opened, day)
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
        opened = Office.open(office)
        day = opened.choose_date(date)
        with valuing.cluster(scheduler):
            for each in [*(valuing.unvalued_year_ends(opened, day) if date is None else ()), day]:
                valuing.value(opened, each)
    summary.show_results(opened, day)
