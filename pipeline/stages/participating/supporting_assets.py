"""Rolls each participating group's supporting assets forward from the opening position."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial import supporting_assets
from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.cash_flows import OUTGO
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.liabilities.participation import (
    actual_returns,
    has_participating,
    is_conventional,
    participation,
    posted_cash_flows,
    tax_rate,
)
from pipeline.stages.participating.participating_accounts import roll_accounts_forward
from pipeline.stages.projection.group import GROUP_READS, Group, Row
from pipeline.warehouse.store import MONEY

_ROLL_FORWARD = (
    "opening_liability",
    "cost_of_declared_bonus",
    "premiums",
    "benefits",
    "expenses",
    "investment_income",
    "shareholder_profit_on_bonuses_paid",
    "experience_profit",
    "vsa",
)
_WORKINGS = (
    "expected_cash_flow",
    "actual_cash_flow",
    "expected_liability",
    "liability_old_basis",
    "mean_assets",
)
_RATES = ("expected_return", "actual_return", "old_bonus_rate", "new_business_bonus_rate")
_COLUMNS = {
    "product_group": "varchar",
    **dict.fromkeys((*_ROLL_FORWARD, "vsa_by_formula", *_WORKINGS), MONEY),
    **dict.fromkeys(_RATES, "double"),
}


@dataclass(frozen=True)
class _Block:
    """Opening or new business, at the bonus rate that its own assets supported."""

    policies: Participation
    rate: float


def roll_forward_all(valuation: Valuation) -> None:
    groups = [group for group in Group.each(valuation) if group.settings.method == "participating"]
    valuation.store.write("vsa", _COLUMNS, [_roll_forward(group) for group in groups])


def _roll_forward(group: Group) -> Row:
    valuation, flows = group.valuation, group.flows
    if flows.old("old_basis").flows and not flows.old("expected").flows:
        problem = f"{group.name} participates, so its opening policies are needed"
        raise InputError(valuation.office.root / "opening", "", problem, "Add policies.csv here.")
    roll = _roll_policies_forward if is_conventional(group) else roll_accounts_forward
    return {"product_group": group.name, **roll(group)}


def _roll_policies_forward(group: Group) -> Row:
    opening, flows = group.opening, group.flows
    liability = opening.value("policy_liability") - opening.value("claims_reserves")
    declared = opening.value("cost_of_declared_bonus")
    guarantees, relief = opening.value("cost_of_guarantees"), 1 - tax_rate(group)

    # New business enters at nil, so it supports a bonus rate of its own until it is pooled.
    overrun = group.acquisition_overrun("expected") * relief
    old, new = (
        participation(group, each("expected"), "expected") for each in (flows.old, flows.new)
    )
    blocks = [
        _Block(old, old.supportable(liability + declared - guarantees).rate),
        _Block(new, new.supportable(-overrun).rate),
    ]
    expected = _expected(group, blocks, liability + declared, overrun)
    # Guarantees turn on investment returns, so their cost is not remeasured on the old basis.
    on_old_basis = guarantees * (1 + expected.investment_return) + sum(
        participation(group, each("old_basis"), "old_basis").at(block.rate).total
        for each, block in zip((flows.old, flows.new), blocks, strict=True)
    )

    actual, (actual_return, ledger_return) = group.actual, actual_returns(group)
    costs = (actual["commission"] + actual["expenses"]) * relief
    cash_flow = actual["premiums"] - actual["benefits"] - actual["bonuses_paid"] - costs
    experience = supporting_assets.experience_profit(
        expected, cash_flow, on_old_basis, actual_return
    )

    posted = posted_cash_flows(group)
    premiums = -posted.pop("premiums")
    expenses = (posted.pop("commission") + actual["expenses"]) * relief
    benefits = sum(amount for _, amount in sorted(posted.items()))
    ledger_flow = premiums - benefits - expenses
    income = expected.mean_assets(ledger_flow) * ledger_return
    return {
        "opening_liability": liability,
        "cost_of_declared_bonus": declared,
        "premiums": premiums,
        "benefits": benefits,
        "expenses": expenses,
        "investment_income": income,
        "shareholder_profit_on_bonuses_paid": expected.shareholder_profit,
        "experience_profit": experience,
        "vsa": supporting_assets.vsa_by_roll_forward(expected, ledger_flow, income, experience),
        "vsa_by_formula": supporting_assets.vsa_by_formula(expected, on_old_basis, actual_return),
        "expected_cash_flow": expected.cash_flow,
        "actual_cash_flow": cash_flow,
        "expected_liability": expected.closing_liability,
        "liability_old_basis": on_old_basis,
        "mean_assets": expected.mean_assets(cash_flow),
        "expected_return": expected.investment_return,
        "actual_return": actual_return,
        "old_bonus_rate": blocks[0].rate,
        "new_business_bonus_rate": blocks[1].rate,
    }


def _expected(
    group: Group, blocks: list[_Block], opening_liability: float, overrun: float
) -> supporting_assets.Expected:
    """The year to date on the old basis, with new business at its actual acquisition costs."""
    months, curve = group.valuation.months_elapsed, group.curve("expected")
    halfway = np.array([months / 2])
    extra_costs = overrun / curve.at(halfway)
    cash_flow, shareholder_profit = -float(extra_costs[0]), 0.0
    invested = supporting_assets.mean_invested(-extra_costs, halfway, months, curve)
    for block in blocks:
        flows = block.policies.flows
        bonuses = block.policies.benefits(block.rate)[1] * flows.elapsed(months)
        inflow = -flows.until(months).vector(OUTGO) - bonuses
        # Shareholders' profit stays in the pool until the period ends, so it carries interest.
        with_interest = curve.at(np.minimum(flows.times, months)) / curve.at(months)
        to_shareholders = bonuses * block.policies.shareholder_multiple * with_interest
        cash_flow += float(inflow.sum())
        shareholder_profit += float(to_shareholders.sum())
        invested += supporting_assets.mean_invested(inflow, flows.times, months, curve)
    return supporting_assets.Expected(
        opening_liability,
        cash_flow,
        float(1 / curve.at(months) - 1),
        shareholder_profit,
        invested - cash_flow / 2,
    )


STAGES = (
    Stage(
        {"vsa": "Each participating group's supporting assets, by roll-forward and by formula."},
        (
            *GROUP_READS,
            "pool_returns",
            "ledger_cash_flows",
            "model_points",
            "policy_cash",
            "products",
        ),
        roll_forward_all,
        has_participating,
    ),
)
