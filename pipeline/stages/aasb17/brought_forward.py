"""The groups and balances that a year opens with: the last year end's, or those of take-on."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from pipeline.actuarial.aasb17.general import Profitability
from pipeline.actuarial.aasb17.movements import Allocated, Incurred, Measured
from pipeline.actuarial.curves import Curve
from pipeline.errors import LifecloseError
from pipeline.office.aasb17_settings import Aasb17Settings, Side, TakeOnGroup, read_take_on
from pipeline.stages.aasb17.portfolio import Cell, RenewalSet
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Row
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store

_Balance = TypeVar("_Balance", Measured, Allocated, Incurred)


@dataclass(frozen=True)
class ContractGroup:
    name: str
    portfolio: str
    cohort: int | None
    """None for a group that was taken on, or whose contracts renew each year."""
    profitability: Profitability
    locked_in: Curve | None
    """From the opening date. None takes the curve of that date."""


@dataclass(frozen=True)
class BroughtForward:
    groups: dict[str, ContractGroup] = field(default_factory=dict)
    members: dict[Cell, str] = field(default_factory=dict)
    rules: dict[str, TakeOnGroup] | None = None
    """In the first year, what each group takes in."""
    balances: dict[tuple[str, str | None, str], Row] = field(default_factory=dict)
    """By portfolio, group (None for incurred claims) and side."""
    differences: list[Row] = field(default_factory=list)
    renewal_sets: dict[RenewalSet, Profitability] = field(default_factory=dict)

    def balance(
        self, kind: type[_Balance], portfolio: str, group: str | None, side: Side
    ) -> _Balance:
        held = self.balances.get((portfolio, group, side), {})
        return kind(*(float(held.get(name, 0)) for name in kind.__dataclass_fields__))


def brought_forward(valuation: Valuation, chosen: Aasb17Settings) -> BroughtForward:
    office = valuation.office
    if valuation.opening_date == office.settings.take_on_date:
        return _taken_on(valuation, chosen)
    with handover.opened(Warehouse(office, valuation.opening_date).published) as previous:
        if not previous.value("from aasb17_items limit 1"):
            raise LifecloseError(
                f"AASB 17 opens from {valuation.opening_date}, which was valued without it. "
                f"First run `lifeclose run {office.root} --date {valuation.opening_date}`."
            )
        _refuse_changes(previous, valuation, chosen)
        return _published(previous)


def _taken_on(valuation: Valuation, chosen: Aasb17Settings) -> BroughtForward:
    take_on = read_take_on(valuation.office, chosen)
    groups = {}
    balances: dict[tuple[str, str | None, str], Row] = defaultdict(dict)
    for name, held in take_on.groups.items():
        curve = None if held.locked_in_rate is None else Curve.flat(held.locked_in_rate)
        groups[name] = ContractGroup(name, held.portfolio, None, held.profitability, curve)
        for side, amounts in held.balances.items():
            balances[held.portfolio, name, side].update(amounts.items())
    for portfolio, sides in take_on.incurred_claims.items():
        for side, amounts in sides.items():
            balances[portfolio, None, side].update(amounts.items())
    differences = [
        {"product_group": group, "side": side, "step": step, "amount": amount}
        for group, sides in take_on.differences.items()
        for side, steps in sides.items()
        for step, amount in steps.items()
    ]
    return BroughtForward(groups, {}, take_on.groups, dict(balances), differences)


def _published(previous: Store) -> BroughtForward:
    groups = {
        row["contract_group"]: ContractGroup(
            row["contract_group"],
            row["portfolio"],
            row["cohort"],
            row["profitability"],
            Curve(np.array(row["locked_in"])),
        )
        for row in previous.rows("from aasb17_groups")
    }
    members = {
        Cell(row["product"], row["cohort"], row["extract_group"]): row["contract_group"]
        for row in previous.rows("from aasb17_members")
    }
    balances = {
        (row["portfolio"], row["contract_group"], row["side"]): row
        for row in previous.rows("from aasb17_balances where moment = 'closing'")
    }
    differences = previous.rows(
        "select product_group, side, step, amount from aasb17_differences where moment = 'closing'"
    )
    sets = {
        RenewalSet(*(row[name] for name in RenewalSet._fields)): row["profitability"]
        for row in previous.rows("from aasb17_renewal_sets")
    }
    return BroughtForward(groups, members, None, balances, differences, sets)


def _refuse_changes(previous: Store, valuation: Valuation, chosen: Aasb17Settings) -> None:
    """Paragraph 24: a group's composition is never reassessed."""
    sql = """
        select distinct portfolio, model, product
        from aasb17_members join aasb17_groups using (contract_group) order by all
    """
    for row in previous.rows(sql):
        now = chosen.portfolios.get(row["portfolio"])
        if now is None or now.model != row["model"] or row["product"] not in now.products:
            raise LifecloseError(
                f"At {valuation.opening_date}, {row['product']} was in the portfolio "
                f"{row['portfolio']}, on the {row['model']} model. Groups are fixed once "
                "recognised, so restore that in aasb17.yaml."
            )
