"""Every part of the second calculation, in the order of the valuation."""

from pipeline.assurance import accumulation, actual_cash, claims_reserves, expenses, participating
from pipeline.assurance.figures import Part

PARTS: tuple[Part, ...] = (
    expenses.PART,
    claims_reserves.PART,
    actual_cash.PART,
    accumulation.PART,
    # projection
    # margins
    *participating.PARTS,
    # AASB 17
)
