"""Runs a job with a progress bar, and explains a stop."""

from contextlib import AbstractContextManager, nullcontext
from datetime import date
from importlib.util import find_spec

from pipeline.cli.display import progress
from pipeline.cli.summary import describe_failures
from pipeline.control.assumptions import require_opening_assumptions
from pipeline.control.audit_log import AuditLog
from pipeline.control.closed import require_open
from pipeline.errors import LifecloseError, UsageError
from pipeline.office.folder import Office
from pipeline.stages import catalogue
from pipeline.warehouse.files import Warehouse

CHECKING = {stage.name: "checking the data" for stage in catalogue.CHECK}
VALUING = {stage.name: CHECKING.get(stage.name, "valuing") for stage in catalogue.STAGES}


def check(office: Office, day: date) -> None:
    _execute(office, day, is_valuation=False)


def value(office: Office, day: date) -> None:
    _execute(office, day, is_valuation=True)


def cluster(address: str | None) -> AbstractContextManager[None]:
    if address is None:
        return nullcontext()
    if not address.strip():
        raise UsageError("--scheduler needs an address, such as tls://HOST:8786.")
    if find_spec("distributed") is None:
        raise UsageError("--scheduler needs Dask. Install lifeclose[dask], and run again.")

    from pipeline.orchestration.cluster import connected

    return connected(address)


def unvalued_year_ends(office: Office, day: date) -> list[date]:
    """The run of year ends before `day` that have extracts but no valuation, oldest first."""
    opened, log = office.settings.opening_date(day), AuditLog.read(office)
    if opened not in office.dates() or opened == office.settings.take_on_date:
        return []
    if log.closed(day) or log.closed(opened) or Warehouse(office, opened).published.exists():
        return []
    return [*unvalued_year_ends(office, opened), opened]


def _execute(office: Office, day: date, is_valuation: bool) -> None:
    # The stages enforce these too. Asking first saves the wait for Dagster, and for the run.
    log = AuditLog.read(office)
    require_open(log, day)
    if is_valuation:
        require_opening_assumptions(log, day)

    from pipeline.orchestration.definitions import CHECK_JOB, VALUATION_JOB
    from pipeline.orchestration.execution import FailedDataError, execute

    job, phases = (VALUATION_JOB, VALUING) if is_valuation else (CHECK_JOB, CHECKING)
    try:
        with progress(str(day), phases) as advance:
            execute(office.root, job, day, advance)
    except FailedDataError:
        raise LifecloseError(f"{describe_failures(office, day)}\nNothing was published.") from None
