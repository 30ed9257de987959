"""Tells an office how its products were grouped before, which only its valuations record."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from pathlib import Path
from typing import Any

from pipeline.office.folder import Office
from pipeline.office.former_groups import Change, FormerGroups, Grouping, grouping_of
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store


def as_opened(office: Office, day: date) -> Office:
    """With what the valuation that `day` opens from knows, unless it has been told already."""
    opened = office.settings.opening_date(day)
    path = Warehouse(office, opened).published
    if office.former_groups is not None or opened <= office.settings.take_on_date:
        return office
    if not path.exists():
        return office
    former, grouping = handed_over(path)
    if Change(opened, grouping, grouping_of(office.settings)).is_regrouping:
        former = {**former, opened: grouping}
    return office.with_former_groups(former)


def as_recorded(office: Office, store: Store) -> Office:
    """With what a finished valuation of it knew."""
    rows = store.rows("former_groups") if store.has("former_groups") else []
    return office.with_former_groups(_by_year_end(rows))


def handed_over(path: Path) -> tuple[FormerGroups, Grouping]:
    """A valuation's former groups, and its own."""
    stat = path.stat()
    return _read(path, (stat.st_ino, stat.st_size, stat.st_mtime_ns))


@lru_cache(maxsize=4)
def _read(path: Path, _stamp: tuple[int, ...]) -> tuple[FormerGroups, Grouping]:
    """Every step of a run asks."""
    with handover.opened(path, "former_groups", "products") as earlier:
        grouping = {row["product"]: row["product_group"] for row in earlier.rows("products")}
        return _by_year_end(earlier.rows("former_groups")), grouping


def _by_year_end(rows: Iterable[Mapping[str, Any]]) -> FormerGroups:
    former: dict[date, dict[str, str]] = {}
    for row in rows:
        former.setdefault(row["year_end"], {})[row["product"]] = row["product_group"]
    return former
