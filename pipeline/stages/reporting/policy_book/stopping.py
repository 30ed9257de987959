"""By policy year: whether a benefit can lapse, and the value or cover that a lapse leaves it."""

import numpy as np

from pipeline.actuarial.terms import LumpSum, SurrenderBasis
from pipeline.reports.models import Grid
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

_QUALIFIES = "if policy_year > qualifying_years else 0"


def add_lapse_rates(live: LiveBenefit, sheet: Grid, rate: str) -> None:
    """Nobody lapses with no premium to pay and no surrender value, unless the basis says so."""
    terms = live.benefit.terms
    paying = "1 if AND(annual_premium > 0, policy_year <= premium_years) else 0"
    sheet.add("is_paying", "plain", paying, "Premiums are payable")
    has_values = isinstance(terms, LumpSum) and terms.surrender is not None
    reasons = {"lapse_rate": "is_paying" + " + has_value" * has_values}
    if isinstance(terms, LumpSum) and terms.paid_up:
        reasons["paid_up_lapse_rate"] = "paid_up_value" if has_values else "0"
    for name, reason in reasons.items():
        is_assumed = live.benefit.assumed.lapses_without_premiums
        sheet.add(name, "rate", rate if is_assumed else f"{rate} if {reason} > 0 else 0")


def add_values(live: LiveBenefit, sheet: Grid, terms: LumpSum) -> None:
    def table(column: str, name: str, heading: str) -> str:
        sheet.inputs(column, "factor", live.benefit.profiles.table(name)[0, live.years], heading)
        return column

    if terms.paid_up and terms.paid_up.table:
        table("cover_kept", terms.paid_up.table, "Cover kept on conversion, for a dollar")
    if not (basis := terms.surrender):
        return
    if basis.table:
        paid_up_table = basis.paid_up_table or basis.table
        own = paid_up_table if live.held("premium_years") == 0 else basis.table
        insured = table("on_sum_insured", own, "Surrender value, for a dollar insured")
        bonuses = basis.bonus_table and table("on_bonuses", basis.bonus_table, "And of bonuses")
        paid_up = terms.paid_up and table("on_paid_up", paid_up_table, "And of paid-up cover")
    else:
        insured = "INDEX(surrender.on_sum_insured, policy_year)"
        bonuses = paid_up = "INDEX(surrender.on_bonuses, policy_year)"
    value = f"sum_insured * growth * {insured} + bonuses * {bonuses or 0}"
    sheet.add("surrender_value", "money", f"{value} {_QUALIFIES}")
    sheet.add("has_value", "plain", f"(1 if {insured} + {bonuses or 0} > 0 else 0) {_QUALIFIES}")
    if terms.paid_up:
        heading = "Paid-up surrender value, for a dollar"
        sheet.add("paid_up_value", "factor", f"{paid_up} {_QUALIFIES}", heading)


def add_net_premium_values(live: LiveBenefit, basis: SurrenderBasis, matures: bool) -> None:
    """The net premium policy value is A(t) - a(t) A(0) / a(0), worked back from expiry."""
    assert basis.mortality
    about = "Net premium policy values for a dollar insured. A year's is the mean of its two ends"
    sheet = live.grid("surrender", "surrender", live.years.stop + 1, about, upwards=True)
    sheet.given("years_gone", "plain", range(sheet.rows))
    rates = [*live.benefit.profiles.table(basis.mortality)[0], np.nan]
    sheet.inputs("first" if live.has_second_life else "dies", "rate", rates, "Surrender table rate")
    if live.has_second_life:
        rates = [*live.benefit.profiles.second_life_rates(basis.mortality)[0], np.nan]
        sheet.inputs("second", "rate", rates, "For the second life")
        sheet.add("dies", "rate", "1 - (1 - first) * (1 - second)", "First death")
    assurance = "(dies + (1 - dies) * assurance[1]) / (1 + surrender_interest)"
    heading = "Endowment assurance" if matures else "Assurance"
    sheet.add("assurance", "factor", assurance, heading, last=str(int(matures)))
    annuity = "1 + (1 - dies) * annuity[1] / (1 + surrender_interest)"
    annuity += " if years_gone < premium_years else 0"
    sheet.add("annuity", "factor", annuity, "Annuity of premiums", last="0")
    net = "INDEX(surrender.assurance, 1) / INDEX(surrender.annuity, 1) if premium_years > 0 else 0"
    sheet.add("net_premium", "factor", net)
    sheet.add("policy_value", "factor", "MAX(assurance - net_premium * annuity, 0)")
    sheet.add("on_sum_insured", "factor", "(policy_value + policy_value[1]) / 2", last="1")
    sheet.add("on_bonuses", "factor", "(assurance + assurance[1]) / 2", last="1")
