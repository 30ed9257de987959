"""A benefit's premiums, commission and expenses, by month."""

from pipeline.stages.reporting.policy_book.months import Months, add_instalments


def add_premiums_and_costs(months: Months, on_balances: str = "0") -> None:
    live, sheet = months.live, months.sheet
    prices = "(1 + expense_inflation) ** ((months_since_priced + month - 1) / 12)"
    sheet.add("prices", "factor", prices, "Price level")
    regular = "0"
    if live.has_premiums:
        months.look_up("premium", "money", "Yearly premium")
        add_instalments(months)
        regular = "in_force * premium * instalment"
    else:
        live.model.settle(renewal_commission=0, maintenance_premium_rate=0)
    single = "(in_force * single_premium if policy_month == 1 else 0)"
    months.pay_in_advance("premiums", f"{regular} + {single}")
    initial = f"({regular} + {single}) * initial_commission if policy_year == 1 else 0"
    months.pay_in_advance("initial_commissions", initial)
    acquisition = "in_force * acquisition_per_policy if policy_month == 1 else 0"
    months.pay_in_advance("acquisition_expenses", acquisition)

    is_at_end = live.benefit.terms.timing.renewal_costs == "end"
    upkeep = "in_force * maintenance_per_policy * prices"
    if not months.is_yearly:
        upkeep += " / 12"
    elif is_at_end:
        upkeep = f"({upkeep} if month_of_year == 12 else 0)"
        regular = "(in_force * premium if month_of_year == 12 else 0)"
    else:
        upkeep = f"({upkeep} if month_of_year == 1 else 0)"
    renewal_costs = {
        "renewal_commissions": f"{regular} * renewal_commission if policy_year > 1 else 0",
        "expenses": f"{upkeep} + {regular} * maintenance_premium_rate + {on_balances}",
    }
    for flow, amount in renewal_costs.items():
        if is_at_end:
            months.pay(flow, "end", amount)
        else:
            months.pay_in_advance(flow, amount)
