"""accounts.yaml: the part that each general ledger account plays in the statements."""

from typing import Literal, get_args

from pipeline.strict import Settings

LedgerRole = Literal[
    # Balances that the ledger owns.
    "cash",
    "investments",
    "receivables",
    "other_assets",
    "claims_payable",
    "current_tax_payable",
    "other_liabilities",
    "share_capital",
    # Balances that the valuation owns (policy liabilities, reinsurance, deferred tax, recharges
    # and retained profits), as they stood at the start of the year.
    "brought_forward",
    # Flows, year to date.
    "premiums",
    "claims",
    "surrenders",
    "maturities",
    "annuities",
    "bonuses_paid",
    "deposits",
    "withdrawals",
    "fees_deducted",
    "fee_revenue",
    "reinsurance_premiums",
    "reinsurance_recoveries",
    "reinsurance_commission",
    "investment_income",
    "other_revenue",
    "commission",
    "expenses",
    "current_tax",
    "recharges_settled",
    "participating_transfers",
    "transfers",
    "dividends",
]

ValuationRole = Literal[
    # Balances.
    "insurance_liabilities",
    "investment_contracts",
    "declared_bonuses",
    "reinsurance_asset",
    "unvested_policy_benefits",
    "deferred_tax_asset",
    "deferred_tax_liability",
    "recharges",
    "adjustment_assets",
    "adjustment_liabilities",
    "adjustment_policy_liabilities",
    # Equity, as at the start of the year.
    "retained_profits",
    "own_credit_reserve",
    # Flows, year to date.
    "insurance_liability_increase",
    "investment_contract_increase",
    "reinsurance_asset_decrease",
    "bonuses_declared",
    "unvested_benefits_increase",
    "deferred_tax_expense",
    "own_credit_loss",
    "acquisition_expenses",
    "maintenance_expenses",
    "investment_expenses",
    "one_off_expenses",
    "expenses_allocated",
    "adjustment_revenue",
    "adjustment_expense",
    "adjustment_tax",
]
"""The accounts that the journal is posted to. The statements never take a figure from them."""
VALUATION_ROLES: tuple[ValuationRole, ...] = get_args(ValuationRole)
Role = Literal[LedgerRole, ValuationRole]


class LedgerAccount(Settings):
    name: str
    """The account's name, as it is shown when a statement line is traced."""
    role: Role
    """The part that the account plays in the statements."""


Accounts = dict[str | int, LedgerAccount]
"""By the account's code in the ledger."""
