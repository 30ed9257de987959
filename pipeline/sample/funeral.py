"""A closed block of funeral cover, which stands in for business projected in another system."""

import numpy as np
import pandas as pd

from pipeline.sample.block import Flows
from pipeline.sample.world import World

AGE, FINAL_AGE = 76, 115
"""Hardly anyone reaches the final age, so paying the survivors makes no spike in the run-off."""
SUM_INSURED, ANNUAL_PREMIUM, ANNUAL_COST, COMMISSION = 6_000, 360, 25, 0.05


class Funeral:
    """All the lives are one age, nobody lapses, and the cover is paid at the final age."""

    def __init__(self, product: str, lives: float, world: World) -> None:
        self.product, self.world = product, world
        self.terms = world.bases.office.settings.products[product]
        years = np.arange(12 * (FINAL_AGE - AGE)) / 12
        force = 1.1e-5 * 1.107 ** (AGE + years)
        alive = lives * np.exp(-(force - force[0]) / np.log(1.107))
        inflation = world.basis.expense_inflation.rate
        self.projected = pd.DataFrame(
            {
                "premiums": alive * ANNUAL_PREMIUM / 12,
                "claims": -np.diff(alive, append=0) * SUM_INSURED,
                "expenses": alive * ANNUAL_COST / 12 * (1 + inflation) ** years,
                "commissions": alive * ANNUAL_PREMIUM / 12 * COMMISSION,
            }
        ).round(2)
        self.begin_year()

    def begin_year(self) -> None:
        self.totals: Flows = {}
        """For the year to date."""

    def _flows(self, **columns: str) -> Flows:
        month = self.world.month
        if month >= len(self.projected):
            return {}
        flows = {name: float(self.projected[column][month]) for name, column in columns.items()}
        self.totals |= {name: self.totals.get(name, 0) + flow for name, flow in flows.items()}
        return flows

    def open_month(self) -> Flows:
        return self._flows(
            premiums="premiums", renewal_commission="commissions", maintenance="expenses"
        )

    def close_month(self) -> Flows:
        return self._flows(claims="claims")

    def supplied_cash_flows(self) -> pd.DataFrame:
        """The formula never changes, so both bases are the same. An ended block has a nil month."""
        flows = self.projected[self.world.month + 1 :].reset_index(drop=True)
        flows = flows.reindex(range(max(len(flows), 1)), fill_value=0.0)
        flows = flows.assign(product=self.product, is_new="false", month=flows.index)
        return pd.concat([flows.assign(basis=basis) for basis in ("best_estimate", "basis_1")])
