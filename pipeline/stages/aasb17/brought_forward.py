"""Reads the groups and balances that a year opens with: the last year end's, or take-on's."""

from typing import Any

from pipeline import shell
from pipeline.actuarial.aasb17.disclosures import DifferenceRow, MemberRow
from pipeline.actuarial.aasb17.grouping import BroughtForward, Recognition
from pipeline.actuarial.aasb17.portfolio import RenewalSet
from pipeline.actuarial.curves import Curve
from pipeline.errors import LifecloseError
from pipeline.office.aasb17_settings import Aasb17Settings, TakeOn, read_take_on
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.records import from_row
from pipeline.warehouse.store import Store


def read_brought_forward(
    valuation: Valuation, chosen: Aasb17Settings
) -> tuple[BroughtForward, list[DifferenceRow]]:
    """With the opening steps of the bridge from Margin on Services."""
    office, opened = valuation.office, valuation.opening_date
    if opened == office.settings.take_on_date:
        take_on = read_take_on(office, chosen)
        return taken_on(take_on), [
            DifferenceRow("opening", group, side, step, amount)
            for group, sides in take_on.differences.items()
            for side, steps in sides.items()
            for step, amount in steps.items()
        ]
    with handover.opened(Warehouse(office, opened).published) as previous:
        if not previous.value("aasb17_items"):
            raise LifecloseError(
                f"AASB 17 opens from {opened}, which was valued without it. "
                f"First run `{shell.lifeclose('run', office.root, '--date', str(opened))}`."
            )
        _refuse_changes(previous, valuation, chosen)
        steps = previous.records(DifferenceRow, "aasb17_differences")
        heirs = _heirs(valuation)
        opening = [
            step._replace(
                moment="opening", product_group=heirs.get(step.product_group, step.product_group)
            )
            for step in steps
            if step.moment == "closing"
        ]
        return _published(previous), opening


def _heirs(valuation: Valuation) -> dict[str, str]:
    """The bridge is by fund, so a divided group's steps stay whole, with what stayed in it."""
    rows = valuation.store.rows("from regroupings order by change = 'stayed', product_group desc")
    return {row["earlier_group"]: row["product_group"] for row in rows}


def taken_on(take_on: TakeOn) -> BroughtForward:
    groups = []
    balances: dict[tuple[str, str | None, str], Any] = {}
    for name, group in take_on.groups.items():
        factors = None if group.locked_in_rate is None else Curve.flat(group.locked_in_rate).factors
        groups.append(Recognition(name, group.portfolio, None, group.profitability, factors))
        for side, amounts in group.balances.items():
            balances[group.portfolio, name, side] = amounts
    for portfolio, sides in take_on.incurred_claims.items():
        for side, amounts in sides.items():
            balances[portfolio, None, side] = amounts
    return BroughtForward(groups, balances, rules=take_on.groups)


def _published(previous: Store) -> BroughtForward:
    balances = {
        (row["portfolio"], row["contract_group"], row["side"]): row
        for row in previous.rows("aasb17_balances")
        if row["moment"] == "closing"
    }
    members = previous.records(MemberRow, "aasb17_members")
    sets = previous.rows("aasb17_renewal_sets")
    return BroughtForward(
        previous.records(Recognition, "aasb17_groups"),
        balances,
        members={member.cell: member.contract_group for member in members},
        renewal_sets={from_row(RenewalSet, row): row["profitability"] for row in sets},
    )


def _refuse_changes(previous: Store, valuation: Valuation, chosen: Aasb17Settings) -> None:
    """Paragraph 24: a group's composition is never reassessed."""
    rows = previous.rows("aasb17_groups")
    groups = {row["contract_group"]: (row["portfolio"], row["model"]) for row in rows}
    placed = {(*groups[m["contract_group"]], m["product"]) for m in previous.rows("aasb17_members")}
    for portfolio, model, product in sorted(placed):
        now = chosen.portfolios.get(portfolio)
        if now is None or now.model != model or product not in now.products:
            raise LifecloseError(
                f"At {valuation.opening_date}, {product} was in the portfolio {portfolio}, on the "
                f"{model} model. Groups are fixed once recognised, so restore that in aasb17.yaml."
            )
