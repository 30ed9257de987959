"""The one resource: a run's hold on its office and working file, and its way of refusing."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import dagster as dg

from pipeline.control.steps import naming_jobs
from pipeline.errors import LifecloseError
from pipeline.orchestration.instance import alive, kept_open
from pipeline.stages.engine.session import open_valuation
from pipeline.stages.running import Progress, Run


@dataclass
class OfficeSession:
    root: Path
    progress: Progress | None
    """Given by a command. Without it, the run was launched from the UI or by the daemon."""
    _held: ExitStack
    _run: Run | None = None

    def run(self, day: date) -> Run:
        """The date is opened when a step first asks for it, and stays open until the run ends."""
        if self._run is None:
            valuation = self._held.enter_context(open_valuation(self.root, day))
            self._run = Run(valuation, self.progress or (lambda _: None))
        return self._run

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """A stop by data or a control is shown as its message alone, and is never retried."""
        _show_tracebacks()
        try:
            yield
        except LifecloseError as error:
            # Dagster has no way to fail a step without a traceback, but it heeds this limit.
            sys.tracebacklimit = 0
            raise dg.Failure(str(error), allow_retries=False) from None


def _show_tracebacks() -> None:
    vars(sys).pop("tracebacklimit", None)


def office_resource(root: Path, progress: Progress | None) -> dg.ResourceDefinition:
    @dg.resource(description="The office folder, and its warehouse.")
    def office(context: dg.InitResourceContext) -> Iterator[OfficeSession]:
        with ExitStack() as held:
            held.callback(_show_tracebacks)
            if context.run:
                held.enter_context(alive(root, context.run.run_id))
            if progress is None:
                held.enter_context(naming_jobs())
            elif context.run:  # The UI follows a log as it is synced, so only a command's is held.
                held.enter_context(kept_open(root, context.run.run_id))
            yield OfficeSession(root, progress, held)

    return office
