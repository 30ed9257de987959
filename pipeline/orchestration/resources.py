"""The one resource: a run's hold on its office and working file."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import dagster as dg

from pipeline.stages.session import open_valuation
from pipeline.stages.stage import Valuation

Progress = Callable[[str], None]
"""Told the name of each stage as it starts."""


@dataclass
class OfficeSession:
    """Opens a date when a step first asks for it, and keeps it open until the run ends."""

    root: Path
    progress: Progress
    _held: ExitStack
    _open: dict[str, Valuation] = field(default_factory=dict)

    def valuation(self, partition: str) -> Valuation:
        if partition not in self._open:
            opened = open_valuation(self.root, date.fromisoformat(partition))
            self._open[partition] = self._held.enter_context(opened)
        return self._open[partition]


def office_resource(root: Path, progress: Progress) -> dg.ResourceDefinition:
    @dg.resource(description="The office folder, and its warehouse.")
    def office() -> Iterator[OfficeSession]:
        with ExitStack() as held:
            yield OfficeSession(root, progress, held)

    return office
