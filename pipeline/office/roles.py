"""Every role that accounts.yaml may give, with its usual sign and what belongs in it."""

from typing import Literal

Sign = Literal["debit", "credit", "either"]
Roles = dict[str, tuple[Sign, str]]

BALANCES: Roles = {
    "cash": ("debit", "Cash at bank and on deposit, unless it is in an asset pool."),
    "investments": (
        "debit",
        "Investments at fair value. They must agree with the investments extract's closing values.",
    ),
    "receivables": ("debit", "Premiums, recoveries and income that are due but not received."),
    "other_assets": ("debit", "Any other asset, such as equipment or prepayments."),
    "claims_payable": ("credit", "Claims admitted but not yet paid. Not claims reserves."),
    "current_tax_payable": ("credit", "Income tax that is owed. Not deferred tax."),
    "other_liabilities": ("credit", "Any other liability, such as creditors or borrowings."),
    "share_capital": ("credit", "Share capital, or a fund's capital from shareholders."),
}
BROUGHT_FORWARD: Roles = {
    "brought_forward": (
        "credit",
        "Policy liabilities, reinsurance assets, deferred tax, balances between funds and retained "
        "profits, as they stood at the start of the year.",
    ),
}
_FLOWS: Roles = {
    "premiums": ("credit", "Premiums before reinsurance. Not deposits to accounts."),
    "claims": (
        "debit",
        "Death, TPD, trauma and income claims, paid or admitted, and profit shares paid. Before "
        "reinsurance, and without any change in claims reserves.",
    ),
    "surrenders": ("debit", "Surrender values paid."),
    "maturities": ("debit", "Maturity benefits paid."),
    "annuities": ("debit", "Annuity payments."),
    "bonuses_paid": ("debit", "Interim and terminal bonuses paid, which distribute profit."),
    "deposits": ("credit", "Money paid into policy accounts. It is not shown as revenue."),
    "withdrawals": ("debit", "Account balances paid out. They are not shown as an expense."),
    "fees_deducted": ("debit", "Fees taken from policy accounts: the other side of `fee_revenue`."),
    "fee_revenue": ("credit", "Management and entry fees earned on policy accounts."),
    "reinsurance_premiums": ("debit", "Premiums paid to reinsurers."),
    "reinsurance_recoveries": ("credit", "Claims recovered from reinsurers."),
    "reinsurance_commission": ("credit", "Commission from reinsurers."),
    "investment_income": ("credit", "Interest, dividends, and realised and unrealised gains."),
    "other_revenue": (
        "credit",
        "Any other revenue. It is untraced profit unless `explained_revenue` in analysis.yaml "
        "names the account.",
    ),
    "commission": ("debit", "Initial and renewal commission paid, less any clawed back."),
    "stamp_duty": (
        "debit",
        "Stamp duty that the office bears. Duty that is passed on is in `other_liabilities` until "
        "it is remitted, and is no part of `premiums`.",
    ),
    "expenses": (
        "debit",
        "Operating expenses. They must agree with the expenses extract, which is allocated.",
    ),
    "current_tax": ("debit", "The year's income tax expense. Not deferred tax."),
    "recharges_settled": (
        "either",
        "Payments between funds for expenses that one paid for another. A debit in the fund that "
        "repays.",
    ),
    "participating_transfers": (
        "either",
        "Transfers between funds out of shareholders' participating retained profits. A debit in "
        "the fund that pays.",
    ),
    "transfers": (
        "either",
        "Transfers between funds out of other retained profits. A debit in the fund that pays.",
    ),
    "dividends": ("debit", "Dividends paid to shareholders."),
}
_OTHER = ("bonuses_paid", "recharges_settled", "participating_transfers", "transfers", "dividends")
OTHER_FLOWS = {role: _FLOWS[role] for role in _OTHER}
PROFIT_FLOWS = {role: _FLOWS[role] for role in _FLOWS if role not in _OTHER}
JOURNAL_BALANCES: Roles = {
    "insurance_liabilities": ("credit", "Gross policy liabilities of insurance contracts."),
    "investment_contracts": ("credit", "Policy liabilities of investment contracts."),
    "declared_bonuses": ("credit", "The cost of the bonus declared at the date."),
    "reinsurance_asset": ("debit", "The reinsured part of the policy liabilities."),
    "unvested_policy_benefits": ("credit", "Policy owners' retained profits, if positive."),
    "deferred_tax_asset": ("debit", "A fund's deferred tax, when it is an asset."),
    "deferred_tax_liability": ("credit", "A fund's deferred tax, when it is a liability."),
    "recharges": ("either", "Expenses paid for other funds, less those that they paid for it."),
    "adjustment_assets": ("debit", "Manual adjustments to assets."),
    "adjustment_liabilities": ("credit", "Manual adjustments to other liabilities."),
    "adjustment_policy_liabilities": ("credit", "Manual adjustments to policy liabilities."),
    "retained_profits": ("credit", "Shareholders' retained profits at the start of the year."),
    "own_credit_reserve": ("either", "The own credit reserve at the start of the year."),
}
JOURNAL_FLOWS: Roles = {
    "insurance_liability_increase": ("either", "The increase in insurance liabilities, a debit."),
    "investment_contract_increase": (
        "either",
        "The increase in investment contract liabilities, a debit.",
    ),
    "reinsurance_asset_decrease": ("either", "The decrease in the reinsurance asset, a debit."),
    "bonuses_declared": ("debit", "Bonuses declared, or credited to participating accounts."),
    "unvested_benefits_increase": ("either", "The increase in unvested policy benefits, a debit."),
    "deferred_tax_expense": ("either", "The movement in deferred tax. An expense is a debit."),
    "own_credit_loss": ("either", "The effect of own credit risk after tax. A loss is a debit."),
    "acquisition_expenses": ("debit", "Expenses allocated to acquisition."),
    "maintenance_expenses": ("debit", "Expenses allocated to maintenance."),
    "investment_expenses": ("debit", "Expenses allocated to investment management."),
    "one_off_expenses": ("debit", "Expenses allocated as one-off."),
    "expenses_allocated": ("credit", "Offsets those four, so that `expenses` keep their balances."),
    "adjustment_revenue": ("credit", "Manual adjustments to revenue."),
    "adjustment_expense": ("debit", "Manual adjustments to expenses."),
    "adjustment_tax": ("debit", "Manual adjustments to tax."),
}
ROLES = BALANCES | BROUGHT_FORWARD | _FLOWS | JOURNAL_BALANCES | JOURNAL_FLOWS
