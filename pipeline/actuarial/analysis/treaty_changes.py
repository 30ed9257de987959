"""The year's profit from treaties that started, changed or ended unforeseen.

What they change after the date is absorbed by the net margins, as an assumption would be. Their
cash so far is measured as expected of the policies really in force. So a claim that a new reinsurer
pays is `treaty_changes` as far as it was to be expected, and mortality beyond that.
"""

from collections.abc import Iterator

from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.year import SIGNS, GroupYear
from pipeline.actuarial.cash_flows import REINSURED, CashFlows
from pipeline.actuarial.experience import Path, total
from pipeline.actuarial.margins import taken_back
from pipeline.actuarial.projection.exposure import PATHS, TREATY_CHANGES, Year

_DUE = PATHS.index("due_morbidity")
"""The paths before it add up to the policies really in force."""


def ceded_paths(year: Year, sign: float) -> dict[str, Path]:
    """The year's reinsurance on actual exposure, and the part of its recoveries for morbidity."""
    cash = {flow: sign * each for flow, each in year.cash.items() if flow in REINSURED}
    steps = max((each.shape[-1] for each in cash.values()), default=0)
    exposed = {
        f: each[:_DUE].sum(axis=0) + sign * year.rises.get(f, 0.0) for f, each in cash.items()
    }
    reserves = {f: sign * each[:_DUE].sum() for f, each in year.reserves.items() if f in REINSURED}
    return {
        TREATY_CHANGES: Path(CashFlows(exposed, steps), reserves=reserves),
        PATHS[_DUE]: Path(CashFlows({flow: each[_DUE] for flow, each in cash.items()}, steps)),
    }


def treaty_lines(year: GroupYear, side: str) -> Iterator[Line]:
    """Their cash and claims reserves so far; and margins that change sides as the last one ends."""
    outgo = year.sides[side]
    for business in year.both:
        path = business.paths[TREATY_CHANGES]
        reserved = Variance(bel=-total(path.reserves, outgo))
        yield Line(
            TREATY_CHANGES, business.period.paid(path.cash, outgo) + reserved, business.is_new
        )
    moved = taken_back(year.group)
    yield Line(TREATY_CHANGES, Variance(margin=-moved, outlook=moved) * SIGNS[side])
