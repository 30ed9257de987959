"""A benefit's projection by month: who is in force, each cash flow, and its present value."""

from dataclasses import dataclass, field

from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, COSTS, EXPENSES, REINSURED, Signs
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum, Moment
from pipeline.reports.models import Grid
from pipeline.reports.tables import Kind, words
from pipeline.stages.reporting.one_policy import month_starts
from pipeline.stages.reporting.policy_book import income
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

_EXITS = {
    "mortality": "deaths",
    "tpd": "tpd_events",
    "trauma": "trauma_events",
    "incidence": "new_claims",
    "lapse": "lapses",
}


@dataclass(frozen=True)
class Months:
    live: LiveBenefit
    sheet: Grid
    moments: dict[str, Moment] = field(default_factory=dict)
    """When in its month each cash flow is paid."""

    @property
    def is_yearly(self) -> bool:
        return self.live.benefit.terms.timing.decrements == "yearly"

    def look_up(self, name: str, kind: Kind, heading: str = "") -> None:
        self.sheet.add(name, kind, f"LOOKUP(policy_year, years.policy_year, years.{name})", heading)

    def pay(self, flow: str, moment: Moment, amount: str) -> None:
        self.sheet.add(flow, "money", amount)
        self.moments[flow] = moment

    def pay_in_advance(self, flow: str, amount: str) -> None:
        """Part-way through a policy month, the next one starts at the end of this step."""
        if self.live.held("is_part_month"):
            self.sheet.add(flow, "money", amount, ahead=1, last="0")
            self.moments[flow] = "end"
        else:
            self.pay(flow, "start", amount)

    def pay_on_exit(self, flow: str, amount: str) -> None:
        moment = self.live.benefit.terms.timing.claims
        if self.is_yearly:
            amount = f"{amount} if month_of_year == {1 if moment == 'start' else 12} else 0"
        self.pay(flow, moment, amount)

    def pay_at_expiry(self, amount: str, overdue: str) -> None:
        if self.live.held("remaining_months"):
            due = f"in_force_at_end * {amount} if policy_month == term_months else 0"
            self.pay("maturities", "end", due)
        else:
            self.pay("maturities", "start", f"policy_count * {overdue}")


def add_months(live: LiveBenefit, about: str) -> Months:
    terms = live.benefit.terms
    months = Months(live, live.grid("months", "by month", live.months, about))
    _add_time(months)
    match terms:
        case LumpSum():
            _lump_sum(months, terms)
        case DisabilityIncome():
            _disability_income(months)
        case Annuity():
            _annuity(months, terms)
        case Account():
            _account(months)
        case GroupRisk():
            _group_risk(months)
    _add_present_values(months)
    return months


def _add_time(months: Months) -> None:
    live, sheet = months.live, months.sheet
    sheet.given("month", "plain", range(1, sheet.rows + 1))
    sheet.given("starting", "plain", month_starts(live.benefit.day, sheet.rows))
    sheet.add("policy_month", "plain", "duration + month")
    is_future = live.held("duration") < 0
    live.model.settle(is_future=is_future)
    if is_future or live.held("remaining_months") < sheet.rows:
        covered = "1 if AND(policy_month > 0, policy_month <= term_months) else 0"
        sheet.add("covered", "plain", covered)
        year = "INT((MIN(MAX(policy_month, 1), term_months) - 1) / 12) + 1"
    else:
        live.model.settle(covered=1)
        year = "INT((policy_month - 1) / 12) + 1"
    sheet.add("policy_year", "plain", year)
    sheet.add("month_of_year", "plain", "MOD(policy_month - 1, 12) + 1")
    for name in live.decrements:
        months.look_up(f"{name}_rate", "rate")


