"""The one resource: a run's hold on its office and working file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import dagster as dg

from pipeline.errors import LifecloseError
from pipeline.orchestration.instance import alive
from pipeline.orchestration.runner import Progress, Runner
from pipeline.stages import catalogue
from pipeline.stages.engine.session import open_valuation
from pipeline.stages.engine.stage import Stage, Valuation


@dataclass
class OfficeSession:
    """Opens the run's date when a step first asks for it, and keeps it open until the run ends."""

    root: Path
    progress: Progress
    _held: ExitStack
    _open: Valuation | None = None
    _runner: Runner | None = None

    def valuation(self, context: dg.AssetExecutionContext) -> Valuation:
        if self._open is None:
            day = date.fromisoformat(context.partition_key)
            opened = open_valuation(self.root, day, catalogue.STAGES[-1] not in _planned(context))
            self._open = self._held.enter_context(opened)
        return self._open

    def runner(self, context: dg.AssetExecutionContext) -> Runner:
        if self._runner is None:
            self._runner = Runner(self.valuation(context), _planned(context), self.progress)
            self._held.callback(self._runner.stop)
        return self._runner


def _planned(context: dg.AssetExecutionContext) -> list[Stage]:
    steps = context.run.step_keys_to_execute or context.job_def.graph.node_dict
    return [stage for stage in catalogue.STAGES if stage.name in steps]


def office_resource(root: Path, progress: Progress) -> dg.ResourceDefinition:
    @dg.resource(description="The office folder, and its warehouse.")
    def office(context: dg.InitResourceContext) -> Iterator[OfficeSession]:
        with ExitStack() as held:
            if context.run:
                held.enter_context(alive(root, context.run.run_id))
            yield OfficeSession(root, progress, held)

    return office


@contextmanager
def explaining() -> Iterator[None]:
    """A stop by data or a control is shown as its message, and is never retried."""
    try:
        yield
    except LifecloseError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
