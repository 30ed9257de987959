"""When a group's reinsurance gives cover, and whether it has been recaptured."""

from datetime import date
from typing import Any

import numpy as np

from pipeline.assurance.aasb17.groups import Group
from pipeline.assurance.aasb17.portfolios import PARTS
from pipeline.assurance.interest import MONTHS, Vector
from pipeline.assurance.projection.cessions import nearest_month
from pipeline.assurance.treaties import are_all_recaptured, takes_in_force


def _treaties(group: Group, *parts: str) -> dict[str, Any]:
    rows = (row for part in parts for row in group.rows[part])
    names = {row.treaty for row in rows if row.flow.startswith("reinsurance")}
    return {name: group.portfolio.treaties[name] for name in names}


def is_recaptured(group: Group) -> bool:
    """Whether all the treaties that it opened with have ended."""
    return are_all_recaptured(_treaties(group, "opening", "reported"), group.portfolio.books.day)


def months_covered(group: Group, as_at: date) -> Vector:
    """From the first treaty's start to the last one's recapture, without those derecognised."""
    treaties = _treaties(group, *PARTS)
    if not treaties:
        return np.ones(MONTHS)
    for name in _treaties(group, "opening", "reported") if is_recaptured(group) else ():
        del treaties[name]
    starts, stops = [MONTHS], [0]
    for each in treaties.values():
        starts += [nearest_month(each.starts.start, as_at) if takes_in_force(each) else 0]
        stops += [nearest_month(each.recaptured.start, as_at) if each.recaptured else MONTHS]
    return np.array([min(starts) <= month < max(stops) for month in range(MONTHS)], float)
