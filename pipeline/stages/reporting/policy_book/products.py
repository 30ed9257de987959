"""Builds a benefit's monthly sheet for its kind of product."""

from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum
from pipeline.stages.reporting.policy_book import income
from pipeline.stages.reporting.policy_book.account import add_account
from pipeline.stages.reporting.policy_book.annuity import add_annuity
from pipeline.stages.reporting.policy_book.handling import add_handling
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.lump_sum import add_lump_sum
from pipeline.stages.reporting.policy_book.months import (
    Months,
    add_lives,
    add_present_values,
    add_time,
)
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs


def add_months(live: LiveBenefit, about: str) -> Months:
    terms = live.benefit.terms
    months = Months(live, live.grid("months", "by month", live.months, about))
    add_time(months)
    match terms:
        case LumpSum():
            add_lump_sum(months, terms)
        case DisabilityIncome():
            _disability_income(months)
        case Annuity():
            add_annuity(months, terms)
        case Account():
            add_account(months, terms)
        case GroupRisk():
            _group_risk(months)
    add_present_values(months)
    return months


def _disability_income(months: Months) -> None:
    live = months.live
    income.add_claims_by_month(live)
    ended = "endings.total[0]" + " + open.ended[1]" * ("open" in live.model.grids)
    add_lives(months, f"({ended}) * recovery_share * covered" if live.has_recoveries else "0")
    add_premiums_and_costs(months)
    months.look_up("benefit", "money", "Yearly benefit")
    months.sheet.add("new_benefits", "money", "new_claims * benefit / 12", "New monthly benefits")
    months.pay("claims", "end", "payments.total[0]")
    add_handling(months)


def _group_risk(months: Months) -> None:
    """Claims are a loss ratio of the premium as it is earned."""
    add_lives(months)
    add_premiums_and_costs(months)
    months.look_up("growth", "factor", "Indexation")
    months.sheet.add("earned_premiums", "money", "in_force * annual_premium * growth / 12")
    months.pay("claims", "end", "earned_premiums * loss_ratio")
    add_handling(months)
