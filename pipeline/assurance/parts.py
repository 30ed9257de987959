"""Every part of the second calculation, in the order of the valuation."""

from pipeline.assurance import participating
from pipeline.assurance.figures import Part

PARTS: tuple[Part, ...] = (
    # expenses and claims
    # projection
    # margins
    *participating.PARTS,
    # AASB 17
)
