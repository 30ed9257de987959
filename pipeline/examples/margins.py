"""Cases of Margin on Services and of accumulation."""

import numpy as np

from pipeline.actuarial import accumulation, margins
from pipeline.actuarial.cash_flows import CARRIERS, OUTGO
from pipeline.actuarial.curves import Curve
from pipeline.examples.case import Figures, Runner
from pipeline.examples.yearly import yearly_flows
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
    bel = [each.value(OUTGO, curve) for each in later]
    carriers: list[margins.ByCarrier] = [
        {carrier: each.value(CARRIERS[carrier], curve)} for each in later
    ]
    held = margins.margins_at_commencement(bel[0], {carrier: 1.0}, carriers[0])
    future_profits = [held.future_profits(values) for values in carriers]
    liability = np.add(bel, future_profits).tolist()
    return {
        "profit_margin": held.profit[carrier],
        "loss_at_commencement": held.cumulative_losses(carriers[0]),
        "bel": bel,
        "future_profits": future_profits,
        "policy_liability": liability,
        "profit": [
            margins.profit_over(later[year], OUTGO, 12, curve, *liability[year : year + 2])
            for year in range(len(premiums))
        ],
    }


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
        profit.append(margins.profit_over(later[step], OUTGO, 12, curve, opening, liability[-1]))
    return {
        "recovery_rate": accumulation.recovery_rate(acquisition_expenses, carrier),
        "unearned_premium": unearned.tolist(),
        "deferred_acquisition_costs": deferred,
        "policy_liability": liability[1:],
        "profit": profit,
    }


RUNNERS: dict[str, Runner] = {
    "margin_on_services": margin_on_services,
    "margin_reset": margin_reset,
    "accumulation": group_risk,
}
