"""Reads what an earlier step found for one group, and what an earlier valuation published."""

from datetime import date
from typing import Any

from pipeline.actuarial.groups import Group
from pipeline.office.folder import Office
from pipeline.office.former_groups import name_today
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse


def rows_of(valuation: Valuation, table: str, group: Group) -> list[dict[str, Any]]:
    rows = valuation.store.remembered(table, rows_of, lambda: valuation.store.rows(table))
    return [row for row in rows if row["product_group"] == group.name]


def read_claims_reserves(
    valuation: Valuation, group: Group, side: str = "gross", reserve: str | None = None
) -> float:
    """All of them, unless one `reserve` is named."""
    rows = (row for row in rows_of(valuation, "claims_reserves", group) if row["side"] == side)
    return float(sum(row["amount"] for row in rows if reserve in (None, row["reserve"])))


def published_rows(
    office: Office, day: date, table: str, select: str | None = None
) -> list[dict[str, Any]]:
    """Empty if that date has not been valued. A `select` is given the table's name.

    Each product group goes by today's name.
    """
    path = Warehouse(office, day).published
    if day <= office.settings.take_on_date or not path.exists():
        return []
    with handover.opened(path, table) as store:
        rows = store.rows(select, table) if select else store.rows(table)
    if former := office.former_groups:
        names = {row.get("product_group") for row in rows}
        today = {name: name_today(name, day, former, office.settings) for name in names if name}
        for row in (row for row in rows if row.get("product_group")):
            row["product_group"] = today[row["product_group"]]
    return rows
