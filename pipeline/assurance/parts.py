"""Every part of the second calculation, in the order of the valuation."""

from pipeline.assurance import (
    accumulation,
    actual_cash,
    claims_reserves,
    expenses,
    linked_guarantees,
    margins,
    participating,
    policy_liabilities,
    regrouping,
    tax_and_profit,
)
from pipeline.assurance.aasb17 import comparisons
from pipeline.assurance.figures import Part
from pipeline.assurance.projection import comparison
from pipeline.assurance.risk.adjustment import RISK_ADJUSTMENT

PARTS: tuple[Part, ...] = (
    expenses.PART,
    regrouping.PART,
    claims_reserves.PART,
    actual_cash.PART,
    accumulation.PART,
    comparison.PART,
    linked_guarantees.PART,
    margins.MARGIN_RESET,
    margins.REINSURANCE,
    policy_liabilities.POLICY_LIABILITY,
    tax_and_profit.DEFERRED_TAX,
    tax_and_profit.OPERATING_PROFIT,
    *participating.PARTS,
    RISK_ADJUSTMENT,
    *comparisons.PARTS,
)

_ON_SCENARIOS = (accumulation.PART, *participating.PARTS)
_AASB17 = (RISK_ADJUSTMENT, *comparisons.PARTS)
STRANDS: tuple[tuple[Part, ...], ...] = (
    _AASB17,
    _ON_SCENARIOS,
    tuple(part for part in PARTS if part not in (*_AASB17, *_ON_SCENARIOS)),
)
"""They are worked side by side, and each repeats any working that it needs of another's."""
