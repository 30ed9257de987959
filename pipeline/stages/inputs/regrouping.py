"""Puts the opening position on today's product groups, and records what moved."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from pipeline.actuarial.groups import OpeningItem
from pipeline.actuarial.money import Cents
from pipeline.actuarial.regrouping import pooling
from pipeline.actuarial.regrouping.dividing import Part, RegroupingError, divide
from pipeline.errors import InputError
from pipeline.office.former_groups import Change, grouping_of
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.earlier_groups import Destinations, LastYear
from pipeline.stages.inputs.regrouping_limits import RESTORE, move_faults, part_faults
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.tables import Table

CLAIM_MARGIN = "open_claim_margin"
"""The item of a regrouped group's position that holds the margin on its claims in payment."""
_FACTORS = ("profit_margin", "carrier_value", "declared_bonus_rate", CLAIM_MARGIN)


@dataclass(frozen=True)
class Regrouping:
    earlier_group: str
    product_group: str
    change: str
    """`renamed`, `moved`, or `stayed` in a group that others left or joined."""
    products: str
    side: str
    policy_liability: Cents
    future_profits: Cents
    cumulative_losses: Cents
    claims_reserves: Cents


@dataclass(frozen=True)
class FormerGroup:
    year_end: date
    product: str
    product_group: str


REGROUPINGS = Table.of(
    "regroupings", "The opening balances that each group took from last year's groups.", Regrouping
)
FORMER_GROUPS = Table.of(
    "former_groups", "Each product's group at every year end that a change followed.", FormerGroup
)


def regroup(valuation: Valuation) -> None:
    """`opening_position` is as the last year end left it, and is rewritten if need be."""
    office, opened = valuation.office, valuation.opening_date
    former = office.former_groups or {}
    rows = [FormerGroup(day, *each) for day in sorted(former) for each in former[day].items()]
    valuation.write(FORMER_GROUPS, sorted(rows, key=lambda row: (row.year_end, row.product)))
    moved: list[Regrouping] = []
    if opened in former:
        with handover.opened(Warehouse(office, opened).published) as store:
            change = Change(opened, former[opened], grouping_of(office.settings))
            moved = _carry_across(LastYear(valuation, store), change)
    valuation.write(REGROUPINGS, moved)


def _carry_across(last: LastYear, change: Change) -> list[Regrouping]:
    valuation, plan = last.valuation, _destinations(last, change)
    sources = defaultdict(list)
    for earlier, destinations in plan.items():
        for group in destinations:
            sources[group].append(earlier)

    moved: list[Regrouping] = []
    positions: dict[str, list[OpeningItem]] = {}
    parts: dict[str, list[Part]] = defaultdict(list)
    for earlier, destinations in plan.items():
        first = next(iter(destinations))
        is_whole = len(destinations) == len(sources[first]) == 1
        if is_whole and first == earlier:
            continue
        for group in destinations:
            _refuse(valuation, earlier, group, move_faults(last, earlier, group, is_whole))
        if is_whole:
            margins = last.rows("open_claim_margins", earlier)[:1]
            on_claims = (OpeningItem("gross", CLAIM_MARGIN, "", row["margin"]) for row in margins)
            positions[first] = [*last.position(earlier).items, *on_claims]
            moved += _renamed(last, earlier, first, destinations[first])
            continue
        for part in _divided(last, earlier, destinations):
            parts[part.business.product_group].append(part)
            moved += _moved(part)
    positions |= {group: _pooled(valuation, group, taken) for group, taken in parts.items()}
    # A group that had no business has nothing but nil balances to leave behind.
    idle = {old for old in change.before.values() if change.successor(old) != old} - plan.keys()
    _replace(valuation, {*idle, *(row.earlier_group for row in moved)}, positions)
    return moved


def _destinations(last: LastYear, change: Change) -> dict[str, Destinations]:
    """By last year's group. A product that had no business takes nothing, and may go anywhere."""
    today = last.valuation.office.settings.product_groups
    plan: dict[str, dict[str, list[str]]] = {}
    for product, earlier in sorted(change.before.items(), key=lambda each: each[::-1]):
        if product not in last.products:
            continue
        # One that has since been dropped from office.yaml leaves its balances with its group.
        group = change.after.get(product) or change.successor(earlier)
        if group is None:
            fault = f"{product} has been dropped, and its balances have no group to stay with"
            raise _error(last.valuation, earlier, earlier, fault)
        if group in today:
            plan.setdefault(earlier, {}).setdefault(group, []).append(product)
    for earlier in sorted({*change.before.values()} - plan.keys()):
        group = change.successor(earlier)
        is_taken = any(group in destinations for destinations in plan.values())
        has_balances = any(last.components(earlier).values())
        if has_balances and (group is None or is_taken):
            fault = "it holds balances that none of its products gives rise to"
            raise _error(last.valuation, earlier, group or earlier, fault)
        if has_balances and group in today:
            plan[earlier] = {group: []}
    return dict(plan)


