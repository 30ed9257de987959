"""Measures lifeclose side by side with heavylight and lifelib, on one machine in one run.

    python benchmarks/speed.py [--policies N] [--json] [--kernel-only]

It needs the `peers` dependency group. docs/performance.md explains the figures.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import basic_term
import numpy as np
import pandas as pd
import peers

from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, EXPENSES
from pipeline.actuarial.projection.run import Projection, project
from pipeline.actuarial.terms import LumpSum
from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages import catalogue, projection
from pipeline.stages.projection_bases import projection_basis
from pipeline.stages.session import open_valuation, run_stage

ROUNDS = 3
"""Each side's best of these counts. They take turns, so that both meet the same conditions."""


def timed(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def our_projection(folder: Path, root: Path) -> tuple[Callable[[int], list[Projection]], list[str]]:
    """The production projection of the book, given a thread count, and the policies in order."""
    basic_term.write_office(folder, root)
    product, day = basic_term.PRODUCT, basic_term.VALUED
    with open_valuation(root, day) as valuation:
        for stage in catalogue.STAGES:
            run_stage(valuation, stage)
            if "model_points" in stage.tables:
                break
        store, terms = valuation.store, valuation.office.settings.products[product]
        cells = projection.cells_of(store, "in_force", product)
        books = [book for _, book in projection.books(store, "in_force", product, cells)]
        basis = projection_basis(valuation, product, "best_estimate")
        sql = "select policy_id from model_points where population = 'in_force' order by rowid"
        order = list(store.frame(sql)["policy_id"])
    assert isinstance(terms, LumpSum)
    return lambda threads: [
        project(book, terms, None, [basis], valuation.bases.table, threads)[0] for book in books
    ], order


def checked(values: Sequence[Any], ids: Any, wanted: pd.DataFrame) -> float:
    """The worst difference from lifelib. A model that gives other answers has no speed to quote."""
    got = pd.DataFrame(dict(zip(basic_term.VALUES, values, strict=True))).assign(policy_id=ids)
    difference = basic_term.worst_difference(got, wanted.iloc[: len(got)])
    if difference > basic_term.TOLERANCE:
        sys.exit(f"A model differs from lifelib by {difference:.1e}.")
    return difference


def policy_months(folder: Path) -> int:
    points = basic_term.model_points(folder)
    return int((12 * points["policy_term"] - points["duration_mth"] + 1).sum())


def measure_kernel(lifelib: Any, wanted: pd.DataFrame, scratch: Path) -> dict[str, float]:
    policies, our_book, their_book = len(wanted), scratch / "ours", scratch / "theirs"
    peers.export_book(lifelib, policies, our_book)
    peers.export_book(lifelib, min(policies, peers.HEAVYLIGHT_BATCH), their_book)
    ours, order = our_projection(our_book, scratch / "basic_term")
    theirs = peers.HeavylightTerm(their_book)
    theirs.RunModel(theirs.last_month)
    checked(
        theirs.values(theirs.last_month), basic_term.model_points(their_book)["policy_id"], wanted
    )
    results = ours(1)
    our_values = [
        np.concatenate([sum(r.values[flow] for flow in r.values if flow in flows) for r in results])
        for flows in ({"premiums": 1}, BENEFITS, EXPENSES, COMMISSIONS)
    ]
    difference = checked(our_values, order, wanted)

    kernel_times, our_times, their_times = [], [], []
    for _ in range(ROUNDS):
        for _ in range(max(1, 100_000 // policies)):
            start, results = time.process_time(), ours(1)
            our_times.append(time.process_time() - start)
            kernel_times.append(sum(sum(result.kernel_seconds) for result in results))
        their_times.append(timed(lambda: theirs.RunModel(theirs.last_month)))
        theirs.RunOptimized()
        their_times.append(timed(theirs.RunOptimized))
    months, their_rate = policy_months(our_book), policy_months(their_book) / min(their_times)
    return {
        "policy_months": months,
        "kernel_months_per_cpu_second": months / min(kernel_times),
        "heavylight_months_per_cpu_second": their_rate,
        "kernel_vs_heavylight": months / min(kernel_times) / their_rate,
        "kernel_and_preparation_vs_heavylight": months / min(our_times) / their_rate,
        "worst_difference_from_lifelib": difference,
    }


def measure_close(theirs: float, policies: int, scratch: Path) -> dict[str, float]:
    root = scratch / "simulated"
    write_office(root, policies, scenario=Scenario(dates=year_ends(1)))
    command = [sys.executable, "-m", "pipeline.cli", "run", str(root)]
    command += ["--date", str(Office.open(root).dates()[0])]
    ours = timed(
        lambda: subprocess.run(command, check=True, capture_output=True), time.perf_counter
    )
    return {"close_seconds": ours, "lifelib_seconds": theirs, "close_vs_lifelib": ours / theirs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--policies", type=int, default=10_000)
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--kernel-only", action="store_true", help="leave out the whole run")
    arguments = parser.parse_args()
    lifelib = peers.lifelib_projection()
    figures: dict[str, float] = {"policies": arguments.policies}
    start, wanted = time.perf_counter(), peers.lifelib_values(lifelib, arguments.policies)
    lifelib_seconds = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as scratch:
        figures |= measure_kernel(lifelib, wanted, Path(scratch))
        if not arguments.kernel_only:
            figures |= measure_close(lifelib_seconds, arguments.policies, Path(scratch))
    if arguments.json:
        print(json.dumps(figures))
    else:
        print("\n".join(f"{name:40}{figure:>12.4g}" for name, figure in figures.items()))


if __name__ == "__main__":
    main()
