"""Measures lifeclose side by side with heavylight and lifelib, on one machine in one run.

    python benchmarks/speed.py [--policies N] [--json] [--measure PART ...]

It needs the `peers` dependency group. docs/performance.md explains the figures.
"""

import argparse
import json
import tempfile
import time
from pathlib import Path
from typing import Any

import kernel_speed
import load_speed
import peers
import run_speed

from pipeline.machine import tune_process

PARTS = ("kernel", "close", "extras", "sample", "load", "growth")
GROWTH = 10


def measure(policies: int, parts: list[str], scratch: Path) -> dict[str, Any]:
    figures: dict[str, Any] = {"policies": policies}
    root = scratch / "simulated"
    is_run = bool({"close", "extras", "growth"}.intersection(parts))
    if is_run or "sample" in parts:
        run_speed.first_run(scratch / "sample")
    compiled = run_speed.compiled()
    if is_run:
        run_speed.simulate(root, policies)
    if "kernel" in parts or is_run:
        lifelib = peers.lifelib_projection()
        start, wanted = time.perf_counter(), peers.lifelib_values(lifelib, policies)
        figures["lifelib_seconds"] = time.perf_counter() - start
    if is_run:
        close = run_speed.run(root, has_extras=False)
        figures["close_vs_lifelib"] = close.seconds / figures["lifelib_seconds"]
        figures["close"] = close.figures()
        figures["million_months_per_cpu_second_by_product"] = kernel_speed.by_product(root)
    if "extras" in parts:
        extras = run_speed.run(root, has_extras=True)
        figures["extras_seconds"] = extras.stages["risk"] - close.stages["risk"]
        figures["close_with_extras"] = extras.figures(by_stage=False)
    if "kernel" in parts:
        tune_process()  # As the command does. heavylight shares the settings.
        figures |= kernel_speed.against_heavylight(lifelib, wanted, scratch)
        figures["guarantees_million_months_per_cpu_second"] = kernel_speed.guarantees(scratch)
    if "load" in parts:
        tune_process()
        figures |= load_speed.measure(policies, scratch)
    if "sample" in parts:
        figures |= run_speed.sample(scratch / "sample")
    if "growth" in parts:
        run_speed.simulate(scratch / "larger", GROWTH * policies)
        larger = run_speed.run(scratch / "larger", has_extras=False)
        figures |= {"growth": larger.seconds / close.seconds, "larger_close": larger.figures()}
    if is_run or "sample" in parts:
        figures["compilations_after_first_run"] = len(run_speed.compiled() - compiled)
    return figures


def show(figures: dict[str, Any], indent: str = "") -> None:
    for name, figure in figures.items():
        if isinstance(figure, dict):
            print(f"{indent}{name}")
            show(figure, f"{indent}  ")
        else:
            print(f"{indent + name:48}{figure:>14{'.3g' if figure < 1000 else ',.0f'}}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=int, default=1_000_000)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--measure",
        nargs="+",
        choices=PARTS,
        default=PARTS[:-1],
        help=f"by default all but growth, which runs {GROWTH} times as many policies",
    )
    arguments = parser.parse_args()
    if arguments.policies < 1:
        parser.error("--policies must be at least 1")
    with tempfile.TemporaryDirectory() as scratch:
        figures = measure(arguments.policies, arguments.measure, Path(scratch))
    if arguments.json:
        print(json.dumps(figures))
    else:
        show(figures)


if __name__ == "__main__":
    main()
