"""Cases of participating business."""

from dataclasses import asdict
from decimal import Decimal

import numpy as np

from pipeline.actuarial import allocation, guarantees, supporting_assets
from pipeline.actuarial.allocation import NIL
from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import BonusTerms
from pipeline.examples.case import Figures
from pipeline.examples.yearly import yearly_flows


def vsa(
    opening_liability: float,
    expected_cash_flow: float,
    actual_cash_flow: float,
    closing_liability_old_basis: float,
    expected_return: float,
    actual_return: float,
    shareholder_profit_on_bonuses_paid: float,
) -> Figures:
    expected = supporting_assets.Expected(
        opening_liability, expected_cash_flow, expected_return, shareholder_profit_on_bonuses_paid
    )
    experience = supporting_assets.experience_profit(
        expected, actual_cash_flow, closing_liability_old_basis, actual_return
    )
    income = expected.mean_assets(actual_cash_flow) * actual_return
    return {
        "experience_profit": experience,
        "vsa_by_roll_forward": supporting_assets.vsa_by_roll_forward(
            expected, actual_cash_flow, income, experience
        ),
        "vsa_by_formula": supporting_assets.vsa_by_formula(
            expected, closing_liability_old_basis, actual_return
        ),
    }


def supportable_bonus(
    vsa: float,
    earning_rate: float,
    shareholder_share: float,
    terminal_bonus_rate: float,
    premiums: list[float],
    expenses: list[float],
    benefits: list[float],
    terminal_bonus_base: list[float],
    bonus_cost_base: list[float],
) -> Figures:
    # The valuation pays terminal bonuses on claims and maturities, and none on surrenders.
    others = [every - base for every, base in zip(benefits, terminal_bonus_base, strict=True)]
    flows = yearly_flows(
        {"premiums": premiums, "expenses": expenses, "bonus_cost_base": bonus_cost_base},
        {
            "maturities": terminal_bonus_base,
            "bonus_base_claims": terminal_bonus_base,
            "surrenders": others,
            "bonus_base_surrenders": others,
        },
    )
    curve = Curve.flat(earning_rate)
    block = Participation(flows, curve, BonusTerms(), shareholder_share, terminal_bonus_rate, 0)
    values = block.supportable(vsa)
    return {
        **asdict(values),
        "bonus_rate": values.rate,
        "policy_liability": values.policy_liability,
    }


def profit_allocation(
    profit: Decimal,
    shareholder_transfer: Decimal,
    shareholder_share: Decimal,
    opening_policy_owner_retained: Decimal,
    opening_shareholder_retained: Decimal,
    cost_of_declared_bonus: Decimal,
    interim_and_terminal_bonuses_paid: Decimal,
) -> Figures:
    paid, transfer = interim_and_terminal_bonuses_paid, shareholder_transfer
    # The profit is given whole, so retained profits earn nothing more.
    group = allocation.GroupProfit(
        "", "australian_participating", profit, cost_of_declared_bonus, paid, NIL, 0.0, NIL
    )
    opening = {
        "australian_policy_owners": opening_policy_owner_retained,
        "shareholders_participating": opening_shareholder_retained,
    }
    owners, shareholders = allocation.retained_accounts(
        allocation.FundYear("", shareholder_share, profit, opening, transfer, NIL, [group])
    )
    unvested = allocation.unvested_benefits(owners)
    return {
        "policy_owner_retained": float(owners.closing),
        "shareholder_retained": float(shareholders.closing),
        "unvested_policy_benefits": float(unvested.unvested_policy_benefits),
        "shareholder_retained_aasb_1038": float(shareholders.closing - unvested.closing_deficit),
    }


def guarantee_reserve(
    cte_level: float, scheduled_dac: float, recoverable_dac: float, net_costs: list[float]
) -> Figures:
    if not net_costs or not 0 <= cte_level < 1:
        raise ValueError("it needs net costs, and a CTE level from 0 to under 1")
    return asdict(
        guarantees.guarantee_reserve(np.array(net_costs), cte_level, scheduled_dac, recoverable_dac)
    )
