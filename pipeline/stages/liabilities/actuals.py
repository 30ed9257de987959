"""Reads what each group's policies and claims really paid in the year, as projected flows."""

from collections.abc import Iterable
from datetime import date

import pandas as pd

from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.experience import Actuals, Claims, Values
from pipeline.actuarial.open_claims import claims_in_payment
from pipeline.actuarial.projection.streams import FLOWS
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.projection_bases import first_basis

ACTUAL_READS = (
    *("analysis/actual_cash", "analysis/classed_claims"),
    *("claims/claims_in_payment", "analysis/opening_in_payment"),
)


def read_actuals(valuation: Valuation, groups: Iterable[str]) -> dict[str, Actuals]:
    """Only these groups' claims in payment are valued."""
    cash_rows = valuation.store.rows("analysis/actual_cash")
    claim_rows = valuation.store.rows("analysis/classed_claims")
    paying_now = valuation.store.frame("claims/claims_in_payment")
    paying_then = valuation.store.frame("analysis/opening_in_payment")

    def of_group(group: str) -> Actuals:
        products = sorted(valuation.office.settings.products_of(group))
        cash: dict[bool, dict[str, Values]] = {False: {}, True: {}}
        for row in (row for row in cash_rows if row["product"] in products):
            flows = {flow: float(row[flow]) for flow in FLOWS if row.get(flow) is not None}
            cash[row["is_new"]][row["product"]] = _with_handling(valuation, row["product"], flows)

        claims: dict[bool, dict[str, Claims]] = {False: {}, True: {}}
        for row in (row for row in claim_rows if row["product"] in products):
            paid: Values = {"claims": row["paid"], "reinsurance_recoveries": row["ceded"]}
            listed = paying_now[paying_now["claim_id"].isin(row["paying_ids"] or ())]
            by_item = claims[row["is_new"]]
            by_item[row["item"]] = by_item.get(row["item"], Claims()) + Claims(
                _with_handling(valuation, row["product"], paid),
                {"claims": row["pending"], "reinsurance_recoveries": row["pending_ceded"]},
                _payments(valuation, row["product"], listed, valuation.date),
            )

        opening_claims = NO_FLOWS
        for product in products:
            listed = paying_then[paying_then["product"] == product]
            opening_claims += _payments(valuation, product, listed, valuation.opening_date)
        return Actuals(cash, claims, opening_claims)

    return {group: of_group(group) for group in groups}


def _payments(valuation: Valuation, product: str, claims: pd.DataFrame, as_at: date) -> CashFlows:
    """Those still to come on claims in payment, on the old basis."""
    if claims.empty:
        return NO_FLOWS
    assumed_at = first_basis(valuation, product, valuation.opening_date)
    return claims_in_payment(claims, as_at, valuation.bases.claims(product, assumed_at))


def _with_handling(valuation: Valuation, product: str, cash: Values) -> Values:
    """With the handling costs that the old basis allows on its claims."""
    if not cash["claims"]:
        return {**cash, "claim_expenses": 0.0}
    assumed_at = first_basis(valuation, product, valuation.opening_date)
    rate = valuation.bases.product(product, assumed_at).expenses.claim_rate
    return {**cash, "claim_expenses": (cash["claims"] - cash.get("guarantee_payments", 0.0)) * rate}
