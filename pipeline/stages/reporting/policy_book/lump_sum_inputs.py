"""The named cells for a lump sum's benefits."""

from typing import TYPE_CHECKING

import numpy as np

from pipeline.actuarial.projection import decreasing
from pipeline.actuarial.projection.pricing import known_changes
from pipeline.actuarial.projection.products.premiums import charges_paid
from pipeline.actuarial.terms import LumpSum
from pipeline.actuarial.terms.lump_sum import AccidentTerms, DecreasingCover
from pipeline.reports.tables import words
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

if TYPE_CHECKING:
    from pipeline.stages.reporting.policy_book.inputs import Listing


def list_benefit_terms(sheet: "Listing", live: LiveBenefit, terms: LumpSum) -> None:
    sheet.fact("Pays on", ", ".join([*terms.covers, *["maturity"] * terms.matures]))
    sheet.fact("Joint lives", live.has_second_life and "pays once, on the first event")
    sheet.fact("Decrements", terms.timing.decrements, "The length of a step")
    sheet.fact("Claims are paid at a step's", terms.timing.claims)
    sheet.fact("Renewal costs are paid at a step's", terms.timing.renewal_costs)
    sheet.fact("Bonus style", terms.bonus and terms.bonus.style)
    for place, table in terms.benefit_tables.items():
        sheet.fact(words("_".join(place)), f"table {table}")
    if basis := terms.surrender:
        if basis.interest_rate is not None:
            sheet.input("surrender_interest", basis.interest_rate, "rate")
        note = "Policy years in which a surrender pays nothing"
        sheet.input("qualifying_years", basis.qualifying_years, "plain", note)
    if terms.decreasing:
        _decreasing(sheet, live, terms.decreasing)
    if terms.accident and not (terms.paid_up and live.held("premium_years") == 0):
        _accident(sheet, live, terms.accident)
    if paid_up := terms.paid_up:
        note = "Premiums paid, before a lapse can convert"
        sheet.input("paid_up_after_months", paid_up.after_months, "plain", note)
        sheet.input("paid_up_after_share", paid_up.after_share, "rate", note)
        share = live.benefit.assumed.paid_up_share if terms.surrender else 1.0
        sheet.input("paid_up_share", share or 0.0, "rate", "Of the lapses that can convert")


def _decreasing(sheet: "Listing", live: LiveBenefit, terms: DecreasingCover) -> None:
    steps = "monthly" if terms.step_months == 1 else "yearly"
    sheet.fact("Decreasing cover", words(terms.shape), f"It falls {steps}")
    rate = float(decreasing.rates_of(live.benefit.book, terms)[0])
    if terms.shape != "straight_line":
        sheet.input("cover_fall" if terms.shape == "rate" else "loan_rate", rate, "rate", "Yearly")
    month = int(decreasing.listed_month(live.benefit.book, terms)[0])
    note = f"The sum insured is listed as: {words(terms.listed)}"
    sheet.fixed("months_gone_as_listed", month - month % terms.step_months, note)


def _accident(sheet: "Listing", live: LiveBenefit, terms: AccidentTerms) -> None:
    share = live.benefit.assumed.accident_share or 0.0
    sheet.input("accident_share", share, "rate", "Of deaths")
    sheet.input("accident_multiple", terms.multiple, "factor", "After the accident-only months")
    sheet.fixed("accident_months", terms.only_months, "In which only an accident is covered")
    if terms.only_months and live.held("duration") < terms.only_months:
        sheet.input("refund", terms.refund, "factor", "Of the premiums paid, on any other death")
        note = "Before today, as implied by today's premium, and with any single premium"
        sheet.input("premiums_paid_before", _paid_before_today(live), "money", note)


def _paid_before_today(live: LiveBenefit) -> float:
    profiles, terms = live.benefit.profiles, live.benefit.terms
    begun = min(live.held("duration") + live.held("is_part_month"), live.held("term_months"))
    due_dates = np.arange(0, max(begun, 0), 12 // live.held("payments_per_year"))
    charges = charges_paid(profiles, terms, known_changes(terms, live.benefit.day))
    yearly = sum(amount[0] * due[0, due_dates // 12].sum() for amount, due in charges)
    return float(live.held("single_premium") + yearly / live.held("payments_per_year"))
