"""One run's way through the stages: each is brought up to date once, when it is first needed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from pipeline.errors import LifecloseError
from pipeline.stages import catalogue
from pipeline.stages.engine.session import Result, refresh_stage
from pipeline.stages.engine.stage import Stage, Valuation

Progress = Callable[[str], None]
"""Told the name of each stage as it starts."""


@dataclass
class Run:
    valuation: Valuation
    progress: Progress
    results: dict[str, Result] = field(default_factory=dict)
    """By stage."""

    def bring_up_to_date(self, stages: Iterable[Stage]) -> Iterator[Stage]:
        """These and all that they need, each as it is done. A failed error check ends it."""
        for stage in catalogue.with_upstream(stages):
            if stage.name not in self.results:
                self.progress(stage.name)
                self.results[stage.name] = refresh_stage(self.valuation, stage)
            yield stage
            if errors := self.results[stage.name].errors:
                lines = (f"The check {each.check} failed: {each.summary}" for each in errors)
                raise LifecloseError("\n".join([*lines, "Nothing was published."]))
