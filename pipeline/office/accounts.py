"""accounts.yaml: the part that each general ledger account plays in the statements."""

from typing import Literal

from pipeline.strict import Settings

Role = Literal[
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


class LedgerAccount(Settings):
    name: str
    role: Role
