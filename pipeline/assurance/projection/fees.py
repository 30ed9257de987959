"""Which benefit of a policy carries its fee, and what that leaves of the listed premium."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from pipeline.assurance.projection.benefit import Benefit
from pipeline.assurance.rates import completed_months


def with_fee_and_duty(
    benefit: Benefit, row: Any, products: Mapping[str, Any], policy: Sequence[Any], day: date
) -> Benefit:
    """`policy` has the rows of all the policy's benefits, as at time 0, which is `day`."""
    terms = products[row.product]
    duty, rule = getattr(terms, "stamp_duty", None), getattr(terms, "policy_fee", None)
    kept = 1 / (1 + duty.rate) if duty and duty.paid == "in_premium" else 1.0
    premium, fee = benefit.annual_premium * kept, 0.0
    if rule and premium and _carrier(policy, products, day).benefit_id == row.benefit_id:
        fee = row.policy_fee
        if fee is None:
            start = row.commencement_date
            dated = rule.indexed_from if isinstance(rule.indexed_from, date) else start
            rises = completed_months(dated, start) // 12 + benefit.years_completed
            fee = rule.amount * (1 + rule.indexation) ** rises
        premium -= fee * rule.in_annual_premium
    single = benefit.single_premium * kept
    return replace(benefit, annual_premium=premium, policy_fee=fee, single_premium=single)


def _carrier(policy: Sequence[Any], products: Mapping[str, Any], day: date) -> Any:
    """Of those still paying: the largest listed fee, or else the largest product's; then the
    oldest, the one that pays longest, and the first."""

    def rank(row: Any) -> tuple[Any, ...]:
        months_run = completed_months(row.commencement_date, day)
        is_paid_for = row.premium_years is not None and months_run >= 12 * row.premium_years
        expiry = row.expiry_date or date.max
        return (
            is_paid_for or expiry <= day,
            1.0 if row.policy_fee is None else -row.policy_fee,
            -products[row.product].policy_fee.amount,
            row.commencement_date,
            row.premium_years is not None,
            -expiry.toordinal(),
            row.benefit_id,
        )

    return min((row for row in policy if getattr(products[row.product], "policy_fee", 0)), key=rank)
