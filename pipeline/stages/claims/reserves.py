"""Values each product group's IBNR, pending claims (RBNA) and claims in payment (CICP)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial import ibnr
from pipeline.actuarial.ceded_claims import DayOfClaims, has_spells
from pipeline.actuarial.earned_premiums import EarnedPremium, PremiumHistory
from pipeline.actuarial.open_claims import OpenClaimReserve, reserve_in_payment, reserve_pending
from pipeline.actuarial.reserve_basis import IbnrBasis
from pipeline.stages.claims.regrouped_premiums import restated
from pipeline.stages.claims.triangles import blaming_basis, ibnr_bases, read_triangle
from pipeline.stages.engine.stage import Outcome, Valuation
from pipeline.stages.engine.treaties import group_treaties
from pipeline.warehouse.tables import Table

BY_INCIDENCE = "claims/claims_by_incidence"


@dataclass(frozen=True)
class Payment:
    product_group: str
    side: str
    reserve: str
    month: int
    discount_months: int
    amount: float


CLAIM_VALUES = Table.of(
    "open_claim_values",
    "The reserve for each pending claim and claim in payment.",
    dict.fromkeys(("claim_id", "policy_id", "benefit_id"), "varchar"),
    dict.fromkeys(("product", "product_group", "reserve"), "varchar"),
    dict.fromkeys(("benefits", "claim_expenses", "gross", "reinsured"), "double"),
)
BY_ORIGIN = Table.of("ibnr_by_origin", "Undiscounted IBNR and its standard error.", ibnr.OriginIbnr)
TOTALS = Table.of("ibnr_totals", "Each group's IBNR and its discounted value.", ibnr.IbnrTotal)
PAYMENTS = Table.of("reserve_cash_flows", "Each reserve's undiscounted payments by month.", Payment)


def value_reserves(valuation: Valuation) -> list[Outcome]:
    payments = []
    valuation.write(CLAIM_VALUES, [])
    for group, name, reserves in _open_claims(valuation):
        payments += _payments(group, name, reserves)
        for each in reserves:
            values = each.by_claim.assign(reserve=name)[list(CLAIM_VALUES.columns)]
            valuation.store.append(CLAIM_VALUES.name, values)
    unreported = [_ibnr(valuation, group, basis) for group, basis in ibnr_bases(valuation).items()]
    for reserve in unreported:
        payments += _payments(reserve.total.product_group, "ibnr", [reserve])
    valuation.write(BY_ORIGIN, [origin for each in unreported for origin in each.origins])
    valuation.write(TOTALS, [each.total for each in unreported])
    valuation.write(PAYMENTS, payments)
    return [restated(valuation)]


def _open_claims(valuation: Valuation) -> Iterator[tuple[str, str, list[OpenClaimReserve]]]:
    """Each group's RBNA, and its CICP by product."""
    bases, day = valuation.bases, valuation.date
    pending = dict(list(valuation.store.frame("claims/pending_claims").groupby("product_group")))
    paying = dict(list(valuation.store.frame("claims/claims_in_payment").groupby("product_group")))
    for group in sorted(valuation.office.settings.product_groups):
        if group in pending:
            with blaming_basis(valuation, group):
                rbna = reserve_pending(pending[group], group)
            yield group, "rbna", [rbna]
        if group in paying:
            cicp = [
                reserve_in_payment(claims, day, bases.claims(str(name), day), bases.risk_free(day))
                for name, claims in paying[group].groupby("product")
            ]
            yield group, "cicp", cicp


def _ibnr(valuation: Valuation, group: str, basis: IbnrBasis) -> ibnr.IbnrReserve:
    store, day = valuation.store, valuation.date
    products = valuation.office.settings.products_of(group)
    earned = [p for p in store.records(EarnedPremium, "earned_premiums") if p.period_start <= day]
    periods = sorted(each for each in earned if each.product_group == group)
    in_force = basis.premiums == "in_force" and store.value("claims/premium_in_force", group, day)
    reported = [row for row in store.rows("claims/reported_claims", group) if row["cost"]]
    # A product that is no longer valued need have no assumptions, unless its rate is wanted.
    rated = ([row["product"] for row in reported] or products) if basis.claim_rate is None else ()
    treaties = [*group_treaties(valuation, group, day).values()]
    by_day = store.records(DayOfClaims, BY_INCIDENCE, group) if has_spells(treaties) else []
    experience = ibnr.ClaimsExperience(
        group,
        day,
        read_triangle(valuation, group, basis),
        PremiumHistory(group, periods, str(valuation.office.extract_folder(day))),
        premium_in_force=float(in_force or 0),
        costs=[row["cost"] for row in reported],
        ceded_costs=[row["ceded_cost"] for row in reported],
        claim_rates=[valuation.bases.product(name, day).expenses.claim_rate for name in rated],
        is_reinsured=bool(treaties),
        treaties=treaties,
        by_incidence=by_day,
    )
    with blaming_basis(valuation, group, "ibnr"):
        return ibnr.reserve_ibnr(experience, basis, valuation.bases.risk_free(day))


def _payments(
    group: str, name: str, reserves: Sequence[OpenClaimReserve | ibnr.IbnrReserve]
) -> list[Payment]:
    """By month from 0. They fall at month ends, except that RBNA is due now."""
    sides = {
        "gross": sum(each.gross_payments for each in reserves),
        "reinsured": sum(each.reinsured_payments for each in reserves),
    }
    return [
        Payment(group, side, name, month, month + (name != "rbna"), amount)
        for side, amounts in sides.items()
        for month, amount in enumerate(np.asarray(amounts).tolist())
        if amount
    ]
