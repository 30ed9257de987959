"""The failing rows that a data-quality report showed, so that a sign-off accepts no others."""

from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from pipeline.warehouse.disk import replacing
from pipeline.warehouse.seals import reports_seal, sealed_hash
from pipeline.warehouse.store import Store

RECORD = "shown.parquet"
_FAILING_ROWS = """
    select rule, severity, md5_number_lower(row(key, value, sum_insured)::varchar) as finding
    from quality_exceptions inner join quality_results using (extract, rule)
"""
"""Without its file and line, as a row is the same finding wherever it is delivered."""


def record_shown(store: Store, folder: Path) -> None:
    with replacing(folder / RECORD) as draft, draft.open("wb") as file:
        parquet.write_table(store.arrow(f"{_FAILING_ROWS} order by all"), file)


def last_shown(folder: Path, page: str) -> pa.Table | None:
    """None if there is no such page, or it is not as it was written."""
    sealed = reports_seal(folder).files
    if any(sealed_hash(folder / name) != sealed.get(name) for name in (page, RECORD)):
        return None
    with (folder / RECORD).open("rb") as file:
        return parquet.ParquetFile(file).read()


def unshown_rows(store: Store, shown: pa.Table | None) -> dict[str, int]:
    """By rule, how many of the rows that now fail it were not among those shown."""
    unshown = _FAILING_ROWS
    if shown is not None:
        store.connection.register("_shown", shown)
        unshown += " except all from _shown"
    counts = f"select rule, count(*) from ({unshown}) group by rule order by rule"
    return dict(store.connection.execute(counts).fetchall())
