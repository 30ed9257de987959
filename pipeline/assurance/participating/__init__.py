"""Participating business, guarantees, and the allocation of profit under the Life Act."""

from pipeline.assurance.participating import allocation, guarantees, liabilities, limits

PARTS = (liabilities.PART, guarantees.PART, allocation.PART, limits.PART)
