"""accounts.yaml: the part that each general ledger account plays in the statements."""

from typing import Literal

from pipeline.office.roles import JOURNAL_BALANCES, JOURNAL_FLOWS, ROLES
from pipeline.strict import Settings

VALUATION_ROLES = (*JOURNAL_BALANCES, *JOURNAL_FLOWS)
"""The accounts that the journal is posted to. The statements never take a figure from them."""


class LedgerAccount(Settings):
    name: str
    """The account's name, as it is shown when a statement line is traced."""
    role: Literal[*ROLES]  # type: ignore[valid-type]
    """The part that the account plays in the statements."""


Accounts = dict[str | int, LedgerAccount]
"""By the account's code in the ledger."""
