"""Reads last year's groups product by product, so that their balances can be divided."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.credit import TreatyRisk
from pipeline.actuarial.groups import Opening, OpeningItem
from pipeline.actuarial.margins import ByCarrier
from pipeline.actuarial.regrouping.dividing import Business, EarlierGroup
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.treaties import group_treaties
from pipeline.warehouse.store import Store

Row = dict[str, Any]
Destinations = Mapping[str, Sequence[str]]
"""The products of one of last year's groups, by the group that they are now in."""
_SIDES = ("gross", "reinsured")


@dataclass(frozen=True)
class LastYear:
    valuation: Valuation
    store: Store
    """What the opening valuation handed over."""

    @cached_property
    def products(self) -> dict[str, Row]:
        """Those that had any policies, cash flows or claims."""
        rows = self.store.rows("opening/product_balances", self.valuation.opening_date)
        return {row["product"]: row for row in rows}

    def rows(self, table: str, group: str) -> list[Row]:
        return self.store.rows(f"from {table} where product_group = $1", group)

    def position(self, group: str) -> Opening:
        """Of `opening_position`, while it is still on last year's groups."""
        items = self.valuation.store.records(OpeningItem, "opening/group_opening", group)
        return Opening(tuple(items))

    def components(self, group: str) -> dict[tuple[str, str], float]:
        rows = self.rows("liability_components", group)
        return {(row["side"], row["component"]): float(row["amount"]) for row in rows}

    def group(self, name: str, destinations: Destinations) -> EarlierGroup:
        position = self.position(name)
        reserves, margins = (self.rows(t, name) for t in ("claims_reserves", "open_claim_margins"))
        return EarlierGroup(
            name,
            position,
            self.components(name),
            [self._business(group, destinations[group]) for group in sorted(destinations)],
            self._carrier_shares(name, position, destinations),
            ibnr={r["side"]: float(r["amount"]) for r in reserves if r["reserve"] == "ibnr"},
            claim_margins={r["side"]: r["closing"] for r in margins if not r["is_in_reset"]},
        )

    def _carrier_shares(self, name: str, position: Opening, groups: Destinations) -> ByCarrier:
        """As `margins.opening_margins` would have found them, had the group stayed whole."""
        settings = self.valuation.office.settings.product_groups
        carriers = position.by_carrier("carrier_value")
        for group in sorted(groups, key=lambda each: (each != name, each)):
            if settings[group].profit_carriers.keys() == carriers.keys():
                return dict(settings[group].profit_carriers.items())
        return dict.fromkeys(carriers, 1.0)

    def _business(self, group: str, products: Sequence[str]) -> Business:
        office, opened = self.valuation.office, self.valuation.opening_date
        curve = self.valuation.bases.discount(group, opened)
        by_treaty: dict[str | None, CashFlows] = {}
        for row in self.store.rows("opening/product_flows", [*products]):
            by_treaty[row["treaty"]] = by_treaty.get(row["treaty"], NO_FLOWS) + _flows(row)
        flows = sum(by_treaty.values(), NO_FLOWS)
        rates = {treaty: each.rate for treaty, each in office.basis(opened).impairment.items()}

        def total(column: str) -> float:
            return float(sum(self.products[product][column] for product in products))

        return Business(
            group,
            products,
            flows,
            curve,
            is_reinsured=bool(group_treaties(self.valuation, group, self.valuation.date)),
            treaties=[
                TreatyRisk(rates.get(treaty, 0.0), ceded.value("reinsurance_recoveries", curve))
                for treaty, ceded in by_treaty.items()
                if treaty
            ],
            reported_reserves={side: total(f"{side}_reserve") for side in _SIDES},
            benefits_in_payment={side: total(f"{side}_in_payment") for side in _SIDES},
            account_balances=total("account_balance"),
            unearned_premium=total("unearned_premium"),
            has_profit_share=total("profit_share") > 0,
        )


def _flows(row: Row) -> CashFlows:
    vector = np.zeros((2, len(row["amounts"])))
    vector[int(row["timing"] == "end")] = row["amounts"]
    return CashFlows({row["flow"]: vector}, vector.shape[1])
