"""Reads every settings file that a date's run would, so that all their faults are met at once."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

from pipeline.errors import LifecloseError
from pipeline.office import aasb17_settings
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.office.distributions import advice_of
from pipeline.office.expense_rules import read_expense_rules
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_settings
from pipeline.office.registry import SETTINGS_FILES
from pipeline.office.risk_settings import read_risk_settings, require_risk_adjustment
from pipeline.office.yaml_files import BlanksError, read_settings
from pipeline.quality.office_rules import rules_for
from pipeline.stages.engine.bases import Bases
from pipeline.stages.engine.former_groups import as_opened
from pipeline.stages.expenses import has_expenses
from pipeline.stages.liabilities.margins import no_opening_margin
from pipeline.stages.statements.layouts import office_layout

Reader = Callable[[], object]


def settings_faults(root: Path, day: date | None) -> list[str]:
    """A line for each fault, for `day` or else the newest date. Blanks are listed elsewhere."""
    try:
        office = Office.open(root)
        day = office.choose_date(day)
        readers = [*_readers(as_opened(office, day), day)]
    except LifecloseError:
        readers = [partial(Office.open, root), *_each_alone(root)]
    faults: list[str] = []
    for read in readers:
        try:
            read()
        except BlanksError:
            continue
        except LifecloseError as error:
            faults += str(error).splitlines()
    return list(dict.fromkeys(faults))


def _each_alone(root: Path) -> Iterator[Reader]:
    """Without office.yaml no name can be looked up, but the rest of each file can be checked."""
    for file in SETTINGS_FILES:
        yield from (partial(read_settings, path, file.model) for path in file.paths(root))


def _readers(office: Office, day: date) -> Iterator[Reader]:
    opened = office.settings.opening_date(day)
    is_first_year = opened == office.settings.take_on_date
    bases = Bases(office)
    for each in (opened, day):
        yield partial(office.basis, each)
        with suppress(LifecloseError):  # The reader above reports it.
            yield from _named_files(bases, each)
    if is_first_year:
        yield partial(_require_margins, office)
    yield lambda: office.accounts
    if has_expenses(office):
        yield partial(read_expense_rules, office)
    for read in (rules_for, read_analysis_settings, read_risk_settings, operations_settings):
        yield partial(read, office)
    if office.declares("ledger"):
        yield partial(advice_of, office)
        yield from (partial(office_layout, office, regime) for regime in office.settings.regimes)
    if aasb17_settings.reports_aasb17(office):
        yield from _aasb17_readers(office, is_first_year)


def _require_margins(office: Office) -> None:
    """A booked liability with no margin beside it is waiting for `take-on`."""
    for name, held in office.take_on.product_groups.items():
        is_waiting = held.policy_liability and not (held.profit_margins or held.cumulative_losses)
        if is_waiting and office.settings.product_groups[name].profit_carriers:
            raise no_opening_margin(office, name)


def _named_files(bases: Bases, day: date) -> Iterator[Reader]:
    """The curves and tables that the basis names, since a slip in a name shows only there."""
    basis = bases.office.basis(day)
    discounts = (basis.risk_free, *(group.discount for group in basis.product_groups.values()))
    yield from (partial(bases.curve, each, day) for each in dict.fromkeys(discounts) if each)
    tables = (name for assumed in basis.products.values() for name in assumed.tables)
    yield from (partial(bases.table, name) for name in dict.fromkeys(tables))


def _aasb17_readers(office: Office, is_first_year: bool) -> Iterator[Reader]:
    read = partial(aasb17_settings.read_aasb17, office)
    yield read
    if aasb17_settings.insurance_products(office.settings):
        yield partial(require_risk_adjustment, office)
    if is_first_year:
        yield partial(read_settings, aasb17_settings.take_on_file(office), aasb17_settings.TakeOn)
        yield lambda: aasb17_settings.read_take_on(office, read())
