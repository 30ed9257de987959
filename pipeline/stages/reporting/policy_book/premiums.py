"""A benefit's premiums, commission and expenses, by month."""

from pipeline.reports.models import Grid
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.months import Months, add_instalments
from pipeline.stages.reporting.policy_book.price_changes import add_rises, step_rates


def add_yearly_premium(live: LiveBenefit, sheet: Grid) -> None:
    """On the sheet by policy year."""
    premium = "annual_premium * growth"
    if "premium_indexation" in live.model.names:
        premium = "annual_premium * (1 + premium_indexation) ** (policy_year - current_year)"
    if steps := getattr(live.benefit.terms, "premium_rates", None):
        rates = step_rates(live, steps)
        # Only a policy that has expired can have been valued without today's rate.
        if rates[0] > 0:
            sheet.inputs("step", "rate", rates, "Premium table rate")
            premium += " * step / INDEX(years.step, 1)"
    premium += add_rises(live, sheet)
    sheet.add("premium", "money", f"{premium} if policy_year <= premium_years else 0")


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
