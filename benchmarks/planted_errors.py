"""Plants errors in a copy of the program, one at a time, and reports what catches each.

    python benchmarks/planted_errors.py [--json] [--only NAME ...] [--keep FOLDER]

The errors are in planted_errors.yaml. The synthetic sample office, which has every product, has its
first year end valued by the right program, and its second, on a new basis and curve, by each
wrong one. An error is caught by a failed reconciliation, by a warning that the clean run does not
have, or by a stop with a message. One that moves no profit or liability by more than a dollar is
not counted. The exit status is 1 if any other is not caught.
"""

import argparse
import compileall
import gc
import json
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

import yaml

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ("pipeline", "sql", "data_contracts")
TOLERANCE = 1.0
NOT_COUNTED = ("methods_are_", "every_reconciliation_passes")
"""Warnings that say only that the program has changed, or repeat the reconciliations."""
LIBRARIES = (
    *("duckdb", "great_expectations", "jinja2", "numba", "pandas", "pyarrow.compute"),
    *("pyarrow.csv", "pyarrow.dataset", "pyarrow.parquet", "pydantic.main", "pygal"),
    *("scipy.optimize", "scipy.stats", "xlsxwriter"),
)
_SHOWN = 3


@dataclass(frozen=True)
class Error:
    name: str
    step: str
    file: str
    right: str
    wrong: str

    def planted_in(self, program: Path) -> str:
        """The text of its file, with the error."""
        text = (program / self.file).read_text(encoding="utf-8")
        if (count := text.count(self.right)) != 1:
            raise ValueError(f"{self.name}: {self.file} has {self.right!r} {count} times, not once")
        return text.replace(self.right, self.wrong)


@dataclass(frozen=True)
class Finding:
    name: str
    step: str
    file: str
    outcome: Literal["caught", "missed", "crashed", "harmless"]
    seconds: float
    profit: dict[str, float] = field(default_factory=dict)
    """How far it moved, by regime, as is `liabilities`. A run that stops has no figures."""
    liabilities: dict[str, float] = field(default_factory=dict)
    groups: dict[str, float] = field(default_factory=dict)
    """How far it moved each product group's policy liability, gross and reinsured."""
    reconciliations: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    message: str = ""
    """Of a stop or a crash."""


def read_errors() -> dict[str, Error]:
    listed = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text(encoding="utf-8"))
    return {name: Error(name, **fields) for name, fields in listed.items()}


