"""Reinsurance, and the cost of handling claims."""

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.months import Months


def cede_premiums(months: Months, lives: Vector, yearly: Vector) -> None:
    """The ceded share of the office's premium, or of the cover x the treaty's own rates."""
    benefit, treaty = months.benefit, months.treaty
    if treaty.premium_rates:
        rates = months.table(treaty.premium_rates)[months.year] * (1 + benefit.loading)
        yearly = lives * benefit.sum_insured * months.indexed * rates
    ceded = yearly * months.instalment * benefit.ceded_share * treaty.premium_scale
    commission = np.where(months.year == 0, treaty.initial_commission, treaty.renewal_commission)
    months.in_advance("reinsurance_premiums", ceded)
    months.in_advance("reinsurance_commissions", ceded * commission)


def handle_claims(months: Months) -> None:
    """The cost of handling the claims, and the reinsurer's share, when they are paid."""
    claims = months.cash["claims"]
    months.cash["claim_expenses"] = claims * months.assumed("expenses.claim_rate", months.horizon)
    if months.treaty:
        months.cash["reinsurance_recoveries"] = claims * months.benefit.ceded_share
