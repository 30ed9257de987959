"""Investment-linked and investment account business."""

from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.months import END, Months
from pipeline.assurance.rates import monthly

_AMOUNTS = ("is_active", "funded", "fee", "charge", "invested", "closing")


def account(months: Months) -> None:
    """The balance is rolled forward, and then those who leave take it."""
    terms, benefit = months.terms, months.benefit
    factors = months.basis.discount[: months.count + 1]
    earned = discounted_at = factors[:-1] / factors[1:]
    if (rate := months.basis.assumed.earning_rate) is not None:
        earned = np.full(months.count, (1 + rate) ** (1 / 12))
    paid_in = benefit.annual_premium * months.indexed * months.instalment
    if benefit.premium_years is not None:
        paid_in = paid_in * (months.year < benefit.premium_years)
    cover = benefit.sum_insured * months.indexed * bool(terms.insurance)
    rolled = _roll(months, paid_in, cover, earned)
    closing = rolled["closing"]

    dying = months.chance("mortality", benefit.loading if terms.insurance else 0.0)
    withdrawing = (1 - dying) * months.chance("lapses")
    lives, maturing = months.survivors(1 - dying - withdrawing)
    lives = lives * rolled["is_active"]
    months.keep_in_force(lives, lives * np.maximum(rolled["funded"], cover))
    cost = months.assumed("expenses.maintenance_balance_rate") / 12
    months.in_advance("expenses", lives * rolled["funded"] * cost)
    _contributions(months, lives * paid_in)
    if terms.fee_timing == "start":
        months.in_advance("fees", lives * rolled["fee"])
    else:
        months.pay("fees", END, lives * rolled["fee"])
    for flow in ("fees", "insurance_charges"):
        months.in_advance(flow, lives * rolled["charge"])
    months.pay("excess_earnings", END, lives * rolled["invested"] * (earned - discounted_at))

    paid, strain = np.maximum(closing, cover), np.maximum(cover - closing, 0.0)
    months.pay("claims", END, lives * dying * paid)
    months.pay("death_strain", END, lives * dying * strain)
    months.pay(
        "claim_expenses", END, lives * dying * strain * months.assumed("expenses.claim_rate")
    )
    scale = terms.surrender_charges or [0.0]
    forfeited = closing * [scale[min(year, len(scale) - 1)] for year in months.year]
    months.pay("surrenders", END, lives * withdrawing * (closing - forfeited))
    for flow in ("fees", "surrender_charges"):
        months.pay(flow, END, lives * withdrawing * forfeited)
    months.at_expiry("maturities", maturing * [benefit.account_balance, *closing][-1])


def _roll(months: Months, paid_in: Vector, cover: Vector, earned: Vector) -> dict[str, Vector]:
    """One survivor's amounts by month. They are nil before it begins, and after it has run out."""
    terms, benefit, insurance = months.terms, months.benefit, months.terms.insurance
    charge_rates = _charge_rates(months, insurance).tolist()
    rows, balance, fee_rate = [], benefit.account_balance, terms.fee_rate / 12
    is_active = True
    by_month = zip(months.has_begun, paid_in.tolist(), cover.tolist(), earned.tolist(), strict=True)
    for month, (has_begun, contribution, sum_insured, growth) in enumerate(by_month):
        if not (has_begun and is_active):
            rows.append((0.0,) * len(_AMOUNTS))
            continue
        fee = charge = 0.0
        if month or not benefit.is_part_month:
            balance += contribution * (1 - terms.entry_fee_rate)
            fee = balance * fee_rate if terms.fee_timing == "start" else 0.0
            charge = charge_rates[month] * max(sum_insured - balance, 0.0)
        funded, invested = balance, balance - fee - charge
        if invested < 0:
            charge, invested = balance - fee, 0.0
            is_active = insurance.when_exhausted == "continue"
        balance = invested * growth
        if terms.fee_timing == "end":
            fee = balance * fee_rate
            balance -= fee
        rows.append((1.0, funded, fee, charge, invested, balance))
    return dict(zip(_AMOUNTS, np.reshape(rows, (-1, len(_AMOUNTS))).T, strict=True))


def _charge_rates(months: Months, insurance: Any) -> Vector:
    """Each month's, for a dollar at risk."""
    if not insurance:
        return np.zeros(months.count)
    yearly = months.table(insurance.charge_rates)[months.year] * (1 + months.benefit.loading)
    return np.asarray(insurance.charge_scale * monthly(np.minimum(yearly, 1.0)))


def _contributions(months: Months, paid_in: Vector) -> None:
    initial = months.assumed("commission.initial") * (months.year == 0)
    renewal = months.assumed("commission.renewal") * (months.year > 0)
    for flow, share in (
        *(("premiums", 1.0), ("contributions", 1.0)),
        *((flow, months.terms.entry_fee_rate) for flow in ("fees", "entry_fees")),
        *(("initial_commissions", initial), ("renewal_commissions", renewal)),
        ("expenses", months.assumed("expenses.maintenance_premium_rate")),
    ):
        months.in_advance(flow, paid_in * share)
