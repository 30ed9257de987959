"""The value of supporting assets (VSA): last year's liability, rolled forward as it was invested.

Amounts are after tax, returns are for the period, and cash flows are inflows. Each function gives
its figures by their columns in the table `vsa`.
"""

from math import ceil

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector
from pipeline.assurance.participating import year
from pipeline.assurance.participating.bonuses import policies_on
from pipeline.assurance.participating.payments import Payments, discount, projected

_BENEFITS = ("claims", "surrenders", "maturities", "bonuses_paid")


class Period:
    """A group's year to date: the returns that were expected of it, and what it had."""

    def __init__(self, books: Books, group: str) -> None:
        self.months = books.months
        self.curve = interest.group_factors(books, group, books.opened)
        self.after_tax = 1 - books.tax_rate(group)
        self.expected_return = float(self.growth(0.0)) - 1
        by_extract, by_ledger = year.pool_returns(books, group)
        self.actual_return = by_extract * self.after_tax
        self.ledger_return = by_ledger * self.after_tax
        (self.actual,) = books.rows("group_experience", product_group=group)
        commission = year.policy_cash(books, group, "commission")
        self.costs = (commission + self.actual.expenses) * self.after_tax
        commission = year.ledger_cash(books, group, "commission")
        self.ledger_costs = (commission + self.actual.expenses) * self.after_tax
        held = year.opening(books, group, "policy_liability")
        self.opening_liability = held - year.opening(books, group, "claims_reserves")

    def growth(self, times: Vector | float) -> Vector:
        """What a dollar paid at each time was expected to have grown to by today."""
        paid_at = np.minimum(times, self.months)
        return discount(self.curve, paid_at) / discount(self.curve, self.months)

    def timing(self, inflows: Vector, times: Vector) -> float:
        """What these add to the mean assets by falling when they do, and not at mid-period."""
        if abs(self.expected_return) < 1e-9:
            invested = 1 - np.minimum(times, self.months) / self.months
        else:
            invested = (self.growth(times) - 1) / self.expected_return
        return float((inflows * (invested - 0.5)).sum())

    def overrun(self, new: Payments, expenses: Vector, commission: Vector) -> float:
        """The opening value, after tax, of actual acquisition costs over these projected ones.

        The excess falls when the projected costs do, or else at mid-period.
        """
        if not len(new):
            return 0.0
        value = 0.0
        for spent, allowed in (
            (self.actual.acquisition_expenses, expenses),
            (self.actual.new_business_commission, commission),
        ):
            factor = discount(self.curve, self.months / 2)
            if allowed.sum():
                factor = (allowed * discount(self.curve, new.time)).sum() / allowed.sum()
            value += float((spent - allowed.sum()) * factor)
        return value * self.after_tax

    def at_mid_period(self, opening_value: float) -> tuple[float, float]:
        """An outgo of this opening value: its amount, and what its timing adds to mean assets."""
        amount = opening_value / float(discount(self.curve, self.months / 2))
        return amount, self.timing(np.array([-amount]), np.array([self.months / 2]))


def _paid_to_date(new: Payments, costs: Vector, months: float) -> Vector:
    """A part month's sales have all been made, so only its instalments are pro-rated.

    They are the least that is paid at the end of that month and of those on either side.
    """
    last = ceil(months) - 1
    at_end = new.time > new.month
    instalments = min(costs[at_end & (new.month == last + n)].sum() for n in (-1, 0, 1))
    not_yet_due = (last + 1 - months) * instalments * (at_end & (new.month == last))
    return np.asarray(costs * (new.month <= last) - not_yet_due)


