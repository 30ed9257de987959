"""Times `lifeclose run` as a user would meet it: a new process, on an office never run before."""

import json
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import psutil

from pipeline.actuarial.projection import lanes
from pipeline.bundled import copy_office
from pipeline.office.folder import Office
from pipeline.orchestration.instance import open_instance
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.warehouse.files import Warehouse, open_checked

LIBRARIES = (
    *("dagster", "duckdb", "great_expectations", "jinja2", "numba", "numpy", "pandas", "pyarrow"),
    *("pydantic", "pygal", "rich", "scipy", "typer", "xlsxwriter"),
)
SAMPLE_ROUNDS = 3
_POLL_SECONDS = 0.1
_COMMAND = str(Path(__file__).with_name("assurance_cost.py"))


@dataclass(frozen=True)
class Timed:
    seconds: float
    cpu_seconds: float
    peak_bytes: int
    """Resident, in the process and its children together."""
    stages: dict[str, float]
    assurance_elsewhere: dict[str, float]
    """The seconds that assurance takes outside its own step, by what they go on."""

    @property
    def assurance(self) -> dict[str, float]:
        """Its whole cost, and that as a share of the rest of the run."""
        parts = {"step": self.stages["assurance"], **self.assurance_elsewhere}
        whole = sum(parts.values())
        return parts | {"whole": whole, "percent_added": 100 * whole / (self.seconds - whole)}

    def figures(self, by_stage: bool = True) -> dict[str, Any]:
        totals = {"seconds": self.seconds, "cpu_seconds": self.cpu_seconds}
        totals["peak_gigabytes"] = self.peak_bytes / 1e9
        outside = {"imports, planning and exit": self.seconds - sum(self.stages.values())}
        details = {"seconds_by_stage": self.stages | outside, "assurance_cost": self.assurance}
        return totals | (details if by_stage else {})


def simulate(root: Path, policies: int) -> None:
    """In a process of its own, which gives its memory back."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        pool.submit(write_office, root, policies, scenario=Scenario(dates=year_ends(1))).result()


def run(root: Path, has_extras: bool) -> Timed:
    """The first year end. The extras are the measures in risk.yaml that no statement needs."""
    office, risk = Office.open(root), root / "risk.yaml"
    day, settings = office.dates()[0], risk.read_text(encoding="utf-8")
    for folder in ("warehouse", "reports"):
        shutil.rmtree(root / folder, ignore_errors=True)
    if not has_extras:
        risk.write_text(re.sub(r"runs: \w+", "runs: never", settings), encoding="utf-8")
    with TemporaryDirectory() as scratch:
        noted = Path(scratch) / "seconds.json"
        timed = _watch(_COMMAND, str(noted), "run", str(root), "--date", str(day))
        elsewhere = json.loads(noted.read_text(encoding="utf-8"))
    if untimed := [kind for kind, seconds in elsewhere.items() if not seconds]:
        sys.exit(f"assurance_cost.py no longer finds assurance's {', '.join(untimed)}")
    risk.write_text(settings, encoding="utf-8")
    with open_checked(Warehouse(office, day).published) as store:
        if failed := store.value("select string_agg(name) from reconciliations where not passed"):
            sys.exit(f"A run that does not reconcile has no speed to quote: {failed}")
    with open_instance(office) as instance:
        (latest,) = instance.get_runs(limit=1)
        steps = instance.get_run_step_stats(latest.run_id)
    stages = {s.step_key: (s.end_time or 0) - (s.start_time or 0) for s in steps}
    return Timed(*timed, stages, elsewhere)


def first_run(root: Path) -> None:
    """Write the sample office and run it, which compiles the kernel if this install has not yet."""
    copy_office("sample_office", root)
    run(root, has_extras=True)


def compiled() -> set[tuple[Path, int]]:
    """The compiled loops in numba's cache, and when each was written."""
    loop: Any = lanes._project_blocks
    return {(path, path.stat().st_mtime_ns) for path in Path(loop.stats.cache_path).glob("*.nbc")}


def sample(root: Path) -> dict[str, Any]:
    """The sample office with all its extras, in turns with importing the libraries."""
    runs, imports, assurance = [], [], []
    for _ in range(SAMPLE_ROUNDS):
        imports.append(_watch("-c", f"import {', '.join(LIBRARIES)}")[0])
        timed = run(root, has_extras=True)
        runs.append(timed.seconds)
        assurance.append(timed.assurance)
    cost = {part: median(each[part] for each in assurance) for part in assurance[0]}
    return {
        "sample_seconds": median(runs),
        "sample_assurance_seconds": cost["step"],
        "sample_assurance_cost": cost,
        "import_seconds": median(imports),
        "sample_vs_imports": median(each / base for each, base in zip(runs, imports, strict=True)),
    }


def _watch(*arguments: str) -> tuple[float, float, int]:
    """Python's wall time, processor time and peak memory."""
    before, start, peak = psutil.Process().cpu_times(), time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    while True:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
        with suppress(subprocess.TimeoutExpired):
            _, errors = process.communicate(timeout=_POLL_SECONDS)
            break
    seconds, after = time.perf_counter() - start, psutil.Process().cpu_times()
    if process.returncode:
        sys.exit(errors)
    used = [each.children_user + each.children_system for each in (before, after)]
    return seconds, used[1] - used[0], peak
