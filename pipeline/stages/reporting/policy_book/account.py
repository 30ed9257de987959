"""An account's balance and cash flows, by month."""

from pipeline.stages.reporting.policy_book.months import Months, add_lives
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs


def add_account(months: Months) -> None:
    """The balance earns the forward rate and pays its fee, and then exits take it."""
    sheet = months.sheet
    add_lives(months)
    carried = "closing_balance[-1]"
    carried = f"({carried} if policy_month > 1 else account_balance) if is_future else {carried}"
    sheet.add("balance", "money", carried, "Opening balance", first="account_balance")
    sheet.add("interest", "money", "balance * (discounting.factor[0] / discounting.factor[1] - 1)")
    sheet.add("fee", "money", "(balance + interest) * fee_rate / 12")
    sheet.add("closing_balance", "money", "balance + interest - fee")
    add_premiums_and_costs(months, "in_force * balance * maintenance_balance_rate / 12")
    months.pay("claims", "end", "deaths * closing_balance")
    months.pay("surrenders", "end", "lapses * closing_balance")
    months.pay_at_expiry("closing_balance", overdue="balance")
