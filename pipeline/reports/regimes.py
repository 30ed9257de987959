"""Says which of the statements that were asked for a valuation does not have."""

from collections import defaultdict

from pipeline.reports.exhibits import is_filled
from pipeline.reports.sections.statements import REGIMES
from pipeline.warehouse.store import Store


def unproduced(store: Store) -> list[str]:
    """A sentence for each set of needs, and then how to stop asking. Release 1 recorded none."""
    if not is_filled(store, "unproduced_regimes"):
        return []
    needs: dict[str, list[str]] = defaultdict(list)
    for row in store.rows("from unproduced_regimes order by position"):
        needs[row["regime"]].append(row["need"])
    by_needs: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for regime in sorted(needs, key=lambda regime: (len(needs[regime]), regime)):
        by_needs[tuple(needs[regime])].append(f"{REGIMES[regime]} ({regime})")
    notes: list[str] = []
    said: tuple[str, ...] = ()
    for needed, regimes in by_needs.items():
        is_more = said and needed[: len(said)] == said
        listed = ("all of that", *needed[len(said) :]) if is_more else needed
        names = " or ".join(regimes)
        notes.append(f"No statements were produced for {names}. They need: {'; '.join(listed)}.")
        said = needed
    produced = store.rows("select distinct regime from statement_lines order by regime")
    kept = ", ".join(row["regime"] for row in produced)
    notes[-1] += (
        f" To stop asking for what is not produced, set `regimes: [{kept}]` in office.yaml."
    )
    return notes
