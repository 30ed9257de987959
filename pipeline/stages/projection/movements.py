"""The year's movements: as delivered, or else derived from the opening and closing listings."""

from collections.abc import Iterator

from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation, with_selects
from pipeline.warehouse.store import Store

_CAUSES_ARE_KNOWN = Check(
    "derived_exits_have_causes",
    "policy_movements",
    "A status, a claim or the end of its term shows why and when each derived exit happened.",
    is_error=False,
)


def has_movements(store: Store) -> bool:
    """Whether the year's movements are known, though there may have been none."""
    return bool(store.value("select count(*) from movement_source"))


def are_derived(store: Store) -> bool:
    return bool(store.value("select bool_or(is_derived) from movement_source"))


def write_movements(valuation: Valuation) -> Iterator[Outcome]:
    store, is_delivered = valuation.store, valuation.office.declares("movements")
    is_derived = not is_delivered and bool(store.value("select count(*) from opening_policies"))
    source = [{"is_derived": is_derived}] if is_delivered or is_derived else []
    store.write("movement_source", {"is_derived": "boolean"}, source)
    store.build("projection/listing_changes", empty=not is_derived)
    store.build("projection/derived_exits")
    store.build("projection/policy_movements")
    yield _causes_are_known(store)


def _causes_are_known(store: Store) -> Outcome:
    assumed = store.rows("""
        select movement, cause_from = 'assumed' as is_cause_assumed,
            sum(policy_count::decimal(28, 8))::double as policies
        from derived_exits where cause_from = 'assumed' or is_date_assumed
        group by all order by is_cause_assumed desc, movement
    """)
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
    return Outcome(_CAUSES_ARE_KNOWN.name, not assumed, summary * bool(assumed))


STAGES = (
    with_selects(
        Stage(
            {
                "policy_movements": "",
                "movement_source": "Whether movements were derived. Empty if they are not known.",
            },
            ("opening_policies",),
            write_movements,
            checks=lambda _: (_CAUSES_ARE_KNOWN,),
        ),
        *("projection/policy_movements", "projection/listing_changes", "projection/derived_exits"),
    ),
)
