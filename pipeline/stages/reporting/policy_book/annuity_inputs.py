"""The named cells for an annuity's terms."""

from typing import TYPE_CHECKING

from pipeline.actuarial.terms import Annuity
from pipeline.reports.tables import words
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

if TYPE_CHECKING:
    from pipeline.stages.reporting.policy_book.inputs import Listing


def list_annuity_terms(sheet: "Listing", live: LiveBenefit, terms: Annuity) -> None:
    sheet.fact("Paid for", "life" if terms.lifetime else "a fixed term", f"In {terms.paid_in}")
    if terms.lifetime and terms.final_age:
        sheet.fixed("final_age", terms.final_age, "No life is paid at this age or later")
    if live.held("deferral_years"):
        note = "From commencement. The income is " + "not " * (not terms.indexed_in_deferral)
        sheet.input(
            "deferral_years", live.held("deferral_years"), "plain", note + "indexed in them"
        )
    else:
        live.model.settle(deferral_years=0)
    if live.held("residual_capital") and not terms.lifetime:
        note = "Paid at expiry, in the column of maturities"
        sheet.input("residual_capital", live.held("residual_capital"), "money", note)
    sheet.fact("Reduces on the death of", live.has_second_life and words(terms.reduces_on))
    sheet.fact("Lives that have died", live.held("deceased"))
    sheet.fact("A death in deferral pays", terms.returns_price_in_deferral and "the price")
    sheet.fact("A later death pays", terms.cash_refund and "the price less the instalments")
    if terms.pays_on_death:
        if not live.is_to_commence:
            sheet.input("purchase_price", live.held("single_premium"), "money")
        rate = live.benefit.assumed.expenses.claim_rate
        sheet.input("claim_expense_rate", rate, "rate", "Of death benefits")
