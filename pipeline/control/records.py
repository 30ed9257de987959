"""What the warehouse holds for a date: its published valuation, and its latest check."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from pipeline.errors import InputError
from pipeline.hashing import Hashes
from pipeline.quality.failures import Failure, failures
from pipeline.warehouse.files import open_checked
from pipeline.warehouse.store import Store


@dataclass(frozen=True)
class Checked:
    data_fingerprint: str
    failures: list[Failure]


@dataclass(frozen=True)
class Published(Checked):
    fingerprint: str
    opening_fingerprint: str
    market_date: date | None
    """None if its basis has no curve."""
    files: Hashes
    waivers: dict[str, str]
    failed_reconciliations: list[str]


def read_checked(path: Path) -> Checked | None:
    if not path.exists():
        return None
    with _reading(path) as store:
        return Checked(store.value("select data_fingerprint from checked_data"), failures(store))


def read_published(path: Path) -> Published | None:
    if not path.exists():
        return None
    with _reading(path) as store:
        (record,) = store.rows(
            "select fingerprint, data_fingerprint, opening_fingerprint, market_date from valuation"
        )
        failed = store.rows("select name from reconciliations where passed is not true order by 1")
        return Published(
            **record,
            failures=failures(store),
            files={row["file"]: row["sha256"] for row in store.rows("from input_files")},
            waivers={row["rule"]: row["reason"] for row in store.rows("from accepted_data")},
            failed_reconciliations=[row["name"] for row in failed],
        )


@contextmanager
def _reading(path: Path) -> Iterator[Store]:
    try:
        with open_checked(path) as store:
            yield store
    except duckdb.Error:
        remedy = "Delete it, and run the valuation again."
        raise InputError(path, "", "it is damaged or incomplete", remedy) from None
