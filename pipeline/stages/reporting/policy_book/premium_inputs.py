"""The named cells for a benefit's premiums, and for what goes with them."""

from typing import TYPE_CHECKING

from pipeline.actuarial.terms import RegularPremium
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

if TYPE_CHECKING:
    from pipeline.stages.reporting.policy_book.inputs import Listing


def list_premium_terms(sheet: "Listing", live: LiveBenefit) -> None:
    if not isinstance(terms := live.benefit.terms, RegularPremium):
        return
    table = terms.premium_rates
    sheet.fact("Premiums", terms.premiums, table and f"In the shape of table {table}")
    if terms.premium_indexation is not None:
        note = "In place of the cover's indexation"
        sheet.input("premium_indexation", terms.premium_indexation, "rate", note)
