"""A lump sum's cash flows, by month."""

from pipeline.actuarial.terms import LumpSum
from pipeline.stages.reporting.policy_book.handling import add_handling
from pipeline.stages.reporting.policy_book.months import EXITS, Months, add_lives
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs


def add_lump_sum(months: Months, terms: LumpSum) -> None:
    add_lives(months)
    add_premiums_and_costs(months)
    months.look_up("benefit", "money")
    insured = " + ".join(exits for name, exits in EXITS.items() if name in months.live.loaded)
    months.pay_on_exit("claims", f"({insured}) * benefit")
    if terms.surrender:
        months.look_up("surrender_value", "money")
        months.pay_on_exit("surrenders", "lapses * surrender_value")
    if terms.matures:
        months.pay_at_expiry("benefit", overdue="benefit")
    add_handling(months)