def _divided(last: LastYear, earlier: str, destinations: Destinations) -> list[Part]:
    try:
        parts = divide(last.group(earlier, destinations))
    except RegroupingError as error:
        group = max(destinations, key=lambda name: name != earlier)
        raise _error(last.valuation, earlier, group, str(error)) from None
    for part in parts:
        group = part.business.product_group
        _refuse(last.valuation, earlier, group, part_faults(last.valuation, part))
    return parts


def _pooled(valuation: Valuation, group: str, parts: Sequence[Part]) -> list[OpeningItem]:
    carriers = valuation.office.settings.product_groups[group].profit_carriers
    shares = {str(name): share for name, share in carriers.items()}
    try:
        items = [*pooling.pooled_balances(parts), *pooling.pooled_margins(parts, shares)]
    except RegroupingError as error:
        earlier = max((part.earlier.name for part in parts), key=lambda name: name != group)
        raise _error(valuation, earlier, group, str(error)) from None
    if any(part.earlier.claim_margins for part in parts):
        items.append(OpeningItem("gross", CLAIM_MARGIN, "", pooling.pooled_claim_margin(parts)))
    return items


def _moved(part: Part) -> Iterator[Regrouping]:
    earlier, group = part.earlier.name, part.business.product_group
    for side in part.sides:
        yield Regrouping(
            earlier,
            group,
            change="stayed" if earlier == group else "moved",
            products=", ".join(part.business.products),
            side=side,
            policy_liability=part.liability(side),
            future_profits=part.components.get((side, "future_profits"), 0.0),
            cumulative_losses=part.losses[side],
            claims_reserves=part.components.get((side, "claims_reserves"), 0.0),
        )


def _renamed(
    last: LastYear, earlier: str, group: str, products: Sequence[str]
) -> Iterator[Regrouping]:
    position, components = last.position(earlier), last.components(earlier)
    for side in sorted({"gross", *(side for side, _ in components)}):
        yield Regrouping(
            earlier,
            group,
            change="renamed",
            products=", ".join(products),
            side=side,
            policy_liability=position.value("policy_liability", side),
            future_profits=components.get((side, "future_profits"), 0.0),
            cumulative_losses=position.value("cumulative_losses", side),
            claims_reserves=components.get((side, "claims_reserves"), 0.0),
        )


def _replace(
    valuation: Valuation, earlier: set[str], positions: Mapping[str, Sequence[OpeningItem]]
) -> None:
    store, groups = valuation.store, valuation.office.settings.product_groups
    rows: list[dict[str, Any]] = [
        {"fund": groups[group].fund, "product_group": group, **_cells(item)}
        for group, items in positions.items()
        for item in items
    ]
    gone = "delete from opening_position where list_contains(?::varchar[], product_group)"
    store.connection.execute(gone, [sorted({*earlier, *positions})])
    store.append("opening_position", rows)
    store.create("opening_position", "from opening_position order by all")


def _cells(item: OpeningItem) -> dict[str, Any]:
    cells = {"side": item.side, "item": item.item, "carrier": item.carrier or None}
    if item.item in _FACTORS:
        return cells | {"factor": item.value}
    return cells | {"amount": None if item.value is None else f"{item.value:.2f}"}


def _refuse(valuation: Valuation, earlier: str, group: str, faults: Iterable[str]) -> None:
    for fault in faults:
        raise _error(valuation, earlier, group, fault)


def _error(valuation: Valuation, earlier: str, group: str, fault: str) -> InputError:
    what = f"{group} cannot be regrouped"
    if earlier != group:
        what = f"the business that {earlier} had at {valuation.opening_date} cannot go to {group}"
    path = valuation.office.root / "office.yaml"
    return settings_error(path, ["product_groups", group], f"{what}, as {fault}", RESTORE)
