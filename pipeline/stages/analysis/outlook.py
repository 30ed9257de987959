"""When the profits still to come on each group's business are expected to be released."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.cash_flows import CARRIERS, CashFlows
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account
from pipeline.stages.analysis.accounts import NET_COSTS
from pipeline.stages.analysis.sides import SIGNS, components
from pipeline.stages.liabilities.participation import (
    is_conventional,
    participation,
    shareholder_share,
)
from pipeline.stages.projection.group import Group, Row


@dataclass(frozen=True)
class Outlook:
    values: Floats
    """By month: the value today of the profit that it releases."""
    curve: Curve
    shareholders: float = 1.0
    """Their part of it."""

    @property
    def next_year(self) -> float:
        """With interest to that year's end, as the planned margins will be."""
        return float(self.values[:12].sum() / self.curve.factors[12])

    @property
    def release_rate(self) -> float | None:
        return self.next_year / float(self.values.sum()) if abs(self.values.sum()) > 1 else None

    def run_off(self) -> list[Row]:
        by_year = self.values.reshape(-1, 12).sum(axis=1) * self.shareholders
        later, discount = by_year[::-1].cumsum()[::-1] - by_year, self.curve.factors[12::12]
        rows = [
            {"year": n + 1, "released": by_year[n] / discount[n], "closing": later[n] / discount[n]}
            for n in range(len(by_year))
        ]
        last = max((row["year"] for row in rows if abs(row["released"]) >= 0.005), default=0)
        return rows[:last]


def outlook_of(group: Group) -> Outlook | None:
    """None where profit follows renewals or crediting rates, which are not projected."""
    flows, curve = group.flows.all("best_estimate"), group.curve()
    if group.settings.method == "participating":
        return _bonuses(group) if is_conventional(group) else None
    if isinstance(group.products[0], Account):
        held, fees = components(group), flows.value("fees", curve)
        deferred = held.get("deferred_entry_fees", 0.0) + held.get("deferred_acquisition_costs", 0)
        profits = flows.vector("fees") * (deferred / fees if fees else 0.0) - flows.vector(
            NET_COSTS
        )
        return Outlook(_by_month(flows, profits, curve), curve)
    if not group.settings.profit_carriers:
        return None
    store, values = group.valuation.store, np.zeros(HORIZON)
    for row in store.rows("from profit_margins where product_group = ? order by all", group.name):
        carrier = flows.vector(CARRIERS[row["carrier"]])
        values += _by_month(flows, carrier * row["profit_margin"] * SIGNS[row["side"]], curve)
    sql = "from open_claim_margins where product_group = ? and not is_in_reset order by side"
    for row in store.rows(sql, group.name):
        due = store.frame(
            "select month, amount from reserve_cash_flows"
            " where product_group = ? and side = ? and reserve = 'cicp' order by month",
            *(group.name, row["side"]),
        )
        months = due["month"].to_numpy(np.int64)
        worth = due["amount"].to_numpy(float) * curve.factors[months + 1]
        values[months] += SIGNS[row["side"]] * row["closing"] * worth / (worth.sum() or np.inf)
    return Outlook(values, curve)


def carrier_release_rate(group: Group) -> float:
    """For a group with no margin now: the part of one that its main carrier would release."""
    flows, curve = group.flows.all("best_estimate"), group.curve()
    main = next(iter(group.settings.profit_carriers), None)
    values = _by_month(flows, flows.vector(CARRIERS[main] if main else {}), curve)
    return Outlook(values, curve).release_rate or 0.0


def _by_month(flows: CashFlows, amounts: Floats, curve: Curve) -> Floats:
    return np.pad((amounts * flows.discount(curve)).sum(axis=0), (0, HORIZON - flows.months))


def _bonuses(group: Group) -> Outlook:
    """Each declaration's cost accrues evenly over the twelve months before it."""
    sql = "select bonus_rate from bonuses where product_group = ?"
    rate = group.valuation.store.value(sql, group.name)
    block = participation(group, group.flows.all("best_estimate"), "best_estimate")
    accruing = np.repeat(block.declaration_costs(rate) / 12, 12)[12 - block.months_to_declaration :]
    values = _by_month(block.flows, block.benefits(rate)[1], block.curve)
    values[: len(accruing)] += accruing
    return Outlook(values * (1 + block.shareholder_multiple), block.curve, shareholder_share(group))
