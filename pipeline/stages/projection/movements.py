"""The year's movements: as delivered, or else derived from the opening and closing listings."""

from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, sql_stage
from pipeline.warehouse.store import Store
from pipeline.warehouse.tables import Table

_SOURCE = Table.of(
    "movement_source",
    "Whether movements were derived. Empty if they are not known.",
    {"is_derived": "boolean"},
)
_CHANGES = "projection/listing_changes"
_CAUSES_ARE_KNOWN = Check(
    "derived_exits_have_causes",
    "A status, a claim or the end of its term shows why and when each derived exit happened.",
)


def _compare_listings(valuation: Valuation) -> None:
    is_delivered = valuation.office.declares("movements")
    is_derived = not is_delivered and valuation.store.value("projection/has_opening_policies")
    valuation.write(_SOURCE, [{"is_derived": is_derived}] if is_delivered or is_derived else [])
    valuation.store.build(_CHANGES, empty=not is_derived)


def _causes_are_known(store: Store) -> Outcome:
    assumed = store.rows("projection/assumed_exits")
    counts = (
        f"{round(row['policies'], 2):,.10g} "
        + ("assumed to be by" if row["is_cause_assumed"] else "at an assumed date, by")
        + f" {row['movement']}"
        for row in assumed
    )
    summary = (
        f"Of the exits derived from the listings, {'; '.join(counts)}. Declare a movements "
        "extract, or keep exits in the listing with their status and status_date"
    )
    return _CAUSES_ARE_KNOWN.finding(summary if assumed else "")


STAGES = (
    Stage([_SOURCE, Table.selected(_CHANGES)], (_CHANGES,), _compare_listings),
    sql_stage("projection/derived_exits"),
    sql_stage("projection/policy_movements", checks={_CAUSES_ARE_KNOWN: _causes_are_known}),
)
