"""The tables that leave the warehouse. Each is named here, so that no personal detail slips out."""

from dataclasses import replace

from pipeline.reports.workbooks import Sheet

_SHEETS = {
    "statement_segments": ("Segments", "Lines that are not nil, by class and product group."),
    "policy_liabilities": ("Policy liabilities", "By product group, gross and reinsured."),
    "liability_components": ("Liability components", "What each group's liability is made of."),
    "profit_margins": ("Profit margins", "Each group's margins, and the carriers that bear them."),
    "margin_run_off": ("Margin run-off", "Margins to be released, by group and year."),
    "analysis_of_profit": ("Analysis of profit", "Every item, with its three kinds of variance."),
    "actual_vs_expected": ("Actual and expected", "Deaths, disability and lapses."),
    "profit_comparisons": ("Profit comparisons", "Against budget and earlier periods."),
    "profit_forecast": ("Profit forecast", "The next 12 months, on the business in force."),
    "return_on_capital": ("Return on capital", "By fund and owner."),
    "vsa": ("Supporting assets", "The roll-forward of the value of supporting assets."),
    "bonuses": ("Bonuses", "Supportable and declared rates, and their cost."),
    "profit_allocation": ("Profit allocation", "Between policy owners and shareholders."),
    "retained_profits": ("Retained profits", "Each fund's accounts under the Life Act."),
    "fund_equity": ("Fund equity", "The four retained-profit accounts, and capital."),
    "unvested_benefits": ("Unvested benefits", "Under AASB 1038, and under the Life Act."),
    "distributions": ("Distributions", "With the actuary's advice on each."),
    "guarantees": ("Guarantees", "Their cost over scenarios, and the reserve at a CTE level."),
    "payout_ratios": ("Payout ratios", "Payouts against asset shares."),
    "estate": ("Estate", "Each participating fund's assets beyond asset shares and liabilities."),
    "claims_reserves": ("Claims reserves", "By group and kind, gross and reinsured."),
    "claims_triangles": ("Claims development", "Claims by origin period and delay in reporting."),
    "ibnr_by_origin": ("IBNR by origin", "Claims reported and not yet reported, by origin period."),
    "unit_costs": ("Unit costs", "Actual and budgeted expenses for each policy and premium."),
    "aasb17_bridge": ("AASB 17 bridge", "From Margin on Services: liabilities, equity and profit."),
    "aasb17_balances": ("AASB 17 balances", "By contract group. A reinsurance asset is negative."),
    "aasb17_coverage_roll_forward": ("AASB 17 paragraph 100", "Coverage and incurred claims."),
    "aasb17_component_roll_forward": ("AASB 17 paragraph 101", "Cash flows, risk and CSM."),
    "aasb17_onerous_tests": ("AASB 17 onerous tests", "Premium allocation groups, by cohort."),
    "aasb17_new_business": ("AASB 17 new business", "Contracts at their recognition."),
    "aasb17_csm_release": ("AASB 17 CSM release", "The CSM to be released, by year."),
    "aasb17_risk_adjustments": ("AASB 17 risk adjustment", "With its confidence level."),
    "aasb17_yield_curves": ("AASB 17 yield curves", "Spot rates by portfolio."),
    "aasb17_journal": ("AASB 17 journal", "The entries for a general ledger kept on AASB 17."),
    "sensitivities": ("Sensitivities", "The effect of each: gross, reinsured and net."),
    "risk_margins": ("Risk margins", "By cost of capital and by quantile."),
    "quantile_components": ("Sources of risk", "The quantile margin for each risk on its own."),
    "market_values": ("Market values", "Of each liability, beside Margin on Services."),
    "embedded_value": ("Embedded value", "By fund. The cost of capital is positive, and deducted."),
    "in_force_values": ("Value of in-force", "With the cost of capital and value of new business."),
    "risk_measures": ("Risk measures run", "Which ran at this date, and what they leave out."),
    "apra_policy_liabilities": ("APRA liabilities", "Working paper for LRF 400."),
    "apra_policy_movements": ("APRA policy movements", "Working paper for LRF 400."),
    "journal": ("Journal", "The valuation's entries for the general ledger; debits are positive."),
    "adjustments": ("Manual adjustments", "Each with its reason and approver."),
    "reconciliations": ("Reconciliations", "Both sides of each. All must pass for a close."),
    "reasonableness": ("Reasonableness", "Items of profit that are found by difference."),
    "assumptions": ("Assumptions", "Every setting, now and at the opening date."),
    "input_files": ("Input files", "Every file that the valuation depends on, with its hash."),
}
SHEETS = {table: Sheet(name, about, f"from {table}") for table, (name, about) in _SHEETS.items()}
SHEETS["statement_segments"] = replace(
    SHEETS["statement_segments"],
    source="""select regime, title as statement, fund, segment, label as line, amount, comparative
    from statement_segments where amount != 0 or comparative != 0
    order by regime, min(position) over (partition by regime, title), fund, segment, position""",
)

_EXPORTED = (
    *SHEETS,
    "valuation",
    "statement_lines",
    "assurance_coverage",
    "quality_results",
    "expense_allocation",
    "closing_position",
    "aasb17_movements",
    "aasb17_differences",
    "risk_adjustments",
    "risk_margin_totals",
    "market_value_components",
    "market_reserves",
    # Too long for a workbook.
    "assurance_figures",
    "capital_projection",
    "profit_emergence",
    "policy_values",
    "open_claim_values",
    "asset_shares",
)
EXPORTS = {
    **{table: f"from {table}" for table in _EXPORTED},
    "group_cash_flows": "from group_cash_flows where basis = 'best_estimate'",
}
"""The query behind each table's files."""
