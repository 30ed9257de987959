"""A benefit's claim expenses and reinsurance, by month."""

from pipeline.stages.reporting.policy_book.cessions import add_cessions, cessions_of
from pipeline.stages.reporting.policy_book.months import Months


def add_handling(months: Months) -> None:
    """The cost of handling claims, and reinsurance."""
    moment = months.moments["claims"]
    months.pay("claim_expenses", moment, "claims * claim_expense_rate")
    if treaty := months.live.benefit.treaty:
        months.look_up("ceded_premium", "money", "Yearly ceded premium")
        ceded = (
            f"{months.covers if treaty.premium_rates else 'in_force'} * ceded_premium * instalment"
        )
        rate = "treaty_initial_commission if policy_year == 1 else treaty_renewal_commission"
        months.pay_in_advance("reinsurance_premiums", ceded)
        months.pay_in_advance("reinsurance_commissions", f"{ceded} * ({rate})")
        months.pay("reinsurance_recoveries", moment, "claims * ceded_share")
    if cessions_of(months.live):
        add_cessions(months)
