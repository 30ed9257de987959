"""Runs a run's stages one after another, without waiting for Dagster to record each.

Recording takes longer than most stages do, and can go on while the next is in DuckDB or the
kernel. Only the working file gets ahead of Dagster: nothing is published until its step asks.
"""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import dataclass
from threading import Event
from typing import Any

from pipeline.orchestration.metadata import table_metadata
from pipeline.quality import judge
from pipeline.stages import catalogue
from pipeline.stages.engine import workers
from pipeline.stages.engine.session import Result, refresh_stage
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.inputs.evidence import QUALITY_STAGE

Progress = Callable[[str], None]
"""Told the name of each stage as it starts."""
_POLL_SECONDS = 0.02


@dataclass(frozen=True)
class Done:
    result: Result
    metadata: dict[str, dict[str, Any]]
    """By table."""


class Runner:
    def __init__(self, valuation: Valuation, planned: Sequence[Stage], progress: Progress) -> None:
        self._valuation, self._progress, self._may_go_ahead = valuation, progress, True
        if QUALITY_STAGE in planned:
            # It imports parts of SQLAlchemy, which Dagster must not find half made.
            judge.prepare()
        self._thread, context = ThreadPoolExecutor(1), copy_context()
        self._stop = Event()
        context.run(workers.STOP.set, self._stop)
        self._ahead = {
            stage.name: self._thread.submit(context.run, self._go_ahead, stage)
            for stage in planned
            if stage is not catalogue.STAGES[-1]
        }

    def done(self, stage: Stage) -> Done:
        """Wait for the stage, and return or raise as it did."""
        if stage.name in self._ahead and (done := self._ahead[stage.name].result()):
            return done
        self._thread.shutdown()
        return self._run(stage)

    def stop(self) -> None:
        """A stage that is cut short counts as never run."""
        self._may_go_ahead = False
        self._stop.set()
        while wait(self._ahead.values(), _POLL_SECONDS).not_done:
            self._valuation.store.connection.interrupt()
        self._thread.shutdown()

    def _go_ahead(self, stage: Stage) -> Done | None:
        """Once one has failed, only Dagster says which others are to run."""
        if not self._may_go_ahead:
            return None
        try:
            done = self._run(stage)
        except BaseException:
            self._may_go_ahead = False
            raise
        if done.result.is_blocked:
            self._may_go_ahead = False
        return done

    def _run(self, stage: Stage) -> Done:
        self._progress(stage.name)
        valuation, began = self._valuation, time.perf_counter()
        result = refresh_stage(valuation, stage)
        metadata = {table: table_metadata(valuation.store, table) for table in stage.tables}
        status = "reused, as nothing that it reads has changed" if result.is_reused else "computed"
        shared = {
            "status": status if stage.applies(valuation.office) else "not applicable",
            "stage_seconds": round(time.perf_counter() - began, 3),
        }
        return Done(result, {table: own | shared for table, own in metadata.items()})