def of_policies(books: Books, group: str) -> dict[str, float]:
    """VSA = V0 + actual cash flow + income - shareholders' profit on exits - experience profit.

    experience profit = (CFa - CFe)(1 + ia/2) - (V1a - V1e)(1 + (ia - ie)/2)
    """
    period = Period(books, group)
    ie, ia = period.expected_return, period.actual_return
    declared = year.opening(books, group, "cost_of_declared_bonus")
    guarantees = year.opening(books, group, "cost_of_guarantees")
    opening = period.opening_liability + declared

    new = projected(books, group, "expected", is_new=True)
    overrun = period.overrun(
        new,
        _paid_to_date(new, new.acquisition_expenses, books.months),
        _paid_to_date(new, new.initial_commissions, books.months),
    )
    extra_costs, timing = period.at_mid_period(overrun)
    expected_flow, to_shareholders, on_old_basis = -extra_costs, 0.0, guarantees * (1 + ie)
    # New business enters at nil, less its overrun, and supports a rate of its own.
    for is_new, assets in ((False, opening - guarantees), (True, -overrun)):
        policies = policies_on(books, group, "expected", is_new)
        rate, paid = policies.supportable_rate(assets), policies.paid
        bonuses = policies.exit_bonuses(rate) * paid.part_within(books.months)
        inflows = -paid.outgo(policies.tax_rate) * paid.part_within(books.months) - bonuses
        expected_flow += float(inflows.sum())
        timing += period.timing(inflows, paid.time)
        to_shareholders += policies.multiple * float((bonuses * period.growth(paid.time)).sum())
        on_old_basis += policies_on(books, group, "old_basis", is_new).needs(rate)

    def rolled_forward(flow: float, earned: float) -> float:
        return opening + flow + (opening + flow / 2 + timing) * earned - to_shareholders

    benefits = year.policy_cash(books, group, *_BENEFITS, "annuities")
    actual_flow = year.policy_cash(books, group, "premiums") - benefits - period.costs
    expected_liability = rolled_forward(expected_flow, ie)
    on_cash = (actual_flow - expected_flow) * (1 + ia / 2)
    experience = on_cash - (on_old_basis - expected_liability) * (1 + (ia - ie) / 2)

    roles = ("premiums", *_BENEFITS, "deposits", "withdrawals")
    ledger_flow = -sum(year.ledger_cash(books, group, role) for role in roles) - period.ledger_costs
    return {
        "vsa": rolled_forward(ledger_flow, period.ledger_return) - experience,
        "experience_profit": experience,
        "shareholder_profit_on_bonuses_paid": to_shareholders,
        "opening_liability": period.opening_liability,
        "expected_liability": expected_liability,
        "liability_old_basis": on_old_basis,
        "mean_assets": opening + actual_flow / 2 + timing,
        "expected_return": ie,
        "actual_return": ia,
    }


def of_accounts(books: Books, group: str) -> dict[str, float]:
    """VSA = V0 + interest credited + net deposits - costs + income - experience profit.

    experience profit = (expected costs - actual costs)(1 + ia/2)
    """
    period = Period(books, group)
    opening = period.opening_liability
    new = projected(books, group, "expected", is_new=True)
    so_far = new.part_within(books.months)
    overrun = period.overrun(
        new, new.acquisition_expenses * so_far, new.initial_commissions * so_far
    )
    extra_costs, timing = period.at_mid_period(overrun)

    paid = projected(books, group, "expected")
    so_far = paid.part_within(books.months)
    timing += period.timing(-paid.outgo(books.tax_rate(group)) * so_far, paid.time)
    expected_costs = float((paid.costs * so_far).sum()) * period.after_tax + extra_costs
    experience = (expected_costs - period.costs) * (1 + period.actual_return / 2)

    credited = year.policy_cash(books, group, "interest_credited")
    withdrawn = sum(year.ledger_cash(books, group, role) for role in ("deposits", "withdrawals"))
    flow = -withdrawn - period.ledger_costs
    income = (opening + flow / 2 + timing) * period.ledger_return

    # The mean assets that smoothing uses take net deposits from the change in balances.
    growth = year.balances(books, group) - year.opening(books, group, "account_balances")
    net_deposits = growth + year.policy_cash(books, group, "fees") - credited
    return {
        "vsa": opening + credited + flow + income - experience,
        "experience_profit": experience,
        "shareholder_profit_on_bonuses_paid": 0.0,
        "opening_liability": opening,
        "mean_assets": opening + (net_deposits - expected_costs) / 2 + timing,
        "expected_return": period.expected_return,
        "actual_return": period.actual_return,
    }
