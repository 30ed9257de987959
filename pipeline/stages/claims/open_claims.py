"""Values each pending claim (RBNA) and each claim in course of payment (CICP)."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import HORIZON
from pipeline.actuarial.dates import Days, months_between
from pipeline.actuarial.decrements import table_keys, table_with_gap, yearly_rates
from pipeline.actuarial.open_claims import (
    OpenClaims,
    benefit_months,
    expected_payments,
    present_values,
)
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Keys
from pipeline.actuarial.terms import DisabilityIncome, GroupRisk
from pipeline.errors import InputError
from pipeline.office.yaml_files import settings_error
from pipeline.stages.claims.reserve_cash_flows import append_cash_flows
from pipeline.stages.engine.stage import Valuation

CHUNK = 512
"""Claims valued at once, which bounds the size of the claim-by-month matrices."""

_NAMES = ("claim_id", "policy_id", "benefit_id", "product", "product_group")
_COLUMNS = {
    **dict.fromkeys((*_NAMES, "reserve"), "varchar"),
    **dict.fromkeys(("benefits", "claim_expenses", "gross", "reinsured"), "double"),
}
_NEEDED_IN_PAYMENT = ("monthly_benefit", "benefit_start_date", "benefit_end_date", "date_of_birth")


def value_open_claims(valuation: Valuation) -> None:
    valuation.store.write("open_claim_values", _COLUMNS, [])
    sql = "select distinct product_group, status from claim_costs"
    found = {(row["product_group"], row["status"]) for row in valuation.store.rows(sql)}
    for group in sorted(valuation.office.settings.product_groups):
        if (group, "pending") in found:
            _value_pending(valuation, group)
        if (group, "in_payment") in found:
            _value_in_payment(valuation, group)


def _value_pending(valuation: Valuation, group: str) -> None:
    claims = valuation.store.frame(
        "select claim_id, policy_id, benefit_id, claims.product, product_group, 'rbna' as reserve,"
        " cost as benefits, 0.0 as claim_expenses, cost as gross, ceded_cost as reinsured"
        " from claim_costs join claims using (claim_id)"
        " where product_group = ? and claims.status = 'pending' order by claim_id",
        group,
    )
    if len(unrated := claims["claim_id"][claims["gross"].isna()]):
        path = valuation.office.basis_file(valuation.date)[1]
        problem = f"pending claim {unrated.iloc[0]} has no admission probability"
        remedy = f"Give the claim one, or give {group} a claims_reserves.admission_rate."
        raise settings_error(path, ["product_groups", group, "claims_reserves"], problem, remedy)
    valuation.store.append("open_claim_values", claims)
    gross, reinsured = claims[["gross", "reinsured"]].to_numpy(float).sum(axis=0, keepdims=True).T
    append_cash_flows(valuation.store, group, "rbna", gross, reinsured)


def _value_in_payment(valuation: Valuation, group: str) -> None:
    store = valuation.store
    gross, reinsured = np.zeros((2, HORIZON))
    for product in sorted(valuation.office.settings.products_of(group)):
        # Claims that end together share a chunk, so that its matrices are mostly full.
        claims = store.frame(
            "from claims join products using (product) where product = ? and status = 'in_payment'"
            " order by benefit_end_date, claim_id",
            product,
        )
        if claims.empty:
            continue
        flows, benefits = claims_in_payment(valuation, product, claims)
        gross += flows.vector({"claims": 1, "claim_expenses": 1})[1]
        reinsured += flows.vector("reinsurance_recoveries")[1]
        claim_rate = valuation.bases.product(product, valuation.date).expenses.claim_rate
        valued = claims[list(_NAMES)].assign(
            reserve="cicp",
            benefits=benefits,
            claim_expenses=benefits * claim_rate,
            gross=benefits * (1 + claim_rate),
            reinsured=benefits * claims["ceded_share"].to_numpy(float),
        )
        store.append("open_claim_values", valued)
    append_cash_flows(store, group, "cicp", gross, reinsured)


def claims_in_payment(
    valuation: Valuation,
    product: str,
    claims: pd.DataFrame,
    as_at: date | None = None,
    assumed_at: date | None = None,
) -> tuple[CashFlows, Floats]:
    """What is expected of these claims from `as_at`, on the basis in force at `assumed_at`.

    Both are today unless given. With the flows come each claim's benefits, on today's curve.
    """
    as_at, assumed_at = as_at or valuation.date, assumed_at or valuation.date
    curve, shares = valuation.bases.risk_free(valuation.date), claims["ceded_share"].to_numpy(float)
    (paid, ceded), values = np.zeros((2, 2, HORIZON)), np.zeros(len(claims))
    for start in range(0, len(claims), CHUNK):
        rows = slice(start, start + CHUNK)
        payments = _payments(valuation, product, claims.iloc[rows], as_at, assumed_at)
        paid[1, : payments.shape[1]] += payments.sum(axis=0)
        ceded[1, : payments.shape[1]] += (payments * shares[rows, None]).sum(axis=0)
        values[rows] = present_values(payments, curve)
    handling = paid * valuation.bases.product(product, assumed_at).expenses.claim_rate
    flows: dict[Flow, Floats] = {"claims": paid, "claim_expenses": handling}
    return CashFlows(flows | {"reinsurance_recoveries": ceded}, HORIZON), values


def _payments(
    valuation: Valuation, product: str, chunk: pd.DataFrame, as_at: date, assumed_at: date
) -> Floats:
    """Expected benefits by claim and month."""
    terms = valuation.office.settings.products[product]
    termination = valuation.bases.product(product, assumed_at).termination
    if termination is None or not isinstance(terms, DisabilityIncome | GroupRisk):
        problem = f"is in payment, but {product} has no termination rates"
        raise _error(chunk.iloc[0], problem, "Add them to the basis, or correct the claim.")
    for column in _NEEDED_IN_PAYMENT:
        if (is_blank := chunk[column].isna()).any():
            problem = f"is in payment, but has no {column}"
            raise _error(chunk[is_blank].iloc[0], problem, "Fill it in.")
    claims = _open_claims(as_at, chunk, terms.claim_indexation)
    keys = _keys(chunk, claims)
    first_year = chunk["benefit_start_date"].dt.year.to_numpy(np.int64)[:, None]
    rates = yearly_rates(termination, valuation.bases.table, keys, first_year + keys["year"] - 1)
    rates = np.broadcast_to(rates, (len(chunk), keys["year"].size))
    payments = expected_payments(claims, rates, terms.claim_indexation)
    if len(gaps := np.argwhere(np.isnan(payments))):
        claim, month = gaps[0]
        year = (claims.months_paid[claim] + month) // 12 + 1
        raise _missing_rate(valuation, termination, chunk.iloc[claim], keys, claim, year)
    return payments


def _days(chunk: pd.DataFrame, column: str) -> Days:
    return chunk[column].to_numpy().astype("datetime64[D]")


def _open_claims(as_at: date, chunk: pd.DataFrame, indexation: float) -> OpenClaims:
    start = _days(chunk, "benefit_start_date")
    tomorrow = np.full_like(start, as_at + timedelta(days=1))
    months_paid, has_days = months_between(start, tomorrow)
    # The extract is as at the end of the day, so it does not show tomorrow's indexation.
    steps_now = (months_paid > 0) & (months_paid % 12 == 0) & ~has_days
    benefit = (chunk["monthly_benefit"] * chunk["claim_count"]).to_numpy(float)
    return OpenClaims(
        benefit * (1 + indexation * steps_now),
        months_paid,
        np.minimum(benefit_months(start, _days(chunk, "benefit_end_date")), months_paid + HORIZON),
    )


def _keys(chunk: pd.DataFrame, claims: OpenClaims) -> Keys:
    """Claims run down the rows, and claim years across."""
    age_months, _ = months_between(_days(chunk, "date_of_birth"), _days(chunk, "incidence_date"))
    years = np.ceil(claims.benefit_months / 12).astype(np.int64)
    return {
        **{name: chunk[name].fillna("").to_numpy(str)[:, None] for name in CLASS_KEYS},
        "entry_half_years": age_months[:, None] // 6,
        "term": years[:, None],
        "year": np.arange(1, years.max(initial=1) + 1)[None, :],
    }


def _missing_rate(
    valuation: Valuation, termination: Decrement, row: Any, keys: Keys, claim: int, year: int
) -> InputError:
    own = {name: values[claim, 0] for name, values in keys.items() if name != "year"}
    own["year"] = year
    table = table_with_gap(termination.tables, valuation.bases.table, own)
    key = dict(table_keys(table, own))
    key["age"] = key["entry_age"] + year - 1
    shown = ", ".join(f"{name} {str(key[name]) or 'blank'}" for name in sorted(table.keys))
    problem = f"needs a rate that table {table.name} lacks, for {shown}"
    return _error(row, problem, "Extend the table, or correct the claim.")


def _error(row: Any, problem: str, remedy: str) -> InputError:
    return InputError(
        row["file"], f"line {row['line']}", f"claim {row['claim_id']} {problem}", remedy
    )
