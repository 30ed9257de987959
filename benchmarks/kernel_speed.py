"""The production projection: beside heavylight on lifelib's book, and on each simulated product."""

import math
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import account_book
import annuity_book
import basic_term
import charged_book
import lump_sum_books
import numpy as np
import pandas as pd
import peers
from peer_offices import account_guarantees, office

from pipeline import machine
from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, EXPENSES, CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection import conversions, run
from pipeline.actuarial.projection.lanes import project_lanes
from pipeline.actuarial.projection.run import Projection
from pipeline.office.folder import Office
from pipeline.stages import catalogue
from pipeline.stages.engine import workers
from pipeline.stages.engine.session import open_valuation, run_stage
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.linked_guarantees import value_guarantees
from pipeline.stages.projection.projection_bases import projection_basis, read_projector

ROUNDS = 5
"""Each side's best of these counts. They take turns, so that both meet the same conditions."""
THREAD_ROUNDS = 25
_FLOWS: tuple[Signs, ...] = ({"premiums": 1}, BENEFITS, EXPENSES, COMMISSIONS)


class Product:
    """A product's policies in force, ready to be projected as a run projects them."""

    def __init__(self, valuation: Valuation, name: str) -> None:
        basis = projection_basis(valuation, name, "best_estimate")
        self._projector = read_projector(valuation, name, [basis])
        self.discount = basis.discount
        self._books = [book for _, book in valuation.points.books("in_force", name)]
        self.months = sum(int(book.remaining_months.sum()) for book in self._books)

    def project(self, threads: int = 1) -> list[Projection]:
        """Each batch's values by policy, and monthly totals by cell."""
        tasks = (partial(self._projector.project, book, [0]) for book in self._books)
        return [result for (result,) in _on_threads(tasks, threads)]


def kernel_seconds(product: Product) -> float:
    """The processor time that one projection spends in the compiled loops."""
    return _in_loops(product.project)


def with_preparation(product: Product) -> float:
    """The processor time of one whole projection."""
    return _timed(product.project)


def _in_loops(project: Callable[[], object]) -> float:
    seconds = []

    def timed(loop: Callable[..., None], *arguments: object) -> None:
        seconds.append(_timed(partial(loop, *arguments), time.thread_time))

    names = ("project_lanes", "project_income", "project_balances")
    loops: dict[str, Any] = {name: partial(timed, getattr(run, name)) for name in names}
    converting = mock.patch.object(
        conversions, "accumulate", partial(timed, conversions.accumulate)
    )
    with mock.patch.multiple(run, **loops), converting:
        project()
    return sum(seconds)


def by_product(root: Path) -> dict[str, float]:
    """In an office that has been run, with all of each product's flows and its reinsurance."""
    rates = {}
    with open_valuation(root, Office.open(root).dates()[0]) as valuation:
        for name in valuation.points.products("in_force"):
            product = Product(valuation, name)
            seconds = min(kernel_seconds(product) for _ in range(2))
            rates[name] = product.months / seconds / 1e6
    return (
        rates
        | {each.PRODUCT: own_book(each) for each in (annuity_book, charged_book)}
        | {account_book.PRODUCT: own_book(account_book, with_preparation)}
        | lump_sums()
    )


def lump_sums() -> dict[str, float]:
    """Million policy-months a processor second, for a batch of each kind of benefit."""
    rates = {}
    for name, projector, book in lump_sum_books.books():
        seconds = min(_in_loops(partial(projector.project, book)) for _ in range(ROUNDS))
        rates[name] = int(book.remaining_months.sum()) / seconds / 1e6
    return rates


def own_book(book: ModuleType, seconds: Callable[[Product], float] = kernel_seconds) -> float:
    """Million policy-months a processor second, on the office that this module writes."""
    with tempfile.TemporaryDirectory() as folder:
        book.write_office(root := Path(folder))
        with open_valuation(root, office.VALUED) as valuation:
            _make_model_points(valuation)
            product = Product(valuation, book.PRODUCT)
    return product.months / min(seconds(product) for _ in range(ROUNDS)) / 1e6


def _make_model_points(valuation: Valuation) -> None:
    for stage in catalogue.STAGES:
        run_stage(valuation, stage)
        if "model_points" in stage.tables:
            return


def guarantees(scratch: Path, policies: int = 2_000, scenarios: int = 1_000) -> dict[str, float]:
    """Guaranteed accounts, with each scenario counted, and with all of their preparation."""
    root = scratch / "guarantees"
    office.write(root, account_guarantees.generated(policies, scenarios))
    with open_valuation(root, office.VALUED) as valuation:
        _make_model_points(valuation)
        product = Product(valuation, account_guarantees.PRODUCT)
        work: dict[str, Callable[[], object]] = {
            "cash_flows": product.project,
            "by_policy": partial(value_guarantees, valuation),
        }
        return {
            name: product.months * scenarios / min(_timed(each) for _ in range(3)) / 1e6
            for name, each in work.items()
        }


