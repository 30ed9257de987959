"""Reserves for claims that are reported but not admitted (RBNA), or in course of payment (CICP).

Claims come as frames, with a row for each and the columns of the claims extract.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.dates import Days, months_between
from pipeline.actuarial.decrements import Tables, table_keys, table_with_gap, yearly_rates
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints, Keys, monthly_rate
from pipeline.actuarial.terms import DisabilityIncome, GroupRisk, Product
from pipeline.errors import InputError
from pipeline.strict import SettingError

CHUNK = 512
"""Claims valued at once, which bounds the size of the claim-by-month matrices."""
_NEEDED_IN_PAYMENT = ("monthly_benefit", "benefit_start_date", "benefit_end_date", "date_of_birth")


@dataclass(frozen=True)
class ClaimBasis:
    """What one product's claims in payment are projected on."""

    terms: Product
    assumed: ProductBasis
    tables: Tables


@dataclass(frozen=True)
class OpenClaims:
    """One element per claim."""

    monthly_benefit: Floats
    """Today's."""
    months_paid: Ints
    """Completed since the waiting period ended; negative until it does."""
    benefit_months: Floats
    """The whole benefit period. A part month at its end is paid in proportion."""


@dataclass(frozen=True)
class OpenClaimReserve:
    by_claim: pd.DataFrame
    """The claims, with the values of their benefits, claim_expenses, gross and reinsured."""
    gross_payments: Floats
    """Undiscounted, by month."""
    reinsured_payments: Floats


def reserve_pending(claims: pd.DataFrame, group: str) -> OpenClaimReserve:
    """RBNA = amount x probability of admission. It is due now, and has no claim expenses.

    The probability is the claim's own, or else the basis's admission rate. That product is the
    `cost` at which the claim is also in the triangle; `ceded_cost` is that x its ceded share.
    """
    gross = claims["cost"].to_numpy(float)
    reinsured = claims["ceded_cost"].to_numpy(float)
    if len(unrated := claims["claim_id"][np.isnan(gross)]):
        problem = f"pending claim {unrated.iloc[0]} has no admission probability"
        remedy = f"Give the claim one, or give {group} a claims_reserves.admission_rate."
        raise SettingError(problem, remedy)
    by_claim = claims.assign(benefits=gross, claim_expenses=0.0, gross=gross, reinsured=reinsured)
    return OpenClaimReserve(by_claim, gross.sum(keepdims=True), reinsured.sum(keepdims=True))


def reserve_in_payment(
    claims: pd.DataFrame, day: date, basis: ClaimBasis, risk_free: Curve
) -> OpenClaimReserve:
    """Gross CICP = the value of the benefits x (1 + claim rate); reinsured = it x ceded share."""
    values, totals = [], []
    for chunk in _chunks(claims):
        payments = _payments(chunk, day, basis)
        values.append(risk_free.value_in_arrears(payments))
        totals.append(_paid_and_ceded(chunk, payments))
    benefits = np.concatenate(values)
    claim_rate = basis.assumed.expenses.claim_rate
    by_claim = claims.assign(
        benefits=benefits,
        claim_expenses=benefits * claim_rate,
        gross=benefits * (1 + claim_rate),
        reinsured=benefits * claims["ceded_share"].to_numpy(float),
    )
    paid, ceded = sum(totals, np.zeros((2, HORIZON)))
    return OpenClaimReserve(by_claim, paid + paid * claim_rate, ceded)


def claims_in_payment(claims: pd.DataFrame, day: date, basis: ClaimBasis) -> CashFlows:
    """The undiscounted cash that is expected of one product's claims after `day`."""
    totals = (_paid_and_ceded(chunk, _payments(chunk, day, basis)) for chunk in _chunks(claims))
    paid, ceded = (np.stack([np.zeros(HORIZON), x]) for x in sum(totals, np.zeros((2, HORIZON))))
    handling = paid * basis.assumed.expenses.claim_rate
    return CashFlows(
        {"claims": paid, "claim_expenses": handling, "reinsurance_recoveries": ceded}, HORIZON
    )