def import_libraries() -> None:
    """Once, for every run that is forked from here. This process never imports `pipeline`."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    for name in LIBRARIES:
        import_module(name)
    import_module("numba").njit(lambda: 0)()  # numba loads most of itself at its first call.
    gc.freeze()  # A fork that scanned the libraries' objects would copy their memory.


def _call(program: Path, function: str, *arguments: object) -> Any:
    sys.path.insert(0, str(program))
    assert program in Path(import_module("pipeline").__path__[0]).parents
    return getattr(import_module("planted_runs"), function)(*arguments)


def run_with(program: Path, function: str, *arguments: object) -> Any:
    """A function of `planted_runs`, in a new process that imports this copy of the program."""
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_call, program, function, *arguments).result()


def copy_program(source: Path, copy: Path) -> Path:
    """Files keep their times, so Python's and numba's caches hold for all that is unchanged."""
    shutil.rmtree(copy, ignore_errors=True)
    for folder in PROGRAM:
        shutil.copytree(source / folder, copy / folder)
    return copy


def clean_run(scratch: Path) -> dict[str, Any]:
    program = copy_program(ROOT, scratch / "clean")
    compileall.compile_dir(program, quiet=2)
    shutil.copytree(ROOT / "fixtures", program / "fixtures")
    run_with(program, "open_office", scratch / "office")
    # Like each wrong program, this one must differ from the one that valued the opening.
    (program / "sql" / "changed.sql").write_text("-- Nothing reads this.\n", encoding="utf-8")
    clean: dict[str, Any] = _second_year(program, "load", scratch)
    if fault := clean.get("stop") or ", ".join(clean["reconciliations"]):
        sys.exit(f"The clean run fails, so nothing can be measured against it: {fault}")
    return clean


def _second_year(program: Path, step: str, scratch: Path) -> Any:
    return run_with(program, "value", scratch / "office", step, scratch / "clean.duckdb")


def plant(error: Error, scratch: Path, clean: dict[str, Any]) -> Finding:
    start = time.perf_counter()
    program = copy_program(scratch / "clean", scratch / "wrong")
    (program / error.file).write_text(error.planted_in(program), encoding="utf-8")
    try:
        found = judged(_second_year(program, error.step, scratch), clean)
    except Exception as crash:
        found = {"outcome": "crashed", "message": repr(crash)}
    seconds = round(time.perf_counter() - start, 1)
    return Finding(error.name, error.step, error.file, seconds=seconds, **found)


def judged(run: dict[str, Any], clean: dict[str, Any]) -> dict[str, Any]:
    """The fields of a `Finding` that follow from setting a run beside the clean one."""
    if "stop" in run:
        return {"outcome": "caught", "message": run["stop"]}
    moved = {
        kind: _moves(right, run["figures"].get(kind, {}))
        for kind, right in clean["figures"].items()
    }
    new = [name for name in run["warnings"] if name not in clean["warnings"]]
    warnings = [name for name in new if not name.startswith(NOT_COUNTED)]
    outcome = "caught" if run["reconciliations"] or warnings else "missed"
    if all(abs(amount) <= TOLERANCE for moves in moved.values() for amount in moves.values()):
        outcome = "harmless"
    alarms = {"reconciliations": run["reconciliations"], "warnings": warnings}
    return {"outcome": outcome, **moved, **alarms}


def _moves(right: dict[str, float], wrong: dict[str, float]) -> dict[str, float]:
    moves = {name: round(wrong.get(name, 0) - right.get(name, 0), 2) for name in right | wrong}
    return {name: amount for name, amount in moves.items() if amount}


def described(finding: Finding) -> Iterator[str]:
    yield f"{finding.outcome:9}{finding.name} ({finding.step}, {finding.seconds} s)"
    for label, moves in (("profit", finding.profit), ("liabilities", finding.liabilities)):
        if moves:
            yield f"{label}: {', '.join(f'{name} {by:+,.0f}' for name, by in moves.items())}"
    for label, names in (("fails", finding.reconciliations), ("warns", finding.warnings)):
        if names:
            more = f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
            yield f"{label}: {', '.join(names[:_SHOWN])}{more}"
    if finding.message:
        yield finding.message


def measure(errors: list[Error], scratch: Path, is_quiet: bool) -> dict[str, Any]:
    clean, findings = clean_run(scratch), []
    for error in errors:
        findings.append(plant(error, scratch, clean))
        if not is_quiet:
            print(*described(findings[-1]), sep="\n" + " " * 11, flush=True)
    return {
        "planted": sum(each.outcome != "harmless" for each in findings),
        "caught": sum(each.outcome == "caught" for each in findings),
        "missed": [each.name for each in findings if each.outcome in ("missed", "crashed")],
        "harmless": [each.name for each in findings if each.outcome == "harmless"],
        "tolerance": TOLERANCE,
        "clean": clean,
        "errors": [asdict(each) for each in findings],
    }


def main() -> None:
    errors = read_errors()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--json", action="store_true", help="print one object")
    parser.add_argument("--only", nargs="+", choices=errors, metavar="NAME", help="just these")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="work in this new folder")
    options = parser.parse_args()
    if options.keep and options.keep.exists():
        parser.error(f"{options.keep} exists. Name a new folder.")
    chosen = [errors[name] for name in options.only or errors]
    try:
        for error in chosen:
            error.planted_in(ROOT)
    except ValueError as fault:
        parser.error(f"{fault}. Correct planted_errors.yaml.")
    import_libraries()
    with tempfile.TemporaryDirectory() as temporary:
        result = measure(chosen, (options.keep or Path(temporary)).resolve(), options.json)
    if options.json:
        print(json.dumps(result, indent=2))
    else:
        print(f"{result['caught']} of {result['planted']} planted errors are caught.")
        if harmless := result["harmless"]:
            print(f"Replace those that move nothing: {', '.join(harmless)}.")
    sys.exit(1 if result["missed"] else 0)


if __name__ == "__main__":
    main()
