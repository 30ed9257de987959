"""What a stage is, and what it is given."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from pipeline.actuarial.dates import months_elapsed
from pipeline.control.fingerprints import Inputs, inputs_of
from pipeline.office.folder import Office
from pipeline.stages.bases import Bases
from pipeline.warehouse.store import Store, table_sql


@dataclass(frozen=True)
class Valuation:
    """One office at one date, with the database that its tables are built in."""

    office: Office
    date: datetime.date
    store: Store

    @property
    def opening_date(self) -> datetime.date:
        return self.office.settings.opening_date(self.date)

    @property
    def months_elapsed(self) -> float:
        return months_elapsed(self.opening_date, self.date)

    @cached_property
    def inputs(self) -> Inputs:
        """As they were when first asked for, which a run does before it reads any."""
        return inputs_of(self.office, self.date)

    @cached_property
    def bases(self) -> Bases:
        return Bases(self.office)


@dataclass(frozen=True)
class Check:
    """A statement that should hold of a table. A failed error stops the run."""

    name: str
    table: str
    description: str
    is_error: bool = True


@dataclass(frozen=True)
class Outcome:
    """How a check went. The summary goes to logs, so it holds no personal details."""

    check: str
    passed: bool
    summary: str = ""


def _always(_: Office) -> bool:
    return True


def _no_checks(_: Office) -> Iterable[Check]:
    return ()


@dataclass(frozen=True)
class Stage:
    """A step that writes `tables` from `reads`. Each table becomes a Dagster asset."""

    group: str
    tables: dict[str, str]
    """Each table's name and description."""
    reads: tuple[str, ...]
    run: Callable[[Valuation], Iterable[Outcome] | None]
    """Writes every table, empty if the stage does not apply, and reports each of its checks."""
    applies: Callable[[Office], bool] = field(default=_always)
    checks: Callable[[Office], Iterable[Check]] = field(default=_no_checks)

    @property
    def name(self) -> str:
        return next(iter(self.tables))


def sql_stage(table: str, group: str, applies: Callable[[Office], bool] = _always) -> Stage:
    """The stage of sql/<table>.sql. Its opening comment is the description."""
    sql = table_sql(table)
    heading = re.match(r"(--.*\n)+", sql)
    description = " ".join(heading[0].replace("--", "").split()) if heading else ""
    code = re.sub(r"--.*", "", sql)
    steps = set(re.findall(r"(\w+) as \(", code))
    sources = set(re.findall(r"(?<!distinct )\b(?:from|join)\s+(\w+)\b(?![.(])", code))

    def run(valuation: Valuation) -> None:
        valuation.store.build(table, empty=not applies(valuation.office))

    return Stage(group, {table: description}, tuple(sorted(sources - steps)), run, applies)