def expected_payments(claims: OpenClaims, termination: Floats, indexation: float) -> Floats:
    """Benefit x the chance of being still disabled, by claim and month from now, in arrears.

    `termination` holds yearly rates by claim and claim year. Nobody leaves during the waiting
    period, and benefits are indexed on later claim anniversaries. A payment that needs a missing
    rate is NaN.
    """
    horizon = np.ceil(claims.benefit_months - claims.months_paid).max(initial=0)
    month = claims.months_paid[:, None] + np.arange(int(horizon))
    payable = np.clip(claims.benefit_months[:, None] - month, 0, 1) * (month >= 0)
    year = np.clip(month // 12, 0, termination.shape[1] - 1)
    stays = np.where(payable > 0, np.take_along_axis(1 - monthly_rate(termination), year, 1), 1)
    # Once a rate of 1 has ended the claim, the table need go no further.
    disabled = np.where(np.logical_or.accumulate(stays == 0, axis=1), 0, np.cumprod(stays, axis=1))
    index = (1 + indexation) ** np.arange(termination.shape[1])
    today = claims.monthly_benefit / (1 + indexation) ** np.maximum(claims.months_paid // 12, 0)
    return np.asarray(today[:, None] * index[year] * payable * disabled)


def benefit_months(start: Days, end: Days) -> Floats:
    """The length of a benefit period that ends with the day `end`.

    An end on the same day of the month as the start closes a whole number of months.
    """
    start, end = start.astype("datetime64[D]"), end.astype("datetime64[D]")
    whole, has_days = months_between(start, end)
    before, after = _add_months(start, whole), _add_months(start, whole + 1)
    return np.asarray(whole + has_days * ((end + 1 - before) / (after - before)))


def _add_months(day: Days, months: Ints) -> Days:
    month = day.astype("datetime64[M]")
    last_day = (month + months + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(month + months + (day - month), last_day))


def _chunks(claims: pd.DataFrame) -> list[pd.DataFrame]:
    return [claims.iloc[start : start + CHUNK] for start in range(0, len(claims), CHUNK)]


def _paid_and_ceded(chunk: pd.DataFrame, payments: Floats) -> Floats:
    ceded = payments * chunk["ceded_share"].to_numpy(float)[:, None]
    totals = np.stack([payments.sum(axis=0), ceded.sum(axis=0)])
    return np.pad(totals, ((0, 0), (0, HORIZON - payments.shape[1])))


def _payments(chunk: pd.DataFrame, day: date, basis: ClaimBasis) -> Floats:
    """Expected benefits by claim and month, on the product's termination rates."""
    terms, termination = basis.terms, basis.assumed.termination
    if termination is None or not isinstance(terms, DisabilityIncome | GroupRisk):
        problem = f"is in payment, but {chunk['product'].iloc[0]} has no termination rates"
        raise _error(chunk.iloc[0], problem, "Add them to the basis, or correct the claim.")
    for column in _NEEDED_IN_PAYMENT:
        if (is_blank := chunk[column].isna()).any():
            problem = f"is in payment, but has no {column}"
            raise _error(chunk[is_blank].iloc[0], problem, "Fill it in.")
    claims = _open_claims(chunk, day, terms.claim_indexation)
    keys = _keys(chunk, claims)
    first_year = chunk["benefit_start_date"].dt.year.to_numpy(np.int64)[:, None]
    rates = yearly_rates(termination, basis.tables, keys, first_year + keys["year"] - 1)
    rates = np.broadcast_to(rates, (len(chunk), keys["year"].size))
    payments = expected_payments(claims, rates, terms.claim_indexation)
    if len(gaps := np.argwhere(np.isnan(payments))):
        claim, month = gaps[0]
        key = {name: values[claim, 0] for name, values in keys.items() if name != "year"}
        key["year"] = (claims.months_paid[claim] + month) // 12 + 1
        problem = _missing_rate(termination, basis.tables, key)
        raise _error(chunk.iloc[claim], problem, "Extend the table, or correct the claim.")
    return payments


def _days(chunk: pd.DataFrame, column: str) -> Days:
    return chunk[column].to_numpy().astype("datetime64[D]")


def _open_claims(chunk: pd.DataFrame, day: date, indexation: float) -> OpenClaims:
    start = _days(chunk, "benefit_start_date")
    months_paid, has_days = months_between(start, np.full_like(start, day + timedelta(days=1)))
    # The extract is as at the end of the day, so it does not show tomorrow's indexation.
    steps_now = (months_paid > 0) & (months_paid % 12 == 0) & ~has_days
    benefit = (chunk["monthly_benefit"] * chunk["claim_count"]).to_numpy(float)
    return OpenClaims(
        benefit * (1 + indexation * steps_now),
        months_paid,
        np.minimum(benefit_months(start, _days(chunk, "benefit_end_date")), months_paid + HORIZON),
    )


def _keys(chunk: pd.DataFrame, claims: OpenClaims) -> Keys:
    """Rates go by class, age at incidence and claim year. Claims run down, and years across."""
    age_months, _ = months_between(_days(chunk, "date_of_birth"), _days(chunk, "incidence_date"))
    years = np.ceil(claims.benefit_months / 12).astype(np.int64)
    return {
        **{name: chunk[name].fillna("").to_numpy(str)[:, None] for name in CLASS_KEYS},
        "entry_half_years": age_months[:, None] // 6,
        "term": years[:, None],
        "year": np.arange(1, years.max(initial=1) + 1)[None, :],
    }


def _missing_rate(termination: Decrement, tables: Tables, keys: Keys) -> str:
    table = table_with_gap(termination.tables, tables, keys)
    key = dict(table_keys(table, keys))
    key["age"] = key["entry_age"] + key["year"] - 1
    shown = ", ".join(f"{name} {str(key[name]) or 'blank'}" for name in sorted(table.keys))
    return f"needs a rate that table {table.name} lacks, for {shown}"


def _error(claim: Any, problem: str, remedy: str) -> InputError:
    problem = f"claim {claim['claim_id']} {problem}"
    return InputError(claim["file"], f"line {claim['line']}", problem, remedy)
