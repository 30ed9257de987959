"""What the warehouse holds for a date: its published valuation, and its latest check."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import duckdb

from pipeline.control.reasonableness import Excess, excesses
from pipeline.control.regroupings import regroupings
from pipeline.errors import InputError
from pipeline.hashing import Hashes
from pipeline.quality.failures import Failure, failures
from pipeline.warehouse.files import FIRST_SEALED, format_version, open_checked
from pipeline.warehouse.seals import RESTORE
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
    excesses: list[Excess]
    regroupings: list[str]
    is_sealed: bool
    same_as_version: int | None
    """The closed version whose figures it hands over again, if any."""


def read_checked(path: Path) -> Checked | None:
    if not path.exists():
        return None
    with _reading(path) as store:
        return Checked(store.value("select data_fingerprint from checked_data"), failures(store))


def read_published(path: Path) -> Published | None:
    if not path.exists():
        return None
    with _reading(path) as store:
        (record,) = store.rows("valuation")
        failed = store.rows("select name from reconciliations where passed is not true order by 1")
        return Published(
            data_fingerprint=record["data_fingerprint"],
            fingerprint=record["fingerprint"],
            opening_fingerprint=record["opening_fingerprint"],
            market_date=record["market_date"],
            failures=failures(store),
            files={row["file"]: row["sha256"] for row in store.rows("from input_files")},
            waivers={row["rule"]: row["reason"] for row in store.rows("from accepted_data")},
            failed_reconciliations=[row["name"] for row in failed],
            excesses=excesses(store),
            regroupings=regroupings(store),
            is_sealed=format_version(store) >= FIRST_SEALED,
            same_as_version=record.get("same_as_version"),
        )


@contextmanager
def _reading(path: Path) -> Iterator[Store]:
    try:
        with open_checked(path) as store:
            yield store
    except duckdb.Error:
        raise InputError(path, "", "it is damaged or incomplete", RESTORE) from None
