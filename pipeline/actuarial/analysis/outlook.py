"""When the profits still to come on each group's business are expected to be released."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.cash_flows import CARRIERS, NET_COSTS, CashFlows
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.groups import Group
from pipeline.actuarial.money import Cents
from pipeline.actuarial.tables import Floats


@dataclass(frozen=True)
class RunOff:
    fund: str
    product_group: str
    year: int
    released: Cents
    closing: Cents


@dataclass(frozen=True)
class Outlook:
    values: Floats
    """By month: the value today of the profit that it releases."""
    curve: Curve

    @property
    def next_year(self) -> float:
        """With interest to that year's end, as the planned margins will be."""
        return float(self.values[:12].sum() / self.curve.factors[12])

    @property
    def release_rate(self) -> float:
        return self.next_year / float(self.values.sum()) if abs(self.values.sum()) > 1 else 0.0


def run_off_by_year(group: Group, outlook: Outlook) -> list[RunOff]:
    """Of the shareholders' part, up to the last year that releases a cent."""
    share = group.shareholder_share if group.is_participating else 1.0
    by_year = outlook.values.reshape(-1, 12).sum(axis=1) * share
    discount = outlook.curve.factors[12::12]
    released = by_year / discount
    closing = (by_year[::-1].cumsum()[::-1] - by_year) / discount
    years = range(np.flatnonzero(abs(released) >= 0.005).max(initial=-1) + 1)
    return [RunOff(group.fund, group.name, n + 1, released[n], closing[n]) for n in years]


def margin_outlook(
    group: Group, margins: list[tuple[str, float]], on_claims: list[tuple[float, dict[int, float]]]
) -> Outlook:
    """A margin is released with its carrier, or on open claims with their monthly payments."""
    flows, curve = group.flows.all("best_estimate"), group.curve()
    values = np.zeros(HORIZON)
    for carrier, margin in margins:
        values += _by_month(flows, flows.vector(CARRIERS[carrier]) * margin, curve)
    for profits, payments in on_claims:
        months = np.array([*payments], int)
        worth = np.array([*payments.values()]) * curve.factors[months + 1]
        values[months] += profits * worth / (worth.sum() or np.inf)
    return Outlook(values, curve)


def account_outlook(group: Group, components: Mapping[str, float]) -> Outlook:
    """Fees less costs, with what is deferred running off as the fees do."""
    flows, curve = group.flows.all("best_estimate"), group.curve()
    deferred = components.get("deferred_entry_fees", 0.0)
    deferred += components.get("deferred_acquisition_costs", 0.0)
    fees = flows.value("fees", curve)
    profits = flows.vector("fees") * (deferred / fees if fees else 0.0) - flows.vector(NET_COSTS)
    return Outlook(_by_month(flows, profits, curve), curve)


def bonus_outlook(policies: Participation, rate: float) -> Outlook:
    """Each declaration's cost accrues evenly over the twelve months before it."""
    accruing = np.repeat(policies.declaration_costs(rate) / 12, 12)
    accruing = accruing[12 - policies.months_to_declaration :]
    values = _by_month(policies.flows, policies.benefits(rate)[1], policies.curve)
    values[: len(accruing)] += accruing
    return Outlook(values * (1 + policies.shareholder_multiple), policies.curve)


def release_rate(group: Group, outlook: Outlook | None) -> float:
    """The part of future profits that next year releases. With none now, the main carrier's."""
    if outlook and outlook.release_rate:
        return outlook.release_rate
    main = [(carrier, 1.0) for carrier in group.profit_carriers][:1]
    return margin_outlook(group, main, []).release_rate


def _by_month(flows: CashFlows, amounts: Floats, curve: Curve) -> Floats:
    return np.pad((amounts * flows.discount(curve)).sum(axis=0), (0, HORIZON - flows.months))
