"""What a stage is, and what it is given."""

import datetime
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from pipeline.actuarial.dates import months_elapsed
from pipeline.control.fingerprints import Inputs, digest, inputs_of
from pipeline.office.folder import Office
from pipeline.stages.engine.bases import Bases
from pipeline.stages.engine.model_points import ModelPoints
from pipeline.stages.engine.sources import earlier_valuations, source_versions, stamps
from pipeline.warehouse.sql_text import table_sql, tables_named
from pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Valuation:
    """One office at one date, with the database that its tables are built in."""

    office: Office
    date: datetime.date
    store: Store
    is_check_only: bool = False
    """True if the run will stop before it publishes."""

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
    def sources(self) -> dict[str, str]:
        return source_versions(self.office, self.date, self.inputs)

    def stamps_now(self) -> dict[str, tuple[int, int]]:
        """The extracts' folder is among them, so that a file that arrives is noticed too."""
        files = (self.office.root / name for name in (*self.inputs.data, *self.inputs.assumptions))
        return stamps([self.office.extract_folder(self.date), *files])

    @cached_property
    def stamps(self) -> dict[str, tuple[int, int]]:
        """As they were when the inputs were hashed."""
        return self.stamps_now()

    @cached_property
    def context(self) -> str:
        return digest(earlier_valuations(self.office, self.date))

    @cached_property
    def bases(self) -> Bases:
        return Bases(self.office)

    @property
    def points(self) -> ModelPoints:
        return self.store.remembered("model_points", ModelPoints, lambda: ModelPoints(self.store))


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
    is_reusable: bool = True
    """False if it reads the audit log or writes files, so that it must run every time."""

    @property
    def name(self) -> str:
        return next(iter(self.tables))


def sql_stage(table: str, group: str, applies: Callable[[Office], bool] = _always) -> Stage:
    """The stage of sql/<table>.sql. Its opening comment is the description."""
    sql = table_sql(table)
    heading = re.match(r"(--.*\n)+", sql)
    description = " ".join(heading[0].replace("--", "").split()) if heading else ""

    def run(valuation: Valuation) -> None:
        valuation.store.build(table, empty=not applies(valuation.office))

    return Stage(group, {table: description}, tuple(sorted(tables_named(sql))), run, applies)


def with_selects(stage: Stage, *tables: str) -> Stage:
    """For a stage that also builds these from their SQL files: add them, and what they read.

    To have one of them first, and so name the stage, list it there with no description.
    """
    selects = [sql_stage(table, stage.group) for table in tables]
    written = stage.tables | {each.name: each.tables[each.name] for each in selects}
    reads = {*stage.reads, *(table for each in selects for table in each.reads)}
    return replace(stage, tables=written, reads=tuple(sorted(reads - written.keys())))
