"""Cases of Margin on Services and of accumulation."""

import numpy as np

from pipeline.actuarial import accumulation, margins
from pipeline.actuarial.analysis.year import Period
from pipeline.actuarial.cash_flows import OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import GroupFlows, Opening, OpeningItem
from pipeline.examples.case import Figures
from pipeline.examples.yearly import example_group, yearly_flows
from pipeline.office.settings import Carrier


def margin_on_services(
    carrier: Carrier,
    discount_rate: float,
    premiums: list[float],
    acquisition_expenses: list[float],
    maintenance_expenses: list[float],
    claims: list[float],
) -> Figures:
    curve = Curve.flat(discount_rate)
    flows = yearly_flows(
        {"premiums": premiums, "acquisition_expenses": acquisition_expenses},
        {"expenses": maintenance_expenses, "claims": claims},
    )
    later = [flows.after(12 * year) for year in range(len(premiums) + 1)]
    resets = _resets(later, curve, carrier)
    liability = [reset.steps.bel + reset.steps.future_profits for reset in resets]
    return {
        "profit_margin": resets[0].margins[carrier],
        "loss_at_commencement": resets[0].steps.cumulative_losses,
        "bel": [reset.steps.bel for reset in resets],
        "future_profits": [reset.steps.future_profits for reset in resets],
        "policy_liability": liability,
        "profit": [
            years_profit(later[year], curve, *liability[year : year + 2])
            for year in range(len(premiums))
        ],
    }


def _resets(later: list[CashFlows], curve: Curve, carrier: str) -> list[margins.MarginReset]:
    """At commencement and each anniversary. Each opens from the one before."""
    resets, opening = [], Opening()
    for year, flows in enumerate(later):
        bases = ("commencement", "basis_1", "best_estimate")
        by_basis = GroupFlows({(basis, year == 0): flows for basis in bases})
        (reset,) = margins.reset(example_group(by_basis, curve, carrier, opening))
        resets.append(reset)
        opening = Opening(
            (
                OpeningItem("gross", "profit_margin", carrier, reset.margins[carrier]),
                OpeningItem("gross", "carrier_value", carrier, reset.carriers[carrier]),
                OpeningItem("gross", "cumulative_losses", "", reset.steps.cumulative_losses),
            )
        )
    return resets


def years_profit(flows: CashFlows, curve: Curve, opening: float, closing: float) -> float:
    """As the analysis of profit has it: cash with interest, less the rise in the liability."""
    year = Period.on(curve, 12)
    return (year.paid(flows.until(12), OUTGO) + year.movement(opening, closing)).total


def margin_reset(
    bel_basis_1: float,
    future_profits_basis_1: float,
    bel_basis_2: float,
    carrier_basis_2: float,
    cumulative_losses: float,
    risk_free_bel: float | None = None,
) -> Figures:
    reset = margins.reset_margins(
        bel_basis_1, future_profits_basis_1, bel_basis_2, cumulative_losses, risk_free_bel
    )
    margin = margins.spread(reset.future_profits, {"carrier": 1.0}, {"carrier": carrier_basis_2})
    return {
        "future_profits": reset.future_profits,
        "profit_margin": margin["carrier"],
        "cumulative_losses": reset.cumulative_losses,
        "policy_liability": bel_basis_2 + reset.future_profits,
    }


def group_risk(
    premiums: list[float],
    steps_covered: int,
    acquisition_expenses: float,
    maintenance_expenses: list[float],
    claims: list[float],
) -> Figures:
    steps, curve = np.arange(len(premiums)), Curve.flat(0.0)
    covered = np.array(float(steps_covered))
    unearned = np.zeros(len(premiums))
    for paid, premium in enumerate(premiums):
        elapsed = np.minimum(steps[paid:] - paid + 1.0, covered)
        unearned[paid:] += accumulation.unearned_premium(np.array(premium), elapsed, covered)
    flows = yearly_flows(
        {"premiums": premiums}, {"expenses": maintenance_expenses, "claims": claims}
    )
    later = [flows.after(12 * step) for step in range(len(premiums) + 1)]
    carrier, deferred, liability, profit = flows.total("premiums"), [], [0.0], []
    for step in steps:
        to_earn = unearned[step] + later[step + 1].total("premiums")
        deferred.append(accumulation.run_off(acquisition_expenses, carrier, to_earn))
        bel = later[step + 1].value(OUTGO, curve)
        deficiency = accumulation.premium_deficiency(bel, unearned[step], deferred[-1])
        liability.append(unearned[step] + deficiency - deferred[-1])
        opening = liability[step] - (acquisition_expenses if step == 0 else 0.0)
        profit.append(years_profit(later[step], curve, opening, liability[-1]))
    return {
        "recovery_rate": accumulation.recovery_rate(acquisition_expenses, carrier),
        "unearned_premium": unearned.tolist(),
        "deferred_acquisition_costs": deferred,
        "policy_liability": liability[1:],
        "profit": profit,
    }
