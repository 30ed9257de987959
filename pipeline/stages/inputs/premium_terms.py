"""A product's policy fee, stamp duty and premium waiver, as columns of `products`."""

from datetime import date

from pipeline.actuarial.terms import Product

PREMIUM_COLUMNS = {
    **dict.fromkeys(("fee_amount", "fee_indexation", "duty_in_premium"), "double"),
    "fee_indexed_from": "date",
    **dict.fromkeys(("is_fee_in_premium", "bears_duty", "has_waiver"), "boolean"),
}


def premium_terms(terms: Product) -> dict[str, object]:
    """`fee_amount` is null without a fee, and `fee_indexed_from` for one indexed from issue."""
    fee, duty = getattr(terms, "policy_fee", None), getattr(terms, "stamp_duty", None)
    indexed_from = fee and fee.indexed_from
    return {
        "fee_amount": fee and fee.amount,
        "fee_indexation": fee and fee.indexation,
        "fee_indexed_from": indexed_from if isinstance(indexed_from, date) else None,
        "is_fee_in_premium": bool(fee and fee.in_annual_premium),
        "duty_in_premium": duty.rate if duty and duty.paid == "in_premium" else 0.0,
        "bears_duty": bool(duty and duty.paid == "borne"),
        "has_waiver": getattr(terms, "premium_waiver", None) is not None,
    }
