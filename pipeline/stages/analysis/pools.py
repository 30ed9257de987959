"""Each asset pool's income, divided between the liabilities that it backs and capital."""

from collections import defaultdict
from dataclasses import dataclass, field

from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Group


@dataclass
class Pool:
    """A group's own pool, or all of a fund's other assets together. Amounts are before tax."""

    fund: str
    opening_value: float
    income: float
    actual_return: float
    groups: list[Group] = field(default_factory=list)
    """Those whose own pool it is."""
    liabilities: float = 0.0
    """At the opening date."""
    attributed: defaultdict[float, float] = field(default_factory=lambda: defaultdict(float))
    """The income given to liabilities, by the tax rate that it bears."""

    def back(self, liability: float, income: float, tax_rate: float) -> None:
        self.liabilities += liability
        self.attributed[tax_rate] += income


@dataclass(frozen=True)
class Pools:
    own: dict[str, Pool]
    """By asset pool."""
    general: dict[str, Pool]
    """By fund."""

    @classmethod
    def of(cls, valuation: Valuation) -> "Pools":
        groups = list(Group.each(valuation))
        rows = valuation.store.rows("""
            select asset_pool, investments.fund, opening_value::double as opening_value,
                income::double as income, actual_return,
                greatest(opening_value + closing_value - income, 0.01)::double as weight
            from investments join pool_returns using (asset_pool) order by asset_pool
        """)
        own = {
            row["asset_pool"]: Pool(
                row["fund"], row["opening_value"], row["income"], row["actual_return"], users
            )
            for row in rows
            if (users := [g for g in groups if g.settings.asset_pool == row["asset_pool"]])
        }
        general = {}
        for fund in valuation.office.settings.funds:
            held = [row for row in rows if row["fund"] == fund and row["asset_pool"] not in own]
            if not valuation.office.declares("investments"):
                general[fund] = _from_the_ledger(valuation, fund)
                continue
            weight = sum(row["weight"] for row in held)
            general[fund] = Pool(
                fund,
                sum(row["opening_value"] for row in held),
                sum(row["income"] for row in held),
                sum(row["actual_return"] * row["weight"] / weight for row in held),
            )
        return cls(own, general)

    def backing(self, group: Group) -> Pool:
        return self.own.get(group.settings.asset_pool or "", self.general[group.settings.fund])


def _from_the_ledger(valuation: Valuation, fund: str) -> Pool:
    """Without the investments extract, a fund's net assets are one pool."""
    (row,) = valuation.store.rows(
        """
        select
            coalesce(-sum(amount) filter (role in ('brought_forward', 'share_capital')), 0)::double
                as opening,
            coalesce(-sum(amount) filter (role = 'investment_income'), 0)::double as income,
            coalesce(sum(amount) filter (role in ('cash', 'investments')), 0)::double as closing
        from ledger_balances where fund = ?
        """,
        fund,
    )
    mean = (row["opening"] + row["closing"] - row["income"]) / 2
    return Pool(fund, row["opening"], row["income"], row["income"] / mean if mean > 0 else 0.0)
