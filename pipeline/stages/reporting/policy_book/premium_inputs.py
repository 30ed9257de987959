"""The named cells for a benefit's premiums, and for what goes with them."""

from typing import TYPE_CHECKING

from pipeline.actuarial.projection.pricing import known_changes
from pipeline.actuarial.projection.products.premiums import premium_growth
from pipeline.actuarial.terms import RegularPremium
from pipeline.actuarial.terms.premiums import PolicyFee
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

if TYPE_CHECKING:
    from pipeline.stages.reporting.policy_book.inputs import Listing


_DUTY = {
    "in_premium": "Passed on, and taken out of the listed premium",
    "on_top": "Passed on, on top of the listed premium",
}


def list_premium_terms(sheet: "Listing", live: LiveBenefit) -> None:
    terms = live.benefit.terms
    live.model.settle(stamp_duty_rate=0)
    if (duty := getattr(terms, "stamp_duty", None)) and duty.paid == "borne":
        sheet.input("stamp_duty_rate", duty.rate, "rate", "Of premiums, borne by the office")
    elif duty:
        sheet.fact("Stamp duty", f"{duty.rate:.2%}", _DUTY[duty.paid])
    if not isinstance(terms, RegularPremium):
        return
    table = terms.premium_rates
    sheet.fact("Premiums", terms.premiums, table and f"In the shape of table {table}")
    if terms.premium_indexation is not None:
        note = "In place of the cover's indexation"
        sheet.input("premium_indexation", terms.premium_indexation, "rate", note)
    if terms.policy_fee:
        _list_fee(sheet, live, terms.policy_fee)
    if rider := terms.premium_waiver:
        sheet.fact("Premium waiver", f"to age {rider.to_age}" if rider.to_age else "throughout")


def _list_fee(sheet: "Listing", live: LiveBenefit, rule: PolicyFee) -> None:
    note = "Today's, for a year, beside annual_premium. One benefit of a policy carries it"
    sheet.input("policy_fee", live.held("policy_fee"), "money", note)
    sheet.input("fee_indexation", rule.indexation, "rate", "On each policy anniversary")


def list_premium_costs(sheet: "Listing", live: LiveBenefit) -> None:
    """The assumptions for commission, clawback, the waiver, and costs by sum insured."""
    assumed = live.benefit.assumed
    commission, costs = assumed.commission, assumed.expenses
    live.model.settle(acquisition_sum_insured_rate=0, maintenance_sum_insured_rate=0)
    is_first_year = live.has_premiums and live.held("duration") < 12
    if live.is_to_commence or is_first_year or has_clawback(live):
        when = ", paid in full at issue" * (commission.initial_paid == "at_issue")
        note = f"Of the first policy year's premiums{when}"
        sheet.input("initial_commission", commission.initial, "rate", note)
    if has_clawback(live):
        _list_clawback(sheet, live)
    if assumed.waiver and assumed.waiver.cost_rate is not None:
        sheet.input("waiver_cost_rate", assumed.waiver.cost_rate, "rate", "Of premiums and fees")
    if live.is_to_commence and (rate := costs.acquisition_sum_insured_rate):
        sheet.input("acquisition_sum_insured_rate", rate, "factor", "For each dollar insured")
    if rate := costs.maintenance_sum_insured_rate:
        note = "Yearly, for each dollar insured"
        sheet.input("maintenance_sum_insured_rate", rate, "factor", note)


def has_clawback(live: LiveBenefit) -> bool:
    scale = live.benefit.assumed.commission.clawback
    return bool(scale and live.held("duration") < len(scale.monthly_scale))


def _list_clawback(sheet: "Listing", live: LiveBenefit) -> None:
    benefit, scale = live.benefit, live.benefit.assumed.commission.clawback
    profiles, terms = benefit.profiles, benefit.terms
    if scale and scale.straight_line_months:
        note = "Over which the part that a lapse returns falls to nil"
        sheet.input("clawback_months", scale.straight_line_months, "plain", note)
    changes = known_changes(terms, benefit.day)
    (growth,) = premium_growth(profiles, terms, changes)
    note = "As valued: today's premium over the first year's, on which commission was paid"
    sheet.input("growth_since_issue", growth[live.years[0]] / growth[0], "factor", note)
    if not live.is_to_commence and live.held("single_premium"):
        sheet.input("single_premium", live.held("single_premium"), "money", "Paid at commencement")
