"""Each participating group's supporting assets (VSA), and how they divide."""

from collections.abc import Iterator, Mapping
from typing import Any

from pipeline.reports.live import bonuses
from pipeline.reports.live.grids import Inputs, Steps, read_workings
from pipeline.reports.live.terms import Term, greatest, least, rounded, term
from pipeline.reports.workbooks import Sheet
from pipeline.warehouse.store import Store

Published = Mapping[str, Any]
_GROUPS = """
    select vsa.*, bonuses.* exclude (product_group, cost_of_declared_bonus),
        bonuses.cost_of_declared_bonus as cost_declared_today, shareholder_share, months_elapsed
    from vsa join bonuses using (product_group) join product_groups using (product_group)
    join funds using (fund) cross join valuation_dates order by product_group
"""


def participating_sheets(store: Store) -> Iterator[Sheet]:
    if not (rolled := read_workings(store, "vsa_workings")):
        return
    settled = read_workings(store, "bonus_workings")
    components = store.rows("participating_components")
    sheet, by_year = Steps("Live VSA and bonus"), bonuses.ByDeclarations()
    for published in store.rows(_GROUPS):
        group = published["product_group"]
        published |= {
            c["component"]: c["amount"] for c in components if c["product_group"] == group
        }
        inputs = rolled[group, "gross"] | settled[group, "gross"]
        sheet.add_heading(f"{group}: supporting assets, after tax")
        vsa, expected_return = _roll_forward(sheet, inputs, published)
        if "account_balances" in inputs:
            sheet.add_heading(f"{group}: smoothed interest")
            _settle_accounts(sheet, inputs, published, vsa, expected_return)
        else:
            sheet.add_heading(f"{group}: supportable bonus")
            bonuses.settle(sheet, by_year, inputs, published, vsa)
    yield sheet.sheet("The roll-forward of each group's assets, and the bonus that they support.")
    if by_year.is_used:
        yield by_year.sheet("The present values that each future bonus is a rate on.")


def _roll_forward(sheet: Steps, inputs: Inputs, published: Published) -> tuple[Term, Term]:
    """The VSA, and the expected return."""
    is_account = "account_balances" in inputs
    opening = sheet.given("Opening liability", inputs["opening_liability"], "Less claims reserves")
    label = "Interest credited" if is_account else "Cost of the bonus declared at the opening"
    declared = sheet.given(label, inputs["cost_of_declared_bonus"])
    invested = opening if is_account else opening + declared
    premiums = sheet.given("Premiums and deposits", published["premiums"], "By the ledger")
    benefits = sheet.given("Benefits and withdrawals", published["benefits"], "By the ledger")
    expenses = sheet.given("Expenses and commission", inputs["expenses"], "After tax relief")
    cash = sheet.step("Cash flow", premiums - benefits - expenses, "Premiums - benefits - expenses")
    note = "For cash that does not fall at mid-period"
    timing = sheet.given("Timing allowance", inputs["timing_allowance"], note)
    earned = sheet.given("Return by the ledger", inputs["ledger_return"], "For the period", "rate")
    income = sheet.step(
        "Investment income",
        (invested + cash / 2 + timing) * earned,
        "(Opening assets + cash flow / 2 + timing) x that return",
        published["investment_income"],
    )
    note = "By the investments extract"
    actual = sheet.given("Actual return", published["actual_return"], note, "rate")
    expected = sheet.given("Expected return", published["expected_return"], kind="rate")
    if is_account:
        assumed = sheet.given("Expected costs", inputs["expected_costs"])
        costs = sheet.given("Actual costs", inputs["actual_costs"])
        profit, rule = (assumed - costs) * (1 + actual / 2), "The saving, with half the return"
        assets = opening + declared + cash + income
    else:
        paid = sheet.given(
            "Shareholders' profit on bonuses paid",
            inputs["shareholder_profit_on_bonuses_paid"],
            "On the interim and terminal bonuses that were expected",
        )
        assumed = sheet.given("Expected cash flow", inputs["expected_cash_flow"])
        flow = sheet.given("Actual cash flow", inputs["actual_cash_flow"], "By the policies")
        liability = sheet.step(
            "Expected liability",
            invested + assumed + (invested + assumed / 2 + timing) * expected - paid,
            "The same roll-forward, on the expected cash flow and return",
            published["expected_liability"],
        )
        left = sheet.given("Liability on the old basis", inputs["liability_old_basis"])
        on_cash = (flow - assumed) * (1 + actual / 2)
        profit = on_cash - (left - liability) * (1 + (actual - expected) / 2)
        rule = "Cash flow over that expected, less liability over that expected, with interest"
        assets = opening + declared + cash + income - paid
    experience = sheet.step("Experience profit", profit, rule, published["experience_profit"])
    rule = "Opening + bonus + cash flow + income - profits, in cents"
    return sheet.step("VSA", rounded(assets - experience), rule, published["vsa"]), expected


def _settle_accounts(
    sheet: Steps, inputs: Inputs, published: Published, vsa: Term, expected_return: Term
) -> None:
    share = sheet.given("Shareholders' share, s", published["shareholder_share"], kind="rate")
    balances = sheet.given("Account balances", inputs["account_balances"])
    guarantees = sheet.given("Cost of guarantees", inputs["cost_of_guarantees"])
    fees = sheet.given("Value of future fees, less costs", inputs["fees_less_costs"])
    past_losses = sheet.given("Opening cumulative losses", inputs["past_losses"])
    mean_assets = sheet.given("Mean assets", published["mean_assets"])
    if published["outcome"] == "no policies":
        released = sheet.step("Part released", term(1), "All, as no policy is left", kind="rate")
    else:
        months = sheet.given("Months in the period", published["months_elapsed"], kind="cents")
        years = sheet.given("Years of smoothing", inputs["smoothing_years"], kind="cents")
        rule = "The period / the years of smoothing"
        released = sheet.step("Part released", months / 12 / years, rule, kind="rate")
    rule = "Balances + guarantees + any excess of costs over fees"
    owed = sheet.step("Owed", balances + guarantees + greatest(-fees, 0), rule)
    surplus = sheet.step("Surplus", vsa - past_losses - owed, "VSA - opening losses - what is owed")
    rule = "Mean assets x the expected return"
    earnings = sheet.step("Expected earnings", mean_assets * expected_return, rule)
    smoothed = earnings + released * (surplus - earnings)
    profit = sheet.step(
        "Profit",
        greatest(least(smoothed, surplus + greatest(fees, 0)), 0),
        "Those + the part released of the other surplus, between nil and surplus + fees",
    )
    sheet.step(
        "Cost of bonus", profit * (1 - share), "Profit x (1 - s)", published["cost_of_bonus"]
    )
    sheet.step(
        "Shareholders' profit", profit * share, "Profit x s", published["shareholder_profit"]
    )
    rule = "Surplus - profit, but no deficit that fees cannot recover"
    reserve = sheet.step("Reserve", greatest(surplus - profit, -greatest(fees, 0)), rule)
    held = greatest(reserve, 0)
    rule = "Any reserve x (1 - s)"
    sheet.step("Future bonuses", held * (1 - share), rule, published["future_bonuses"])
    sheet.step("Future profits", held * share, "Any reserve x s", published["future_profits"])
    rule = "Owed + reserve + profit - VSA"
    sheet.step("Loss recognised", rounded(owed + reserve + profit - vsa), rule, published["loss"])
