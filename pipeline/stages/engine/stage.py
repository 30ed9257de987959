"""What a stage is, and what it is given."""

import datetime
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pipeline.actuarial.dates import months_elapsed
from pipeline.control.fingerprints import Inputs, inputs_of
from pipeline.hashing import digest
from pipeline.office.folder import Office
from pipeline.stages.engine.bases import Bases
from pipeline.stages.engine.former_groups import as_opened
from pipeline.stages.engine.kept import KeptInputs
from pipeline.stages.engine.model_points import ModelPoints
from pipeline.stages.engine.sources import earlier_valuations, source_versions, stamps
from pipeline.warehouse.sql_text import named_sql, tables_read
from pipeline.warehouse.store import Data, Store
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class Valuation:
    """One office at one date, with the database that its tables are built in."""

    office: Office
    date: datetime.date
    store: Store
    kept_opening: KeptInputs | None = None
    """The closed opening's inputs, for a scratch office, whose own log has no closes."""

    def __post_init__(self) -> None:
        # No stage may see a basis that still names last year's groups.
        object.__setattr__(self, "office", as_opened(self.office, self.date))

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

    def write(self, table: Table, rows: Data) -> None:
        self.store.write(table.name, table.columns, rows)


@dataclass(frozen=True)
class Outcome:
    """How a check went. The summary goes to logs, so it holds no personal details."""

    check: str
    passed: bool
    summary: str = ""
    rules: tuple[Mapping[str, Any], ...] = ()
    """For a check of many rules, the figures of each, with failures first."""


@dataclass(frozen=True)
class Check:
    """A statement that should hold. A failed error stops the run; anything else warns."""

    name: str
    description: str
    is_error: bool = False
    table: str = ""
    """What it judges, if not its stage's first table."""

    def finding(self, *faults: str) -> Outcome:
        """It passes if there are none."""
        return Outcome(self.name, not any(faults), "; ".join(faults))


def _always(_: Office) -> bool:
    return True


@dataclass(frozen=True)
class Stage:
    """Reads, calculates and writes. It runs again only if something that it read has changed."""

    writes: Sequence[Table]
    sources: tuple[str, ...]
    """All that it reads: tables, and files of SQL as `step/file`. The settings need no mention."""
    run: Callable[[Valuation], Iterable[Outcome] | None]
    """Writes every table, empty if the stage does not apply, and reports each of its checks."""
    applies: Callable[[Office], bool] = _always
    checks: Callable[[Office], Iterable[Check]] = lambda _: ()
    is_reusable: bool = True
    """False if it reads the audit log or writes files, so that it must run every time."""

    @cached_property
    def tables(self) -> dict[str, str]:
        """Each table's name and description."""
        return {table.name: table.description for table in self.writes}

    @cached_property
    def reads(self) -> tuple[str, ...]:
        named = (tables_read(named_sql(each)) if "/" in each else [each] for each in self.sources)
        return tuple(sorted(set().union(*named) - self.tables.keys()))

    @property
    def name(self) -> str:
        return next(iter(self.tables))

    def checks_in(self, office: Office) -> list[Check]:
        """Those that apply, each with the table that it judges."""
        checks = self.checks(office) if self.applies(office) else ()
        return [replace(check, table=check.table or self.name) for check in checks]


def sql_stage(
    name: str,
    applies: Callable[[Office], bool] = _always,
    checks: Mapping[Check, Callable[[Store], Outcome]] | None = None,
) -> Stage:
    """The stage that makes a table of sql/<name>.sql, and then tests it."""

    def run(valuation: Valuation) -> list[Outcome]:
        valuation.store.build(name, empty=not applies(valuation.office))
        return [test(valuation.store) for test in (checks or {}).values()]

    return Stage([Table.selected(name)], (name,), run, applies, lambda _: checks or ())