def _add_lives(months: Months, returning: str = "0") -> None:
    """Each decrement takes from the survivors of the one before."""
    sheet, left = months.sheet, "in_force"
    carried = "in_force_at_end[-1] * covered"
    carried = f"(policy_count if policy_month == 1 else {carried}) if is_future else {carried}"
    sheet.add("in_force", "factor", carried, first="policy_count * covered")
    months.live.model.settle(**dict.fromkeys(_EXITS.values(), 0))
    for name in months.live.decrements:
        chance = f"{name}_rate" if months.is_yearly else f"(1 - (1 - {name}_rate) ** (1 / 12))"
        exits = _EXITS[name]
        heading = words(exits) + " in the year" * months.is_yearly
        sheet.add(exits, "factor", f"({left}) * {chance}", heading)
        left += f" - {exits}"
    sheet.add("recoveries", "factor", returning)
    if months.is_yearly:
        left = f"({left} if month_of_year == 12 else in_force)"
    sheet.add("in_force_at_end", "factor", f"{left} + recoveries")


def _add_instalments(months: Months) -> None:
    due = "1 / payments_per_year if MOD(month_of_year - 1, 12 / payments_per_year) == 0 else 0"
    months.sheet.add("instalment", "factor", due, "Part of year due")


def _add_premiums_and_costs(months: Months, on_balances: str = "0") -> None:
    live, sheet = months.live, months.sheet
    prices = "(1 + expense_inflation) ** ((months_since_priced + month - 1) / 12)"
    sheet.add("prices", "factor", prices, "Price level")
    regular = "0"
    if live.has_premiums:
        months.look_up("premium", "money", "Yearly premium")
        _add_instalments(months)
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


def _add_handling(months: Months) -> None:
    """The cost of handling claims, and reinsurance."""
    moment = months.moments["claims"]
    months.pay("claim_expenses", moment, "claims * claim_expense_rate")
    if months.live.benefit.treaty:
        months.look_up("ceded_premium", "money", "Yearly ceded premium")
        ceded = "in_force * ceded_premium * instalment"
        rate = "treaty_initial_commission if policy_year == 1 else treaty_renewal_commission"
        months.pay_in_advance("reinsurance_premiums", ceded)
        months.pay_in_advance("reinsurance_commissions", f"{ceded} * ({rate})")
        months.pay("reinsurance_recoveries", moment, "claims * ceded_share")


def _lump_sum(months: Months, terms: LumpSum) -> None:
    _add_lives(months)
    _add_premiums_and_costs(months)
    months.look_up("benefit", "money")
    insured = " + ".join(exits for name, exits in _EXITS.items() if name in months.live.loaded)
    months.pay_on_exit("claims", f"({insured}) * benefit")
    if terms.surrender:
        months.look_up("surrender_value", "money")
        months.pay_on_exit("surrenders", "lapses * surrender_value")
    if terms.matures:
        months.pay_at_expiry("benefit", overdue="benefit")
    _add_handling(months)


def _disability_income(months: Months) -> None:
    live = months.live
    income.add_claims_by_month(live)
    ended = "endings.total[0]" + " + open.ended[1]" * ("open" in live.model.grids)
    _add_lives(months, f"({ended}) * recovery_share * covered" if live.has_recoveries else "0")
    _add_premiums_and_costs(months)
    months.look_up("benefit", "money", "Yearly benefit")
    months.sheet.add("new_benefits", "money", "new_claims * benefit / 12", "New monthly benefits")
    months.pay("claims", "end", "payments.total[0]")
    _add_handling(months)


def _annuity(months: Months, terms: Annuity) -> None:
    """Certain for the guarantee; then x + r (1 - x) y, for lives x and y and reversion r."""
    live, sheet = months.live, months.sheet
    in_force = paying = "1"
    if terms.lifetime:
        _add_annuitant(months, terms, "first_alive", "mortality_rate", "entry_age")
        in_force = paying = "first_alive"
        if live.has_second_life:
            months.look_up("second_life_rate", "rate")
            _add_annuitant(months, terms, "second_alive", "second_life_rate", "second_entry_age")
            widowed = "(1 - first_alive) * second_alive"
            in_force += f" + ({widowed} if reversion_share > 0 else 0)"
            paying += f" + {widowed} * reversion_share"
        in_force, paying = (
            f"1 if policy_year <= guarantee_years else {each}" for each in (in_force, paying)
        )
    sheet.add("in_force", "factor", f"policy_count * covered * ({in_force})")
    sheet.add("paying", "factor", f"policy_count * covered * ({paying})", "Full annuities payable")
    months.look_up("benefit", "money", "Yearly annuity")
    _add_instalments(months)
    months.pay_in_advance("annuities", "paying * benefit * instalment")
    _add_premiums_and_costs(months)


