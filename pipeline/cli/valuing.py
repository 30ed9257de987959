"""Runs a job with a progress bar, and explains a stop."""

from datetime import date

from pipeline.cli.display import progress
from pipeline.cli.summary import describe_failures
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.orchestration.definitions import CHECK_JOB, VALUATION_JOB
from pipeline.orchestration.execution import ChecksFailedError, execute
from pipeline.stages import catalogue
from pipeline.stages.stage import Stage
from pipeline.warehouse.files import Warehouse


def check(office: Office, day: date) -> None:
    _execute(office, day, CHECK_JOB, catalogue.CHECK, f"Checking {day}")


def value(office: Office, day: date) -> None:
    _execute(office, day, VALUATION_JOB, catalogue.STAGES, f"Valuing {day}")


def unvalued_year_ends(office: Office, day: date) -> list[date]:
    """The run of year ends before `day` that have extracts but no valuation, oldest first."""
    opened = office.settings.opening_date(day)
    if opened not in office.dates() or opened == office.settings.take_on_date:
        return []
    if Warehouse(office, opened).published.exists():
        return []
    return [*unvalued_year_ends(office, opened), opened]


def _execute(office: Office, day: date, job: str, stages: tuple[Stage, ...], title: str) -> None:
    try:
        with progress(title, {stage.name: stage.group for stage in stages}) as advance:
            execute(office.root, job, day, advance)
    except ChecksFailedError as error:
        reason = describe_failures(office, day) if "quality_results" in error.tables else error
        raise LifecloseError(f"{reason}\nNothing was published.") from None
