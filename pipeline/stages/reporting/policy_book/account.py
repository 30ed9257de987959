"""An account's terms, and its balance and cash flows by month."""

from typing import TYPE_CHECKING

from pipeline.actuarial.terms import Account
from pipeline.reports.models import Grid
from pipeline.reports.tables import words
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.months import Months, add_lives
from pipeline.stages.reporting.policy_book.premiums import add_premiums_and_costs

if TYPE_CHECKING:
    from pipeline.stages.reporting.policy_book.inputs import Listing


def list_account_terms(sheet: "Listing", live: LiveBenefit, terms: Account) -> None:
    rate = live.benefit.assumed.earning_rate
    sheet.fact(
        "Crediting", words(terms.crediting), None if rate else "Projected at the forward rate"
    )
    if rate is not None:
        sheet.input("earning_rate", rate, "rate", "Yearly, from the basis")
    note = f"Yearly, taken in twelfths at each month's {terms.fee_timing}"
    sheet.input("fee_rate", terms.fee_rate, "rate", note)
    if live.has_premiums or terms.insurance:
        sheet.input("indexation", terms.indexation, "rate", "On each policy anniversary")
    if live.has_premiums:
        sheet.input("entry_fee_rate", terms.entry_fee_rate, "rate", "Of each contribution")
    if cover := terms.insurance:
        sheet.input("sum_insured", live.held("sum_insured"), "money", "The least paid on death")
        sheet.fact("Insurance charges", f"table {cover.charge_rates}")
        sheet.input("charge_scale", cover.charge_scale, "factor", "Of the table's monthly rate")
        sheet.fact("When the balance runs out", cover.when_exhausted)


def add_account_years(live: LiveBenefit, sheet: Grid, terms: Account) -> None:
    """On the sheet by policy year."""
    if scale := terms.surrender_charges:
        rates = (scale[min(year, len(scale) - 1)] for year in live.years)
        sheet.inputs("surrender_charge_rate", "rate", rates)
    if terms.insurance:
        table = live.benefit.profiles.table(terms.insurance.charge_rates)[0, live.years]
        sheet.inputs("charge_table", "rate", table, "Charge table rate")
        monthly = "charge_scale * (1 - (1 - MIN(charge_table * (1 + loading), 1)) ** (1 / 12))"
        sheet.add("charge_rate", "rate", monthly, "Monthly charge rate")
        sheet.add("cover", "money", "sum_insured * growth", "Sum insured")


def add_account(months: Months, terms: Account) -> None:
    """The balance is rolled forward, and then exits take it."""
    can_lapse = terms.insurance and terms.insurance.when_exhausted == "lapse"
    add_lives(months, staying="(0 if charge_due > insurance_charge else 1)" if can_lapse else "1")
    _add_balance(months, terms)
    add_premiums_and_costs(months, "in_force * funded * maintenance_balance_rate / 12")
    if terms.insurance:
        months.pay("claims", "end", "deaths * MAX(closing_balance, cover)")
        strain = "deaths * MAX(cover - closing_balance, 0)"
        months.pay("claim_expenses", "end", f"{strain} * claim_expense_rate")
    else:
        months.pay("claims", "end", "deaths * closing_balance")
    kept = "1"
    if terms.surrender_charges:
        months.look_up("surrender_charge_rate", "rate")
        kept = "(1 - surrender_charge_rate)"
    months.pay("surrenders", "end", f"lapses * closing_balance * {kept}")
    months.pay_at_expiry("closing_balance", overdue="balance")


def _add_balance(months: Months, terms: Account) -> None:
    """For one survivor."""
    live, sheet = months.live, months.sheet

    def in_advance(name: str, amount: str, applies: object) -> None:
        is_paid = applies and live.held("is_part_month")
        sheet.add(name, "money", amount if applies else "0", first="0" if is_paid else "")

    carried = "closing_balance[-1]"
    carried = f"({carried} if policy_month > 1 else account_balance) if is_future else {carried}"
    sheet.add("balance", "money", carried, "Opening balance", first="account_balance")
    in_advance("paid_in", "premium * instalment * (1 - entry_fee_rate)", live.has_premiums)
    sheet.add("funded", "money", "balance + paid_in", "Balance after contribution")
    in_advance("fee_at_start", "funded * fee_rate / 12", terms.fee_timing == "start")
    if terms.insurance:
        months.look_up("cover", "money", "Sum insured")
        months.look_up("charge_rate", "rate", "Monthly charge rate")
    in_advance("charge_due", "charge_rate * MAX(cover - funded, 0)", terms.insurance)
    paid = "MIN(charge_due, funded - fee_at_start)"
    sheet.add("insurance_charge", "money", paid if terms.insurance else "0")
    invested = "(funded - fee_at_start - insurance_charge)"
    earned = "discounting.factor[0] / discounting.factor[1]"
    if live.benefit.assumed.earning_rate is not None:
        earned = "(1 + earning_rate) ** (1 / 12)"
    sheet.add("interest", "money", f"{invested} * ({earned} - 1)")
    at_end = f"({invested} + interest) * fee_rate / 12"
    sheet.add("fee", "money", at_end if terms.fee_timing == "end" else "0")
    sheet.add("closing_balance", "money", f"{invested} + interest - fee")
