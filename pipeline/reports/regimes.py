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
    by_needs: dict[str, list[str]] = defaultdict(list)
    for regime in sorted(needs, key=lambda regime: (len(needs[regime]), regime)):
        by_needs["; ".join(needs[regime])].append(f"{REGIMES[regime]} ({regime})")
    notes = [
        f"No statements were produced for {' or '.join(regimes)}. They need: {listed}."
        for listed, regimes in by_needs.items()
    ]
    produced = store.rows("select distinct regime from statement_lines order by regime")
    kept = ", ".join(row["regime"] for row in produced)
    notes[-1] += (
        f" To stop asking for what is not produced, set `regimes: [{kept}]` in office.yaml."
    )
    return notes
