"""Claims incurred but not reported: how much, and when they will be reported."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pipeline.actuarial.tables import Floats
from pipeline.actuarial.triangles import Development, Triangle
from pipeline.errors import LifecloseError

TriangleMethod = Literal["chain_ladder", "bornhuetter_ferguson", "expected_loss_ratio"]


@dataclass(frozen=True)
class Estimate:
    """Undiscounted, by origin."""

    ibnr: Floats
    chain_ladder_ibnr: Floats
    loss_ratio: float | None
    """The one applied; None if every origin is on the chain ladder."""


def estimate_ibnr(
    triangle: Triangle,
    development: Development,
    methods: Sequence[TriangleMethod],
    premiums: Floats | None = None,
    loss_ratio: float | None = None,
) -> Estimate:
    """With C reported, F the factor to ultimate and E = loss ratio x premium:

    chain ladder C(F - 1); Bornhuetter-Ferguson E(1 - 1/F); expected loss ratio E - C.
    The default loss ratio is the chain ladder origins' ultimates over their premiums.
    """
    method = np.array(methods)
    reported, to_ultimate = triangle.latest, development.to_ultimate[triangle.latest_lags]
    chain_ladder, is_chain_ladder = reported * (to_ultimate - 1), method == "chain_ladder"
    if is_chain_ladder.all():
        return Estimate(chain_ladder, chain_ladder, None)
    if premiums is None or len(premiums) != len(reported):
        raise LifecloseError("a loss ratio needs one earned premium for each origin")
    if loss_ratio is None:
        earned = premiums[is_chain_ladder].sum()
        if not earned > 0:
            raise LifecloseError("the chain ladder origins earned no premium to give a loss ratio")
        loss_ratio = float((reported * to_ultimate)[is_chain_ladder].sum() / earned)
    expected = loss_ratio * premiums
    ibnr = np.select(
        [is_chain_ladder, method == "bornhuetter_ferguson"],
        [chain_ladder, expected * (1 - 1 / to_ultimate)],
        expected - reported,
    )
    return Estimate(ibnr, chain_ladder, loss_ratio)


def reports_by_period(
    triangle: Triangle, development: Development, ibnr: Floats, tail_periods: int = 1
) -> Floats:
    """Each origin's IBNR over the coming periods, in step with what is left of the pattern.

    Where nothing is left of the pattern, any IBNR is reported in the first period.
    """
    reported_share = 1 / development.to_ultimate
    in_tail = np.full(tail_periods, (1 - reported_share[-1]) / tail_periods)
    pattern = np.concatenate([np.diff(reported_share), in_tail])
    reports = np.zeros((len(ibnr), len(pattern)))
    for origin, lag in enumerate(triangle.latest_lags):
        left = pattern[lag:]
        if abs(left.sum()) > 1e-12:
            reports[origin, : len(left)] = ibnr[origin] * left / left.sum()
        else:
            reports[origin, 0] = ibnr[origin]
    return reports


def spread_evenly(amount: float, months: float) -> Floats:
    """By month, where the last may be a part month."""
    return np.asarray(amount * np.minimum(1.0, months - np.arange(np.ceil(months))) / months)
