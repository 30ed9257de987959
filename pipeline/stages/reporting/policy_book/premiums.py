"""A benefit's premiums, commission and expenses, by month."""

import numpy as np

from pipeline.reports.models import Grid
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.months import Months, add_instalments
from pipeline.stages.reporting.policy_book.premium_inputs import has_clawback
from pipeline.stages.reporting.policy_book.price_changes import add_rises, step_rates
from pipeline.stages.reporting.policy_book.waiver import add_waiver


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
    charges = {"premium": premium}
    if "policy_fee" in live.model.names:
        charges["fee"] = "policy_fee * (1 + fee_indexation) ** (policy_year - current_year)"
    suffix = "_payable" * bool(live.benefit.assumed.waiver)
    for name, charge in charges.items():
        sheet.add(name + suffix, "money", f"{charge} if policy_year <= premium_years else 0")
    if suffix:
        for name, left in add_waiver(live, sheet, [name + suffix for name in charges]).items():
            sheet.add(name.removesuffix(suffix), "money", left)


def ceded_charges(live: LiveBenefit) -> str:
    """By policy year, what a reinsurer on original terms takes its share of."""
    rule = getattr(live.benefit.terms, "policy_fee", None)
    return "(premium + fee)" if rule and rule.is_reinsured else "premium"


def add_premiums_and_costs(months: Months, on_balances: str = "0") -> None:
    live, sheet = months.live, months.sheet
    prices = "(1 + expense_inflation) ** ((months_since_priced + month - 1) / 12)"
    sheet.add("prices", "factor", prices, "Price level")
    charged, commissioned = _add_charges(months)
    due = "instalment" if live.has_premiums else "0"
    single = "(in_force * single_premium if policy_month == 1 else 0)"
    premiums = f"in_force * {charged} * {due} + {single}"
    months.pay_in_advance("premiums", premiums)
    months.pay_in_advance("stamp_duty", f"({premiums}) * stamp_duty_rate")
    earning = f"(in_force * {commissioned} * {due} if policy_year == 1 else 0)"
    if live.benefit.assumed.commission.initial_paid == "at_issue":
        earning = f"(in_force * {_first_year(live)} if policy_month == 1 else 0)"
    months.pay_in_advance("initial_commissions", f"({earning} + {single}) * initial_commission")
    if has_clawback(live):
        _add_clawback(months)
    insured = f"{months.covers} * sum_insured * (1 + indexation) ** (policy_year - current_year)"
    insured = insured if live.has_premiums else "0"
    acquisition = f"in_force * acquisition_per_policy + acquisition_sum_insured_rate * {insured}"
    acquisition = f"{acquisition} if policy_month == 1 else 0"
    months.pay_in_advance("acquisition_expenses", acquisition)

    is_at_end = live.benefit.terms.timing.renewal_costs == "end"
    upkeep = "in_force * maintenance_per_policy * prices"
    upkeep = f"({upkeep} + maintenance_sum_insured_rate * {insured})"
    if not months.is_yearly:
        upkeep += " / 12"
    elif is_at_end:
        upkeep = f"({upkeep} if month_of_year == 12 else 0)"
        due = "(1 if month_of_year == 12 else 0)"
    else:
        upkeep = f"({upkeep} if month_of_year == 1 else 0)"
    renewal = f"in_force * {commissioned} * {due} * renewal_commission"
    on_premiums = f"in_force * {charged} * {due} * maintenance_premium_rate"
    renewal_costs = {
        "renewal_commissions": f"{renewal} if policy_year > 1 else 0",
        "expenses": f"{upkeep} + {on_premiums} + {on_balances}",
    }
    for flow, amount in renewal_costs.items():
        if is_at_end:
            months.pay(flow, "end", amount)
        else:
            months.pay_in_advance(flow, amount)


def _add_charges(months: Months) -> tuple[str, str]:
    """What a policy pays in the year, and the part of that which bears commission."""
    live = months.live
    if not live.has_premiums:
        live.model.settle(renewal_commission=0, maintenance_premium_rate=0)
        return "0", "0"
    months.look_up("premium", "money", "Yearly premium")
    add_instalments(months)
    if not (rule := getattr(live.benefit.terms, "policy_fee", None)):
        return "premium", "premium"
    months.look_up("fee", "money", "Yearly policy fee")
    return "(premium + fee)", "(premium + fee)" if rule.bears_commission else "premium"


def charges_payable(live: LiveBenefit) -> str:
    """On the sheet by month: the year's premium and fee, before any waiver."""
    names = ["premium", *["fee"] * ("policy_fee" in live.model.names)]
    if live.benefit.assumed.waiver:
        names = [f"LOOKUP(policy_year, years.policy_year, years.{name}_payable)" for name in names]
    return f"({' + '.join(names)})"


def _first_year(live: LiveBenefit) -> str:
    """The first policy year's premium, with its fee if that bears commission."""
    first = "annual_premium" + " / growth_since_issue" * has_clawback(live)
    if (rule := getattr(live.benefit.terms, "policy_fee", None)) and rule.bears_commission:
        first += " + policy_fee / (1 + fee_indexation) ** (current_year - 1)"
    return f"({first} if premium_years > 0 else 0)"


def _add_clawback(months: Months) -> None:
    """Lapses x the initial commission paid so far x the part that is returned."""
    live, sheet = months.live, months.sheet
    commission = live.benefit.assumed.commission
    assert commission.clawback
    if commission.clawback.straight_line_months:
        sheet.add("returned", "rate", "MAX(1 - policy_month / clawback_months, 0)", "Part returned")
    else:
        shares = commission.clawback.share(live.held("duration") + np.arange(sheet.rows))
        sheet.inputs("returned", "rate", shares, "Part returned")
    paid = "MIN((INT((policy_month - 1) * payments_per_year / 12) + 1) / payments_per_year, 1)"
    paid = "1" if commission.initial_paid == "at_issue" else paid
    amount = f"lapses * ({_first_year(live)} * {paid} + single_premium)"
    amount += " * initial_commission * returned"
    if months.is_yearly:
        amount += " if month_of_year == 12 else 0"
    months.pay("clawbacks", "end", amount)
