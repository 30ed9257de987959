"""Where the year starts: the last year end's valuation, or the take-on position."""

from collections.abc import Iterator
from typing import Any

from pipeline.actuarial.groups import Opening, OpeningItem
from pipeline.control.steps import command
from pipeline.errors import LifecloseError
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.ingest.files import extract_files
from pipeline.office.extract_settings import ExtractName
from pipeline.office.position import GroupPosition, Position, ReinsuredPosition
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.inputs.regrouping import FORMER_GROUPS, REGROUPINGS, regroup
from pipeline.stages.inputs.regrouping_limits import (
    require_no_new_empty_group,
    require_take_on_grouping,
)
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import MONEY, Store
from pipeline.warehouse.tables import Table

POSITION = {
    **dict.fromkeys(("fund", "product_group", "side", "item", "carrier"), "varchar"),
    "amount": MONEY,
    "factor": "double",
}
"""A balance is an amount. A margin, a rate or a carrier's value is a factor, and is not rounded."""

OPENING_EXTRACTS: tuple[ExtractName, ...] = ("claims", "supplied_cash_flows")
"""Besides the policies, what the year was expected to bring. A take-on may leave them out."""


def read_opening(store: Store, group: str) -> Opening:
    def read() -> Opening:
        return Opening(tuple(store.records(OpeningItem, "opening/group_opening", group)))

    return store.remembered("opening_position", group, read)


def load_opening_policies(valuation: Valuation) -> None:
    """Checking data needs no earlier valuation, so without one this reads that date's extract."""
    office, store, opened = valuation.office, valuation.store, valuation.opening_date
    is_take_on = opened == office.settings.take_on_date
    if not is_take_on and Warehouse(office, opened).published.exists():
        create_empty(store, "policies", "opening_policies")  # It clears any earlier evidence.
        _copy(valuation, {"opening_policies": "policies", "opening_files": "source_files"})
        return
    folder = office.root / "opening" if is_take_on else office.extract_folder(opened)
    if folder.is_dir() and extract_files(office, "policies", folder):
        ingest_extract(store, office, "policies", folder, opened, "opening_policies", strict=True)
    else:
        create_empty(store, "policies", "opening_policies")
    store.write("opening_files", handover.layouts()["source_files"], [])


def load_opening_position(valuation: Valuation) -> None:
    office, store, opened = valuation.office, valuation.store, valuation.opening_date
    if opened == office.settings.take_on_date:
        require_take_on_grouping(valuation)
        require_no_new_empty_group(office)
        funds = {name: group.fund for name, group in office.settings.product_groups.items()}
        store.write("opening_position", POSITION, list(_flatten(office.take_on, funds)))
        folder = office.position_file.parent
        for name in OPENING_EXTRACTS:
            if extract_files(office, name, folder):
                ingest_extract(store, office, name, folder, opened, f"opening_{name}", strict=True)
            else:
                create_empty(store, name, f"opening_{name}")
    elif Warehouse(office, opened).published.exists():
        require_no_new_empty_group(office)
        extracts = {f"opening_{name}": str(name) for name in OPENING_EXTRACTS}
        _copy(valuation, {"opening_position": "closing_position", **extracts})
    else:
        remedy = f"First run `{command(office, 'run', opened)}`."
        if opened not in office.dates():
            remedy = (
                f"Add extracts/{opened}/ and value it. Or, to start from then, set take_on_date to "
                f"{opened} in office.yaml and give that date's balances in opening/position.yaml."
            )
        problem = f"{valuation.date} opens from the year end {opened}, which has not been valued."
        raise LifecloseError(f"{problem} {remedy}")
    regroup(valuation)
    lost = store.value("opening/lost_balances")
    if lost:
        raise LifecloseError(
            f"The valuation at {opened} holds balances for {lost}, which office.yaml has since "
            "dropped, or put in another fund. Restore it there, so that they are not lost."
        )


def _copy(valuation: Valuation, tables: dict[str, str]) -> None:
    path = Warehouse(valuation.office, valuation.opening_date).published
    with handover.attached(valuation.store, path, *tables.values()) as selects:
        for table, source in tables.items():
            valuation.store.create(table, selects[source])


def _flatten(position: Position, funds: dict[str, str]) -> Iterator[dict[str, Any]]:
    for fund, held in position.funds.items():
        for item, amount in (*held.retained_profits.items(), ("deferred_tax", held.deferred_tax)):
            yield {"fund": fund, "item": item, "amount": str(amount)}
    for group, gross in position.product_groups.items():
        for side, items in (("gross", gross), ("reinsured", gross.reinsured)):
            for row in _items(items) if items else ():
                yield {"fund": funds[group], "product_group": group, "side": side, **row}


def _items(held: GroupPosition | ReinsuredPosition) -> Iterator[dict[str, Any]]:
    for item, value in held:
        if item == "profit_margins":
            yield from (
                {"item": "profit_margin", "carrier": c, "factor": v} for c, v in value.items()
            )
        elif item == "carrier_values":
            yield from (
                {"item": "carrier_value", "carrier": c, "factor": v} for c, v in value.items()
            )
        elif item == "declared_bonus_rate":
            yield {"item": item, "factor": value}
        elif item != "reinsured" and value is not None:
            yield {"item": item, "amount": str(value)}


POLICY_STAGE = Stage(
    [
        Table("opening_policies", "The benefits that were in force at the opening date."),
        Table("opening_files", "The files that the opening valuation read, with their hashes."),
    ],
    (),
    load_opening_policies,
)
POSITION_STAGE = Stage(
    [
        Table("opening_position", "The liabilities, margins and retained profits brought forward."),
        Table("opening_claims", "The claims as they stood at the opening date."),
        Table("opening_supplied_cash_flows", "The cash flows supplied at the opening date."),
        REGROUPINGS,
        FORMER_GROUPS,
    ],
    (),
    load_opening_position,
)
