"""A benefit's projection by month: who is in force, and the present value of its cash flows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipeline.actuarial.cash_flows import BENEFITS, COMMISSIONS, COSTS, EXPENSES, REINSURED, Signs
from pipeline.actuarial.terms import LumpSum, Moment
from pipeline.reports.models import Grid
from pipeline.reports.tables import Kind, words
from pipeline.stages.reporting.one_policy import month_starts
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit

_PREMIUMS: Signs = {"premiums": 1}
EXITS = {
    "mortality": "deaths",
    "tpd": "tpd_events",
    "trauma": "trauma_events",
    "incidence": "new_claims",
    "lapse": "lapses",
}
SETTLEMENTS = "reinsurance_settlements"
"""What is paid as a treaty starts or is recaptured, net of commission."""


@dataclass(frozen=True)
class Months:
    live: LiveBenefit
    sheet: Grid
    moments: dict[str, Moment] = field(default_factory=dict)
    """When in its month each cash flow is paid."""

    @property
    def is_yearly(self) -> bool:
        return self.live.benefit.terms.timing.decrements == "yearly"

    @property
    def covers(self) -> str:
        """The column of the cover in force, in whole sums insured."""
        terms = self.live.benefit.terms
        is_partial = isinstance(terms, LumpSum) and (terms.decreasing or terms.paid_up)
        return "full_covers" if is_partial else "in_force"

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

    def pay_at_expiry(self, amount: str, overdue: str, left: str = "in_force_at_end") -> None:
        if self.live.held("remaining_months"):
            due = f"{left} * {amount} if policy_month == term_months else 0"
            self.pay("maturities", "end", due)
        else:
            self.pay("maturities", "start", f"policy_count * {overdue}")


def add_time(months: Months) -> None:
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


def add_lives(months: Months, returning: str = "0", staying: str = "1") -> None:
    """Each decrement takes from the survivors of the one before. `staying` is 0 if all then end."""
    sheet, left = months.sheet, "in_force"
    carried = "in_force_at_end[-1] * covered"
    carried = f"(policy_count if policy_month == 1 else {carried}) if is_future else {carried}"
    sheet.add("in_force", "factor", carried, first="policy_count * covered")
    months.live.model.settle(**dict.fromkeys(EXITS.values(), 0))
    for name in months.live.decrements:
        chance = f"{name}_rate" if months.is_yearly else f"(1 - (1 - {name}_rate) ** (1 / 12))"
        if name == "lapse" and months.live.benefit.assumed.waiver:
            months.look_up("active", "factor", "Not on today's waiver")
            chance += " * active"
        exits = EXITS[name]
        heading = words(exits) + " in the year" * months.is_yearly
        sheet.add(exits, "factor", f"({left}) * {chance}", heading)
        left += f" - {exits}"
    sheet.add("recoveries", "factor", returning)
    if months.is_yearly:
        left = f"({left} if month_of_year == 12 else in_force)"
    sheet.add("in_force_at_end", "factor", f"({left}) * {staying} + recoveries")


def add_instalments(months: Months) -> None:
    due = "1 / payments_per_year if MOD(month_of_year - 1, 12 / payments_per_year) == 0 else 0"
    months.sheet.add("instalment", "factor", due, "Part of year due")


def _paid_at(months: Months, moment: Moment, signs: Signs) -> str:
    paid = (flow for flow in signs if months.moments.get(flow) == moment)
    return "(0" + "".join(f" {'+' if signs[flow] > 0 else '-'} {flow}" for flow in paid) + ")"


def add_present_values(months: Months) -> None:
    sheet = months.sheet
    moments: tuple[Moment, ...] = ("start", "end")
    for moment in moments:
        benefits, costs, premiums = (
            _paid_at(months, moment, flows) for flows in (BENEFITS, COSTS, _PREMIUMS)
        )
        outgo = f"{benefits} + {costs} * (1 - tax_rate) - {premiums}"
        sheet.add(f"net_outgo_at_{moment}", "money", outgo)
    sheet.add("discount_to_start", "factor", "discounting.factor[0]")
    sheet.add("discount_to_end", "factor", "discounting.factor[1]")
    value = "net_outgo_at_start * discount_to_start + net_outgo_at_end * discount_to_end"
    sheet.add("present_value", "money", value)


def present_values(months: Months) -> dict[str, str]:
    """An expression for each column of policy_values."""

    def value(signs: Mapping[Any, float]) -> str:
        terms = (
            f" {'+' if sign > 0 else '-'} SUMPRODUCT(months.{flow}, months.discount_to_{moment})"
            for flow, sign in signs.items()
            if (moment := months.moments.get(flow))
        )
        return f"(0{''.join(terms)})"

    return {
        "pv_premiums": value(_PREMIUMS),
        "pv_benefits": value(BENEFITS),
        "pv_expenses": f"{value(EXPENSES)} * (1 - tax_rate)",
        "pv_commissions": f"{value(COMMISSIONS)} * (1 - tax_rate)",
        "bel": "SUM(months.present_value)",
        "reinsured_bel": value(dict([*REINSURED.items(), (SETTLEMENTS, -1)])),
    }
