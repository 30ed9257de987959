"""Runs the worked examples of claims reserves."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.decrements import yearly_rates
from pipeline.actuarial.ibnr import estimate_ibnr, select_factors
from pipeline.actuarial.open_claims import OpenClaims, expected_payments
from pipeline.actuarial.reserve_basis import TriangleMethod
from pipeline.actuarial.tables import RateTable
from pipeline.actuarial.triangles import Triangle, standard_errors
from pipeline.examples.case import Figures

Rows = list[list[float | None]]
Months = Annotated[int, Field(ge=0, le=HORIZON)]


def chain_ladder(cumulative: Rows) -> Figures:
    triangle = Triangle.of(cumulative)
    error = standard_errors(triangle, select_factors(triangle)).total
    figures = _figures(triangle, ["chain_ladder"] * len(cumulative))
    return figures if math.isnan(error) else {**figures, "standard_error": error}


def bornhuetter_ferguson(
    cumulative: Rows, earned_premiums: list[float], loss_ratio: float
) -> Figures:
    methods: list[TriangleMethod] = ["bornhuetter_ferguson"] * len(cumulative)
    return _figures(Triangle.of(cumulative), methods, earned_premiums, loss_ratio)


def expected_loss_ratio(
    cumulative: Rows, earned_premiums: list[float], recent_origins: int
) -> Figures:
    earlier = len(cumulative) - recent_origins
    methods: list[TriangleMethod] = [
        "chain_ladder" if origin < earlier else "expected_loss_ratio"
        for origin in range(len(cumulative))
    ]
    return _figures(Triangle.of(cumulative), methods, earned_premiums)


def _figures(
    triangle: Triangle,
    methods: list[TriangleMethod],
    premiums: list[float] | None = None,
    loss_ratio: float | None = None,
) -> Figures:
    development = select_factors(triangle)
    earned = None if premiums is None else np.array(premiums, dtype=float)
    estimate = estimate_ibnr(triangle, development, methods, earned, loss_ratio)
    figures = {"factors": development.factors.tolist(), "reserve": float(estimate.ibnr.sum())}
    if estimate.loss_ratio is not None:
        figures["loss_ratio"] = estimate.loss_ratio
    return figures


def open_claim(
    months_paid: Months,
    benefit_months: Months,
    termination: list[float],
    discount_rate: float,
    monthly_benefit: float,
    escalation: float = 0.0,
) -> Figures:
    claim = OpenClaims(
        np.array([monthly_benefit]), np.array([months_paid]), np.array([float(benefit_months)])
    )
    years = np.arange(1, benefit_months // 12 + 2)[None, :]
    no_tables: dict[str, RateTable] = {}
    listed = Decrement(rates=tuple(termination))
    rates = yearly_rates(listed, no_tables.__getitem__, {"year": years}, years)
    payments = expected_payments(claim, rates, escalation)
    return {"reserve": float(Curve.flat(discount_rate).value_in_arrears(payments)[0])}
