"""Cases for the analysis of profit."""

import numpy as np

from pipeline.actuarial.analysis.variances import LiabilityFormula, exit_variances
from pipeline.actuarial.analysis.year import Period
from pipeline.actuarial.cash_flows import OUTGO, CashFlows
from pipeline.actuarial.experience import Path
from pipeline.actuarial.open_claim_margins import open_claim_margin
from pipeline.examples.case import Figures


def analysis_of_profit(
    *,
    runs: list[str],
    premiums: list[float],
    investment_income: list[float],
    benefits: list[float],
    expenses: list[float],
    closing_bel: list[float],
    closing_future_profits: list[float],
) -> Figures:
    """Each run moves one more item from expected to actual, so its gap is its change."""
    cash = np.add(premiums, investment_income) - benefits - expenses
    steps = np.diff([cash, closing_bel, closing_future_profits], prepend=0).T
    expected, *gaps = (
        Path(CashFlows({"premiums": np.array([[0], [net]])}, 1), {"claims": bel, "fees": profits})
        for net, bel, profits in steps
    )
    # The paper gives the interest and the future profits, so neither is worked out again.
    formula = LiabilityFormula(OUTGO, future_profits=lambda values: values["fees"])
    by_item = dict(zip(runs[1:], gaps, strict=True))
    variances = exit_variances(Period(months=12, rate=0.0), formula, expected, by_item).values()
    return {
        "cash_flow_variance": [each.cash_flow for each in variances],
        "bel_variance": [each.bel for each in variances],
        "margin_variance": [each.margin for each in variances],
        "total_variance": [each.total for each in variances],
    }


def margin_on_open_claims(
    *,
    expected_new_paid: float,
    expected_new_reserve: float,
    expected_open_paid: float,
    expected_open_reserve: float,
    active_margin: float,
    open_margin: float,
    actual_paid: float,
    actual_reserve: float,
) -> Figures:
    new = expected_new_paid + expected_new_reserve
    opened = expected_open_paid + expected_open_reserve
    actual = actual_paid + actual_reserve
    margin = open_claim_margin(new, active_margin, opened, open_margin, actual)
    return {"open_claim_margin": margin}