def _add_annuitant(months: Months, terms: Annuity, name: str, rate: str, entry_age: str) -> None:
    survives = f"(1 - {rate}[-1]) ** (1 / 12)"
    alive = f"{name}[-1] * (({survives} if policy_month > 1 else 1) if is_future else {survives})"
    within = f"({{}} if {entry_age} + policy_year - 1 < final_age else 0)"
    within = within if terms.final_age else "{}"
    months.sheet.add(name, "factor", within.format(alive), first=within.format(1))


def _account(months: Months) -> None:
    """The balance earns the forward rate and pays its fee, and then exits take it."""
    sheet = months.sheet
    _add_lives(months)
    carried = "closing_balance[-1]"
    carried = f"({carried} if policy_month > 1 else account_balance) if is_future else {carried}"
    sheet.add("balance", "money", carried, "Opening balance", first="account_balance")
    sheet.add("interest", "money", "balance * (discounting.factor[0] / discounting.factor[1] - 1)")
    sheet.add("fee", "money", "(balance + interest) * fee_rate / 12")
    sheet.add("closing_balance", "money", "balance + interest - fee")
    _add_premiums_and_costs(months, "in_force * balance * maintenance_balance_rate / 12")
    months.pay("claims", "end", "deaths * closing_balance")
    months.pay("surrenders", "end", "lapses * closing_balance")
    months.pay_at_expiry("closing_balance", overdue="balance")


def _group_risk(months: Months) -> None:
    """Claims are a loss ratio of the premium as it is earned."""
    _add_lives(months)
    _add_premiums_and_costs(months)
    months.look_up("growth", "factor", "Indexation")
    months.sheet.add("earned_premiums", "money", "in_force * annual_premium * growth / 12")
    months.pay("claims", "end", "earned_premiums * loss_ratio")
    _add_handling(months)


def _add_present_values(months: Months) -> None:
    sheet = months.sheet
    moments: tuple[Moment, ...] = ("start", "end")
    for moment in moments:
        benefits, costs, premiums = (
            " + ".join(flow for flow in flows if months.moments.get(flow) == moment) or "0"
            for flows in (BENEFITS, COSTS, ["premiums"])
        )
        outgo = f"{benefits} + ({costs}) * (1 - tax_rate) - {premiums}"
        sheet.add(f"net_outgo_at_{moment}", "money", outgo)
    sheet.add("discount_to_start", "factor", "discounting.factor[0]")
    sheet.add("discount_to_end", "factor", "discounting.factor[1]")
    value = "net_outgo_at_start * discount_to_start + net_outgo_at_end * discount_to_end"
    sheet.add("present_value", "money", value)


def present_values(months: Months) -> dict[str, str]:
    """An expression for each column of policy_values."""

    def value(signs: Signs) -> str:
        terms = (
            f" {'+' if sign > 0 else '-'} SUMPRODUCT(months.{flow}, months.discount_to_{moment})"
            for flow, sign in signs.items()
            if (moment := months.moments.get(flow))
        )
        return f"(0{''.join(terms)})"

    return {
        "pv_premiums": value({"premiums": 1}),
        "pv_benefits": value(BENEFITS),
        "pv_expenses": f"{value(EXPENSES)} * (1 - tax_rate)",
        "pv_commissions": f"{value(COMMISSIONS)} * (1 - tax_rate)",
        "bel": "SUM(months.present_value)",
        "reinsured_bel": value(REINSURED),
    }
