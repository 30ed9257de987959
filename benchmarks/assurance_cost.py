"""Runs a command of lifeclose, and times what it does for assurance outside the step of that name.

    python benchmarks/assurance_cost.py SECONDS.json run OFFICE

Nothing is skipped or imported early: a module's functions get their timers as it is loaded.
"""

import atexit
import json
import runpy
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

KINDS = IMPORTS, PLANNING, TABLES, SHEETS = "imports", "planning", "working tables", "live sheets"
_OWN_MODULES = (
    *("pipeline.assurance", "pipeline.stages.assurance", "pipeline.stages.workings"),
    *("pipeline.actuarial.risk.workings", "pipeline.control.reasonableness"),
    *("pipeline.reports.assurance", "pipeline.reports.live"),
)
_seconds: dict[str | None, float] = dict.fromkeys(KINDS, 0.0)
_under_way: dict[int, list[str | None]] = defaultdict(list)
_live_sheets: list[Any] = []


@contextmanager
def _timing(kind: str | None) -> Iterator[None]:
    """Time counts once, for the innermost kind. None is for work that is not assurance's."""
    kinds, start = _under_way[threading.get_ident()], time.perf_counter()
    kinds.append(kind)
    try:
        yield
    finally:
        kinds.pop()
        taken = time.perf_counter() - start
        if kind:
            _seconds[kind] += taken
        if kinds and kinds[-1]:
            _seconds[kinds[-1]] -= taken


def _time(owner: Any, name: str, kind: str, when: Callable[..., bool] = lambda *_: True) -> None:
    function = getattr(owner, name)

    def timed(*arguments: Any, **named: Any) -> Any:
        if not when(*arguments):
            return function(*arguments, **named)
        with _timing(kind):
            result = function(*arguments, **named)
            return iter(list(result)) if isinstance(result, Iterator) else result

    setattr(owner, name, timed)


def _is_working_table(_: Any, table: Any, rows: Any) -> bool:
    return bool(table.name.endswith("_workings") or table.name == "projected_totals")


def _reads_for_assurance(stage: Any) -> bool:
    return any(source.startswith("assurance/") for source in stage.sources)


def _is_live(_: Any, sheet: Any, store: Any) -> bool:
    return sheet.name == "Reasonableness" or any(sheet is each for each in _live_sheets)


def _time_live_sheets(module: Any) -> None:
    make = module.live_sheets

    def live_sheets(store: Any) -> list[Any]:
        with _timing(SHEETS):
            _live_sheets[:] = make(store)
        return _live_sheets

    module.live_sheets = live_sheets


def _add_timers(module: Any) -> None:
    match module.__name__:
        case "pipeline.stages.engine.stage":
            _time(module.Valuation, "write", TABLES, _is_working_table)
            _time(module.Stage.reads, "func", PLANNING, _reads_for_assurance)
        case "pipeline.stages.workings":
            _time(module, "rows", TABLES)
        case "pipeline.stages.risk.margins":
            _time(module, "_keep_workings", TABLES)
        case "pipeline.reports.live":
            _time_live_sheets(module)
        case "pipeline.reports.live.totals":
            _time(module, "with_totals", SHEETS)
        case "pipeline.reports.workbooks":
            _time(module, "_write_parts", SHEETS, _is_live)


class _TimingFinder:
    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("pipeline.") else None
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def timed(module: Any) -> None:
                with _timing(IMPORTS if name.startswith(_OWN_MODULES) else None):
                    execute(module)
                _add_timers(module)

            spec.loader.exec_module = timed  # type: ignore[method-assign]
        return spec


if __name__ == "__main__":
    atexit.register(lambda path: path.write_text(json.dumps(_seconds)), Path(sys.argv.pop(1)))
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    sys.meta_path.insert(0, _TimingFinder)
    runpy.run_module("pipeline.cli", run_name="__main__")
