"""Commands that run the pipeline."""

from pipeline.cli.options import OfficeFolder, OptionalDate


def check(office: OfficeFolder, date: OptionalDate = None) -> None:
    """Ingest and validate the extracts, without valuing them."""
    from pipeline.cli import summary, valuing
    from pipeline.office.folder import Office

    opened = Office.open(office)
    day = opened.choose_date(date)
    valuing.check(opened, day)
    summary.show_check(opened, day)


def run(office: OfficeFolder, date: OptionalDate = None) -> None:
    """Run the whole pipeline and publish a provisional valuation.

    Without --date, it first values any earlier year end that has not been valued.
    """
    from pipeline.cli import summary, valuing
    from pipeline.office.folder import Office

    opened = Office.open(office)
    day = opened.choose_date(date)
    for each in [*(valuing.unvalued_year_ends(opened, day) if date is None else ()), day]:
        valuing.value(opened, each)
    summary.show_results(opened, day)
