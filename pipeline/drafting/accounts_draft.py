"""Drafts accounts.yaml from the trial balances. An account's name only suggests its role."""

import re
from dataclasses import replace
from datetime import date

from pipeline.drafting.survey import Delivery
from pipeline.drafting.yaml_text import blank, block, comment, entry, joined, scalar
from pipeline.errors import InputError
from pipeline.ingest.ledger_layouts import Chart
from pipeline.ingest.sheets import Sheet, plain
from pipeline.ingest.trial_balances import account_names
from pipeline.office.roles import ROLES

_SUGGESTIONS = {
    "reinsurance_premiums": "(reinsurance|outwards?) (premium|expense)",
    "reinsurance_recoveries": "reinsurance (claim|recover)",
    "reinsurance_commission": "reinsurance commission",
    "reinsurance_asset": "reinsur",
    "deferred_tax_liability": "deferred tax",
    "current_tax_payable": "tax (payable|provision|liab)|provision for.* tax",
    "current_tax": "income tax",
    "claims_payable": "claims? (payable|outstanding)|outstanding claims",
    "insurance_liabilities": "(policy|insurance).* liabilit",
    "retained_profits": "retained",
    "share_capital": "capital$|share capital",
    "receivables": "receivable|debtor",
    "other_liabilities": "payable|creditor|accrual|accrued|provision",
    "investment_income": "investment (income|revenue)|^interest|dividends? received|gain",
    "investments": "investment|bonds|equities|securities",
    "cash": "cash|bank",
    "commission": "commission|clawback",
    "stamp_duty": "stamp dut",
    "premiums": "premium",
    "claims": "claim",
    "surrenders": "surrender",
    "maturities": "maturit",
    "annuities": "annuit",
    "dividends": "dividend",
    "expenses": "expense|salar|wages|rent|fees",
}
"""The first that matches is offered."""


def accounts_text(as_at: dict[Delivery, date]) -> str:
    names: dict[str, str] = {}
    for delivery, day in as_at.items():
        for sheet in delivery.sheets():
            names = _names(sheet, day) | names
    accounts = [
        block(account, entry("name", scalar(name or account)), _role(name or account))
        for account, name in sorted(names.items())
    ]
    return joined(
        comment("Each ledger account's role. The manual's settings reference describes them."),
        joined(*accounts) or blank("TO_FILL", "Each account, as {name: ..., role: ...}"),
    )


def _names(sheet: Sheet, as_at: date) -> dict[str, str]:
    chart = Chart(as_at, as_at.year, (), {})
    try:
        return account_names(sheet, chart)
    except InputError:
        # `check` will say which setting it needs. Meanwhile every row may be an account.
        return account_names(sheet, replace(chart, given=("amount",)))


def _role(name: str) -> str:
    if own := next((role for role in ROLES if plain(role) == plain(name)), None):
        return entry("role", own, "As it is named")
    likely = next(
        (role for role, words in _SUGGESTIONS.items() if re.search(words, name.lower())), ""
    )
    return blank("role", f"{name}: perhaps {likely}" if likely else name)
