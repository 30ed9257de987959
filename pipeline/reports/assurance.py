"""What the second calculation and the reasonableness tests found, in sentences."""

from pipeline.reports.exhibits import is_filled
from pipeline.reports.figures import counted
from pipeline.warehouse.store import Store

RECONCILIATIONS = """(
    select * replace (coalesce(kind, 'bookkeeping') as kind) from (
        from reconciliations union all by name
        (select '' as kind, '' as figure, '' as where_to_look limit 0)
    )
)"""
"""Release 1 gave them no kind, and all of its were bookkeeping."""


def assurance_given(store: Store) -> list[str]:
    counts = f"select count(*) filter (passed), count(*) from {RECONCILIATIONS} where kind = ?"
    passing = [
        "{} of {}".format(*store.connection.execute(counts, [kind]).fetchall()[0])
        for kind in ("independent", "bookkeeping")
    ]
    lines = [f"{passing[0]} independent and {passing[1]} bookkeeping reconciliations pass."]
    if is_filled(store, "assurance_coverage"):
        share = store.value("select sum(worked_twice) / sum(amount) from assurance_coverage")
        sampled = store.value(
            "select count(component) from assurance_figures where family = 'projection'"
        )
        benefits = counted(store.value("select count(*) from policy_values"), "benefit")
        if store.value("select sum(amount) from assurance_coverage"):
            lines.append(
                f"{int(share * 100)}% of the gross liability was worked twice, from cash flows "
                f"checked on {sampled:,} of {benefits}."
            )
    return lines


def failed_reconciliations(store: Store, limit: int) -> list[str]:
    """For the user's screen and the report, as a figure may name a policy."""
    failed = store.rows(f"from {RECONCILIATIONS} where passed is not true order by kind desc, name")
    lines = []
    for row in failed[:limit]:
        sides = (
            f"{row[side]:,}" if row[side] is not None else "nothing"
            for side in ("expected", "actual")
        )
        words = "{} worked again, and {} published" if row["figure"] else "expected {}, and got {}"
        figure = f", {row['figure']}" if row["figure"] else ""
        look = f" Where to look: {row['where_to_look']}." if row["where_to_look"] else ""
        lines.append(f"{row['name']}{figure}: {words.format(*sides)}.{look}")
    more = len(failed) - limit
    return [*lines, *([f"{more} more are in the reconciliations table."] if more > 0 else [])]
