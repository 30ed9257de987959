"""The value of supporting assets (VSA) of a participating group, two ways.

Amounts are after tax, and returns are for the period, not yearly. Cash flows are inflows, and fall
at mid-period apart from `timing_allowance`, which corrects that for the projected flows.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.bonuses import BonusBases, participation
from pipeline.actuarial.cash_flows import COSTS, OUTGO
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Group, Pool
from pipeline.actuarial.money import Cents
from pipeline.actuarial.tables import Floats

LedgerCash = Mapping[str, float]
"""What the ledger shows as passing through the supporting assets, by role, debits positive."""


@dataclass(frozen=True)
class AccountCash:
    """What the accounts' own records show, with entry fees among the fees."""

    fees: float
    deposits_less_withdrawals: float


@dataclass(frozen=True)
class SupportingAssets:
    """The roll-forward to `vsa`, and then the formula and the workings of both."""

    product_group: str
    opening_liability: Cents
    cost_of_declared_bonus: Cents
    premiums: Cents
    benefits: Cents
    expenses: Cents
    investment_income: Cents
    shareholder_profit_on_bonuses_paid: Cents
    experience_profit: Cents
    vsa: Cents
    vsa_by_formula: Cents
    expected_cash_flow: Cents
    actual_cash_flow: Cents
    expected_liability: Cents
    liability_old_basis: Cents
    mean_assets: Cents
    expected_return: float
    actual_return: float
    old_bonus_rate: float | None = None
    new_business_bonus_rate: float | None = None


RollForward = tuple[SupportingAssets, dict[str, float]]
"""With the inputs that it does not show."""


@dataclass(frozen=True)
class Expected:
    """The period as last year's basis foresaw it."""

    opening_liability: float
    """With the cost of the bonus declared at the opening date."""
    cash_flow: float
    investment_return: float
    shareholder_profit: float
    """On the interim and terminal bonuses paid."""
    timing_allowance: float = 0.0

    def mean_assets(self, cash_flow: float) -> float:
        return self.opening_liability + cash_flow / 2 + self.timing_allowance

    @property
    def closing_liability(self) -> float:
        interest = self.mean_assets(self.cash_flow) * self.investment_return
        return self.opening_liability + self.cash_flow + interest - self.shareholder_profit


def mean_invested(flows: Floats, times: Floats, months: float, curve: Curve) -> float:
    """The sum that, held for the whole period, earns what `flows` earn from their own times."""
    times = np.minimum(times, months)
    period_return = curve.interest(months)
    if abs(period_return) < 1e-9:
        return float((flows * (1 - times / months)).sum())
    return float((flows * (curve.at(times) / curve.at(months) - 1)).sum() / period_return)


def experience_profit(
    expected: Expected, cash_flow: float, liability_old_basis: float, actual_return: float
) -> float:
    """The profit from everything but investment: on cash flows, less on the policies left."""
    on_cash = (cash_flow - expected.cash_flow) * (1 + actual_return / 2)
    extra_liability = liability_old_basis - expected.closing_liability
    return on_cash - extra_liability * (1 + (actual_return - expected.investment_return) / 2)


def vsa_by_roll_forward(
    expected: Expected, cash_flow: float, investment_income: float, experience: float
) -> float:
    """Investment experience stays with the policies; all other experience leaves as profit."""
    assets = expected.opening_liability + cash_flow + investment_income
    return assets - expected.shareholder_profit - experience


def vsa_by_formula(expected: Expected, liability_old_basis: float, actual_return: float) -> float:
    """Edwards and Swinhoe (1996), section 6.3. It uses no actual cash flow."""
    extra_liability = liability_old_basis - expected.closing_liability
    exposed = expected.mean_assets(expected.cash_flow) + extra_liability / 2
    return liability_old_basis + exposed * (actual_return - expected.investment_return)


