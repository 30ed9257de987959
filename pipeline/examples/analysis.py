"""Cases for the analysis of profit."""

from itertools import pairwise

from pipeline.actuarial.experience import Run, open_claim_margin
from pipeline.examples.case import Figures, Runner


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
    """Each run moves one more item from expected to actual."""
    accounts = zip(runs, premiums, investment_income, benefits, expenses, strict=True)
    cash = [received + earned - paid - spent for _, received, earned, paid, spent in accounts]
    ends = [Run(*end) for end in zip(cash, closing_bel, closing_future_profits, strict=True)]
    steps = [after.since(before) for before, after in pairwise(ends)]
    return {
        "cash_flow_variance": [step.cash_flow for step in steps],
        "bel_variance": [step.bel for step in steps],
        "margin_variance": [step.margin for step in steps],
        "total_variance": [step.total for step in steps],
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
    new, opened = (
        expected_new_paid + expected_new_reserve,
        expected_open_paid + expected_open_reserve,
    )
    margin = open_claim_margin(
        new, active_margin, opened, open_margin, actual_paid + actual_reserve
    )
    return {"open_claim_margin": margin}


RUNNERS: dict[str, Runner] = {
    "analysis_of_profit": analysis_of_profit,
    "open_claim_margin": margin_on_open_claims,
}