def against_heavylight(lifelib: Any, wanted: pd.DataFrame, scratch: Path) -> dict[str, float]:
    policies, our_book, their_book = len(wanted), scratch / "ours", scratch / "theirs"
    peers.export_book(lifelib, policies, our_book)
    peers.export_book(lifelib, min(policies, peers.HEAVYLIGHT_BATCH), their_book)
    ours, order = _basic_term(our_book, scratch / "basic_term")
    theirs = peers.HeavylightTerm(their_book)
    theirs.RunModel(theirs.last_month)
    their_ids = basic_term.model_points(their_book)["policy_id"]
    _checked(theirs.values(theirs.last_month), their_ids, wanted)
    results = ours.project()
    our_values = [
        np.concatenate([sum(r.values[flow] for flow in r.values if flow in flows) for r in results])
        for flows in _FLOWS
    ]
    difference = _checked(our_values, order, wanted)
    _check_totals(results, ours.discount, wanted)

    kernel, whole, heavylight = [], [], []
    for _ in range(ROUNDS):
        for _ in range(max(2, 100_000 // policies)):
            whole.append(_timed(ours.project))
            kernel.append(kernel_seconds(ours))
        heavylight.append(_timed(lambda: theirs.RunModel(theirs.last_month)))
        theirs.RunOptimized()
        heavylight.append(_timed(theirs.RunOptimized))
    months, their_rate = _policy_months(our_book), _policy_months(their_book) / min(heavylight)
    return {
        "policy_months": months,
        "kernel_months_per_cpu_second": months / min(kernel),
        "heavylight_months_per_cpu_second": their_rate,
        "kernel_vs_heavylight": months / min(kernel) / their_rate,
        "kernel_and_preparation_vs_heavylight": months / min(whole) / their_rate,
        "kernel_on_two_threads": _gain(_kernel_alone(ours)),
        "kernel_and_preparation_on_two_threads": _gain(ours.project),
        "worst_difference_from_lifelib": difference,
    }


def _kernel_alone(product: Product) -> Callable[[int], object]:
    """The calls that a projection makes to the compiled loop, to make again on some threads."""
    with mock.patch.object(run, "project_lanes", wraps=project_lanes) as noted:
        product.project()
    return partial(_on_threads, [partial(project_lanes, *each.args) for each in noted.mock_calls])


def _on_threads(tasks: Iterable[Callable[[], Any]], threads: int) -> list[Any]:
    with mock.patch.object(machine, "cores", lambda: threads):
        return workers.results(tasks)


def _gain(work: Callable[[int], object]) -> float:
    """Wall time on one thread over that on two: the median of pairs, taken in turns."""
    return statistics.median(
        _timed(partial(work, 1), time.perf_counter) / _timed(partial(work, 2), time.perf_counter)
        for _ in range(THREAD_ROUNDS)
    )


def _basic_term(folder: Path, root: Path) -> tuple[Product, list[str]]:
    """The book, and its policies in the order in which they are projected."""
    basic_term.write_office(folder, root)
    with open_valuation(root, office.VALUED) as valuation:
        _make_model_points(valuation)
        sql = "select policy_id from model_points where population = 'in_force' order by rowid"
        return Product(valuation, basic_term.PRODUCT), list(valuation.store.frame(sql)["policy_id"])


def _timed(work: Callable[[], Any], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def _checked(values: Sequence[Any], ids: Any, wanted: pd.DataFrame) -> float:
    """The worst difference from lifelib. A model that gives other answers has no speed to quote."""
    got = pd.DataFrame(dict(zip(basic_term.VALUES, values, strict=True))).assign(policy_id=ids)
    difference = basic_term.worst_difference(got, wanted.iloc[: len(got)])
    if difference > basic_term.TOLERANCE:
        sys.exit(f"A model differs from lifelib by {difference:.1e}.")
    return difference


def _check_totals(results: Sequence[Projection], curve: Curve, wanted: pd.DataFrame) -> None:
    """The monthly totals, discounted here, come to the sums of lifelib's present values."""
    for name, flows in zip(basic_term.VALUES, _FLOWS, strict=True):
        total = sum(
            CashFlows({flow: each.sum(axis=(0, 1))}, each.shape[-1]).value(flow, curve)
            for result in results
            for flow, each in result.cash_flows.items()
            if flow in flows
        )
        if not math.isclose(total, wanted[name].sum(), rel_tol=basic_term.TOLERANCE):
            sys.exit(f"The monthly totals differ from lifelib's {name}.")


def _policy_months(folder: Path) -> int:
    """As lifelib and heavylight count them, with the month of maturity."""
    points = basic_term.model_points(folder)
    return int((12 * points["policy_term"] - points["duration_mth"] + 1).sum())