def roll_policies_forward(
    group: Group, bases: BonusBases, pool: Pool, ledger: LedgerCash
) -> RollForward:
    """The experience profit takes its cash from the policies, and the VSA from the ledger."""
    actual, flows, after_tax = group.actual, group.flows, 1 - group.tax_rate
    liability = group.opening.for_future_cover
    declared = group.opening.value("cost_of_declared_bonus")
    guarantees = group.opening.value("cost_of_guarantees")

    # New business enters at nil, so it supports a bonus rate of its own until it is pooled.
    old = participation(group, bases, "expected", flows.old("expected"))
    new = participation(group, bases, "expected", flows.new("expected"))
    old_rate = old.supportable(liability + declared - guarantees).rate
    new_rate = new.supportable(-group.acquisition_overrun("expected") * after_tax).rate

    months, curve = group.months_elapsed, group.curve("expected")
    inflows: list[tuple[Floats, Floats]] = []
    shareholder_profit = 0.0
    for policies, rate in ((old, old_rate), (new, new_rate)):
        times = policies.flows.times
        bonuses = policies.benefits(rate)[1] * policies.flows.elapsed(months)
        inflows.append((-policies.flows.until(months).vector(OUTGO) - bonuses, times))
        # Shareholders' profit stays in the pool until the period ends, so it carries interest.
        with_interest = curve.at(np.minimum(times, months)) / curve.at(months)
        shareholder_profit += float((bonuses * policies.shareholder_multiple * with_interest).sum())
    expected = _expected(group, liability + declared, inflows, shareholder_profit)

    old_today = participation(group, bases, "old_basis", flows.old("old_basis")).at(old_rate)
    new_today = participation(group, bases, "old_basis", flows.new("old_basis")).at(new_rate)
    # Guarantees turn on investment returns, so their cost is not remeasured on the old basis.
    on_old_basis = old_today.total + new_today.total + guarantees * (1 + expected.investment_return)

    actual_return = pool.actual_return * after_tax
    costs = (actual.commission + actual.expenses) * after_tax
    cash_flow = actual.premiums - actual.benefits - actual.bonuses_paid - costs
    experience = experience_profit(expected, cash_flow, on_old_basis, actual_return)

    paid_out = ("bonuses_paid", "claims", "deposits", "maturities", "surrenders", "withdrawals")
    benefits = sum(ledger[role] for role in paid_out)
    expenses = (ledger["commission"] + actual.expenses) * after_tax
    ledger_flow = -ledger["premiums"] - benefits - expenses
    income = expected.mean_assets(ledger_flow) * (pool.ledger_return * after_tax)
    assets = SupportingAssets(
        product_group=group.name,
        opening_liability=liability,
        cost_of_declared_bonus=declared,
        premiums=-ledger["premiums"],
        benefits=benefits,
        expenses=expenses,
        investment_income=income,
        shareholder_profit_on_bonuses_paid=shareholder_profit,
        experience_profit=experience,
        vsa=vsa_by_roll_forward(expected, ledger_flow, income, experience),
        vsa_by_formula=vsa_by_formula(expected, on_old_basis, actual_return),
        expected_cash_flow=expected.cash_flow,
        actual_cash_flow=cash_flow,
        expected_liability=expected.closing_liability,
        liability_old_basis=on_old_basis,
        mean_assets=expected.mean_assets(cash_flow),
        expected_return=expected.investment_return,
        actual_return=actual_return,
        old_bonus_rate=old_rate,
        new_business_bonus_rate=new_rate,
    )
    return assets, _income_workings(group, expected, pool)


def roll_accounts_forward(
    group: Group, balances: float, cash: AccountCash, pool: Pool, ledger: LedgerCash
) -> RollForward:
    """An exit takes just its balance, so only costs can give an experience profit."""
    actual, after_tax = group.actual, 1 - group.tax_rate
    liability = group.opening.for_future_cover
    flows = group.flows.all("expected").net_of_relief(group.tax_rate).until(group.months_elapsed)
    expected = _expected(group, liability, [(-flows.vector(OUTGO), flows.times)])

    actual_return = pool.actual_return * after_tax
    expected_costs = flows.total(COSTS) + _extra_acquisition_costs(group)
    costs = (actual.commission + actual.expenses) * after_tax
    experience = (expected_costs - costs) * (1 + actual_return / 2)

    # Interest leaves policy owners' retained profits for the accounts as it is credited.
    credited = actual.interest_credited
    expenses = (ledger["commission"] + actual.expenses) * after_tax
    ledger_flow = -ledger["deposits"] - ledger["withdrawals"] - expenses
    income = expected.mean_assets(ledger_flow) * (pool.ledger_return * after_tax)

    # The formula takes the net deposits from the change in balances, and not from any cash.
    growth = balances - group.opening.value("account_balances")
    implied_flow = growth + cash.fees - credited - expected_costs
    mean_assets = expected.mean_assets(implied_flow)
    on_old_basis = liability + credited + implied_flow + mean_assets * expected.investment_return
    assets = SupportingAssets(
        product_group=group.name,
        opening_liability=liability,
        cost_of_declared_bonus=credited,
        premiums=-ledger["deposits"],
        benefits=ledger["withdrawals"],
        expenses=expenses,
        investment_income=income,
        shareholder_profit_on_bonuses_paid=0.0,
        experience_profit=experience,
        vsa=vsa_by_roll_forward(expected, ledger_flow, income, experience) + credited,
        vsa_by_formula=on_old_basis + mean_assets * (actual_return - expected.investment_return),
        expected_cash_flow=expected.cash_flow,
        actual_cash_flow=cash.deposits_less_withdrawals - costs,
        expected_liability=expected.closing_liability + credited,
        liability_old_basis=on_old_basis,
        mean_assets=mean_assets,
        expected_return=expected.investment_return,
        actual_return=actual_return,
    )
    workings = {"expected_costs": expected_costs, "actual_costs": costs}
    return assets, workings | _income_workings(group, expected, pool)


def _income_workings(group: Group, expected: Expected, pool: Pool) -> dict[str, float]:
    ledger_return = pool.ledger_return * (1 - group.tax_rate)
    return {"timing_allowance": expected.timing_allowance, "ledger_return": ledger_return}


def _extra_acquisition_costs(group: Group) -> float:
    """The actual ones over those projected, paid at mid-period."""
    overrun = group.acquisition_overrun("expected") * (1 - group.tax_rate)
    return overrun / float(group.curve("expected").at(group.months_elapsed / 2))


def _expected(
    group: Group, opening: float, inflows: list[tuple[Floats, Floats]], to_shareholders: float = 0.0
) -> Expected:
    """From amounts and their times, with new business at its actual acquisition costs."""
    months, curve = group.months_elapsed, group.curve("expected")
    extra_costs = (np.array([-_extra_acquisition_costs(group)]), np.array([months / 2]))
    cash_flow = invested = 0.0
    for amounts, times in (extra_costs, *inflows):
        cash_flow += float(amounts.sum())
        invested += mean_invested(amounts, times, months, curve)
    period_return = curve.interest(months)
    return Expected(opening, cash_flow, period_return, to_shareholders, invested - cash_flow / 2)
