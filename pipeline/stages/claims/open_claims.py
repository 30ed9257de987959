"""Values each pending claim (RBNA) and each claim in course of payment (CICP)."""

import numpy as np

from pipeline.actuarial.open_claims import reserve_in_payment, reserve_pending
from pipeline.office.yaml_files import settings_error
from pipeline.stages.claims.reserve_cash_flows import append_cash_flows
from pipeline.stages.engine.stage import Valuation
from pipeline.strict import SettingError

_NAMES = ("claim_id", "policy_id", "benefit_id", "product", "product_group")
_COLUMNS = {
    **dict.fromkeys((*_NAMES, "reserve"), "varchar"),
    **dict.fromkeys(("benefits", "claim_expenses", "gross", "reinsured"), "double"),
}


def value_open_claims(valuation: Valuation) -> None:
    store, bases, day = valuation.store, valuation.bases, valuation.date
    store.write("open_claim_values", _COLUMNS, [])
    pending, in_payment = map(store.frame, ("claims/pending_claims", "claims/claims_in_payment"))
    for group in sorted(valuation.office.settings.product_groups):
        claims = pending[pending["product_group"] == group]
        try:
            rbna = [reserve_pending(claims, group)] if len(claims) else []
        except SettingError as error:
            path = valuation.office.basis_file(day)[1]
            keys = ["product_groups", group, "claims_reserves"]
            raise settings_error(path, keys, error.problem, error.remedy) from None
        cicp = [
            reserve_in_payment(claims, day, bases.claims(str(product), day), bases.risk_free(day))
            for product, claims in in_payment[in_payment["product_group"] == group].groupby(
                "product"
            )
        ]
        for name, reserves in (("rbna", rbna), ("cicp", cicp)):
            for each in reserves:
                store.append("open_claim_values", each.by_claim.assign(reserve=name)[[*_COLUMNS]])
            if reserves:
                gross = np.asarray(sum(each.gross_payments for each in reserves))
                reinsured = np.asarray(sum(each.reinsured_payments for each in reserves))
                append_cash_flows(store, group, name, gross, reinsured)
