"""Warns when a product's claims have moved to another group, and its earned premiums have not."""

from pipeline.office.former_groups import Change, grouping_of
from pipeline.stages.claims.triangles import ibnr_bases
from pipeline.stages.engine.stage import Check, Outcome, Valuation
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store

RESTATED = Check(
    "earned_premiums_follow_regrouped_products",
    "A group that gave or took a product has had its past earned premiums restated for it.",
)


def restated(valuation: Valuation) -> Outcome:
    """Triangles follow the products by themselves, but the premiums are delivered by group."""
    office, opened = valuation.office, valuation.opening_date
    path, former = Warehouse(office, opened).published, office.former_groups or {}
    if opened not in former or not path.exists():
        return RESTATED.finding()
    moves = Change(opened, former[opened], grouping_of(office.settings)).moves
    with handover.opened(path, "earned_premiums") as earlier:
        then = _by_period(earlier)
    now, stale = _by_period(valuation.store), []
    for group in ibnr_bases(valuation):
        sources = {old for old, new in moves if new == group}
        if len({move for move in moves if move[0] in sources}) < 2:
            continue
        if any(_is_same(now.get(group, {}), then.get(old, {})) for old in sources):
            stale.append(f"{group}'s IBNR rests on the premiums of its earlier products")
    return RESTATED.finding(*stale)


def _by_period(store: Store) -> dict[str, dict[object, float]]:
    premiums: dict[str, dict[object, float]] = {}
    for row in store.rows("earned_premiums"):
        period = row["period_start"], row["period_end"]
        premiums.setdefault(row["product_group"], {})[period] = float(row["amount"])
    return premiums


def _is_same(now: dict[object, float], then: dict[object, float]) -> bool:
    periods = now.keys() & then.keys()
    return bool(periods) and all(now[each] == then[each] for each in periods)
