"""Regular premiums and policy fees, and what is paid in proportion to them or to the cover."""

from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.handling import cede_premiums
from pipeline.assurance.projection.months import END, Months
from pipeline.assurance.projection.repricing import premium_scale
from pipeline.assurance.projection.waiver import after_waiver


def charges_by_year(months: Months) -> Vector:
    """What one policy pays in each policy year from its first, worked from today's premium."""
    premium, fee = _by_year(months)
    return premium + fee


def collect_premiums(months: Months, lives: Vector, lapsing: Vector | None = None) -> None:
    """`lapsing` is the policies that lapse in each month, or in its year if steps are yearly."""
    benefit, terms = months.benefit, months.terms
    rule, duty = getattr(terms, "policy_fee", None), getattr(terms, "stamp_duty", None)
    premium, fee = _by_year(months)
    for_cover, fees = lives * after_waiver(months, premium), lives * after_waiver(months, fee)
    yearly, expenses = for_cover + fees, months.assumed("expenses.maintenance_premium_rate")
    months.in_advance("premiums", yearly * months.instalment)
    months.renewal_cost("expenses", yearly * expenses, months.instalment)
    if duty and duty.paid == "borne":
        single = lives * months.is_first * benefit.single_premium
        months.in_advance("stamp_duty", duty.rate * (yearly * months.instalment + single))
    if rule and rule.bears_commission:
        _pay_commission(months, lives, lapsing, yearly, premium[0] + fee[0])
    else:
        _pay_commission(months, lives, lapsing, for_cover, premium[0])
    cede_premiums(months, yearly if rule and rule.is_reinsured else for_cover)


def spend_on_cover(months: Months, insured: Vector) -> None:
    """`insured` is the sum insured in force as each month starts."""
    acquisition = insured * months.assumed("expenses.acquisition_sum_insured_rate")
    months.in_advance("acquisition_expenses", acquisition * months.is_first)
    upkeep = insured * months.assumed("expenses.maintenance_sum_insured_rate")
    months.renewal_cost("expenses", upkeep, months.month == 0 if months.is_yearly else 1 / 12)


def _by_year(months: Months) -> tuple[Vector, Vector]:
    """One policy's premium and fee. A stepped premium is today's x its rate then / its rate now."""
    benefit, terms = months.benefit, months.terms
    years = np.arange(max(benefit.life.term, 1))
    rate, rule = getattr(terms, "premium_indexation", None), getattr(terms, "policy_fee", None)
    later = years - benefit.current_year
    premium = benefit.annual_premium * (1.0 + (terms.indexation if rate is None else rate)) ** later
    if benefit.annual_premium:
        steps = premium_scale(benefit, terms, months.basis.known_at, months.tables)
        premium = premium * steps / steps[benefit.current_year]
    fee = benefit.policy_fee * (1.0 + (rule.indexation if rule else 0.0)) ** later
    is_payable = years < (np.inf if benefit.premium_years is None else benefit.premium_years)
    return np.where(is_payable, premium, 0.0), np.where(is_payable, fee, 0.0)


def _pay_commission(
    months: Months, lives: Vector, lapsing: Vector | None, yearly: Vector, first_year: float
) -> None:
    """`first_year` is what one policy was to pay in its first year, on which commission is due."""
    benefit, commission = months.benefit, months.basis.assumed.commission
    initial, is_upfront = (
        months.assumed("commission.initial"),
        commission.initial_paid == "at_issue",
    )
    if is_upfront:
        earning = np.where(months.is_first, lives * first_year, 0.0)
    else:
        earning = yearly * months.instalment * (months.year == 0)
    months.in_advance("initial_commissions", earning * initial)
    renewal = months.assumed("commission.renewal") * (months.year > 0)
    months.renewal_cost("renewal_commissions", yearly * renewal, months.instalment)
    if lapsing is None or commission.clawback is None:
        return
    returned, every = np.zeros(months.count), 1 if is_upfront else benefit.payments_per_year
    scale = commission.clawback
    longest = scale.straight_line_months or 12 * len(scale.by_month or scale.by_year)
    for step in range(max(-benefit.duration, 0), min(months.count, longest - benefit.duration)):
        month = benefit.duration + step
        share = _returned(scale, month + 1)
        if share and (month % 12 == 11 or not months.is_yearly):
            instalments = len(range(0, min(month + 1, 12), 12 // every))
            paid_on = first_year * instalments / every + benefit.single_premium
            returned[step] = lapsing[step] * paid_on * share
    months.pay("clawbacks", END, returned * initial)


def _returned(scale: Any, months_run: int) -> float:
    if scale.straight_line_months:
        return float(max(1 - months_run / scale.straight_line_months, 0.0))
    listed = scale.by_month or scale.by_year
    place = months_run if scale.by_month else -(-months_run // 12)
    return float(listed[place - 1]) if place <= len(listed) else 0.0
