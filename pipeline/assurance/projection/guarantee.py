"""One account's death and maturity guarantees, a month at a time. Each amount is by scenario."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from pipeline.assurance.books import Books
from pipeline.assurance.interest import Vector, group_factors
from pipeline.assurance.projection.months import END, Months
from pipeline.assurance.projection.sample import Drawn
from pipeline.assurance.rates import completed_months, monthly
from pipeline.ingest.scenarios import read_scenarios


@dataclass(frozen=True)
class Worked:
    """Present values by scenario."""

    deaths: Vector
    maturities: Vector
    fees: Vector


def with_guarantee(books: Books, drawn: Drawn, basis: str, months: Months) -> Months:
    """With the mean payments among its cash flows, on every basis but basis 1."""
    row, terms = drawn.row, months.terms
    if not getattr(terms, "guarantee", None) or row.guaranteed_amount is None or basis == "basis_1":
        return months
    amount = row.guaranteed_amount
    if basis == "commencement" and row.source == "policies" and row.commencement_date <= books.day:
        # Today's listing stands in, and its amount holds the contributions paid since issue.
        frequency = months.benefit.payments_per_year
        paid = completed_months(row.commencement_date, books.day) * frequency // 12 + 1
        added = terms.guarantee.contribution_share * row.annual_premium * paid / frequency
        amount = max(amount - added, 0.0)
    roll(months, amount, returns(books, months, basis))
    return months


def returns(books: Books, months: Months, basis: str) -> Vector:
    """One plus each return, by [month, scenario].

    New business earns what is expected until today, and then today's scenarios.
    """
    day, group = books.opened if basis == "expected" else books.day, months.terms.group
    assumed = books.basis(day).product_groups[group].guarantees
    past = round(books.months) if basis == "commencement" else 0
    count = max(months.count - past, 1)

    def expected(factors: Vector, length: int) -> Vector:
        if (rate := months.basis.assumed.earning_rate) is not None:
            return np.full((length, 1), (1 + rate) ** (1 / 12))
        return (factors[:length] / factors[1 : length + 1])[:, None]

    if name := assumed.scenario_file:
        years = ceil(count / 12)
        given = (books.office, name, day, "return", years)
        yearly = books.once(("scenarios", name, day, years), read_scenarios, *given)
        later = np.repeat((1 + yearly) ** (1 / 12), 12, axis=0)
    else:
        draws = np.random.default_rng(assumed.seed).standard_normal((count, assumed.scenarios))
        variance = assumed.volatility**2 / 12
        mean = expected(group_factors(books, group, day), count)
        later = mean * np.exp(variance**0.5 * draws - variance / 2)
    return np.vstack([expected(months.basis.discount, past).repeat(later.shape[1], 1), later])


def roll(months: Months, guaranteed: float, earned: Vector) -> Worked:
    """It adds the mean payments to `months`."""
    terms, benefit, discount = months.terms, months.benefit, months.basis.discount
    guarantee, insurance, fee_rate = terms.guarantee, terms.insurance, terms.fee_rate / 12
    paid_in = benefit.annual_premium * months.indexed * months.instalment
    if benefit.premium_years is not None:
        paid_in = paid_in * (months.year < benefit.premium_years)
    cover, charge_rate = np.zeros((2, months.count))
    if insurance:
        cover = benefit.sum_insured * months.indexed
        yearly = months.table(insurance.charge_rates)[months.year] * (1 + benefit.loading)
        charge_rate = insurance.charge_scale * monthly(np.minimum(yearly, 1.0))
    dying = months.chance("mortality", benefit.loading if insurance else 0.0)
    lapsing = months.chance("lapses")

    lives = np.full(earned.shape[1], benefit.policy_count, float)
    balance = np.full(earned.shape[1], benefit.account_balance, float)
    deaths, fees, mean_paid = 0 * lives, 0 * lives, np.zeros(months.count)
    for month in np.flatnonzero(months.has_begun):
        if month or not benefit.is_part_month:
            guaranteed += guarantee.contribution_share * paid_in[month]
            balance = balance + paid_in[month] * (1 - terms.entry_fee_rate)
            fee = balance * fee_rate * (terms.fee_timing == "start")
            fees += lives * fee * discount[month]
            balance = balance - fee - charge_rate[month] * np.maximum(cover[month] - balance, 0)
        has_run_out = (balance < 0) & bool(insurance and insurance.when_exhausted == "lapse")
        invested, opening_guarantee = np.maximum(balance, 0), guaranteed
        fee = invested * earned[month] * fee_rate * (terms.fee_timing == "end")
        fees += lives * fee * discount[month + 1]
        balance = invested * earned[month] - fee
        guaranteed *= (1 + guarantee.roll_up_rate) ** (1 / 12)
        least, worth = guaranteed, balance
        if guarantee.death_measured == "middle":
            least, worth = (opening_guarantee + guaranteed) / 2, (invested + balance) / 2
        if "death" in guarantee.pays_on:
            paid = lives * dying[month] * np.maximum(least - np.maximum(worth, cover[month]), 0)
            deaths += paid * discount[month + 1]
            mean_paid[month] = paid.mean()
        lives = lives * (1 - dying[month]) * (1 - lapsing[month]) * ~has_run_out
    matured = lives * np.maximum(guaranteed - balance, 0) * ("maturity" in guarantee.pays_on)
    months.pay("guarantee_payments", END, mean_paid)
    months.at_expiry("guarantee_payments", matured.mean())
    return Worked(deaths, matured * discount[months.count], fees)
