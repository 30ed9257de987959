"""The changes of grouping that have no sound answer, each refused by name."""

from collections.abc import Iterator
from contextlib import suppress

from pipeline.actuarial.regrouping.dividing import Part
from pipeline.control.records import read_published
from pipeline.errors import InputError
from pipeline.hashing import hashes
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.office.folder import Office
from pipeline.office.former_groups import grouping_of
from pipeline.office.yaml_files import Faults, refuse, settings_error
from pipeline.stages.engine.former_groups import handed_over
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.earlier_groups import LastYear
from pipeline.warehouse.files import Warehouse

RESTORE = "Restore the grouping."


def move_faults(last: LastYear, earlier: str, group: str, is_rename: bool) -> Iterator[str]:
    """Why business cannot pass from last year's group to today's."""
    (was,) = last.rows("product_groups", earlier)
    now = last.valuation.office.settings.product_groups[group]
    for what, before, after in (
        ("fund", was["fund"], now.fund),
        ("class", was["class"], now.business_class),
        ("method", was["method"], now.method),
    ):
        if before != after and earlier != group:
            yield f"its {what} would change from {before} to {after}"
    if is_rename:
        return
    position = last.position(earlier)
    if now.method == "participating":
        yield "participating groups, with their own assets and bonuses, can only be renamed"
    elif position.value("cumulative_losses") and not position.by_carrier("profit_margin"):
        yield f"{earlier} holds a premium deficiency or onerous provision"
    is_new_pool = earlier != group and was["asset_pool"] != now.asset_pool
    if is_new_pool and position.value("account_balances"):
        yield f"its accounts are backed by {was['asset_pool']}, and not by {now.asset_pool}"


def part_faults(valuation: Valuation, part: Part) -> Iterator[str]:
    """A balance that today's group would not value again would fall into profit."""
    office, group = valuation.office, part.business.product_group
    if part.earlier.name == group:
        return
    if part.claim_margin and group not in read_analysis_settings(office).open_claim_margin:
        yield f"its claims hold an open-claim margin, which analysis.yaml does not give {group}"
    is_valued = office.basis(valuation.date).group(group).guarantees
    if part.components.get(("gross", "cost_of_guarantees")) and not is_valued:
        yield f"it holds a cost of guarantees, for which the basis gives {group} no assumptions"


def require_no_new_empty_group(office: Office) -> None:
    """One whose products have moved may stay in office.yaml. Any other is a slip."""
    former = {name for each in (office.former_groups or {}).values() for name in each.values()}
    faults: Faults = (
        (["product_groups", name], "no product belongs to this group", "Add one, or remove it.")
        for name in office.empty_groups
        if name not in former
    )
    refuse(office.root / "office.yaml", faults)


def require_take_on_grouping(valuation: Valuation) -> None:
    """The take-on position does not say which products its margins were set on.

    So a product that had moved would take its new group's margin, and the difference would be
    profit. Only the first year's latest valuation can show that it has moved.
    """
    office, taken_on = valuation.office, valuation.opening_date
    days = (day for day in office.dates() if office.settings.opening_date(day) == taken_on)
    valued = [day for day in days if Warehouse(office, day).published.exists()]
    moved: list[str] = []
    if valued:
        path, today = Warehouse(office, valued[-1]).published, grouping_of(office.settings)
        with suppress(InputError):  # A damaged valuation is mended by running it again.
            then = handed_over(path)[1]
            moved = sorted(name for name in then.keys() & today.keys() if then[name] != today[name])
    if not moved or not (published := read_published(path)):
        return
    if hashes(office.root, [office.position_file]).items() <= published.files.items():
        raise settings_error(
            office.root / "office.yaml",
            ["products", moved[0], "group"],
            f"{moved[0]} was in {then[moved[0]]} when {valued[-1]} was valued from "
            "opening/position.yaml, and that file still has its margins there",
            "Restore the grouping until the first year end is closed; the next year carries the "
            "margins across. Or restate opening/position.yaml on today's groups, and say so in "
            "its `source`.",
        )
