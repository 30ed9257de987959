"""Operating expenses by cost centre, and next year's budget."""

from collections import defaultdict

import pandas as pd

from pipeline.sample.block import Flows
from pipeline.sample.business import Business, GroupFlows

COSTS = ("acquisition", "maintenance", "claims_handling")
SHARED_PER_POLICY, PROJECTS_PER_POLICY, BOARD_PER_POLICY = 12, 5, 15
"""Yearly, and paid by the shareholders' fund. Shared services are part of the unit costs."""
BUDGET_SHARE = 0.85
"""Of this year's pace of spending. The unit costs hold a little more than is budgeted."""

_CENTRES = {
    "acquisition": ("new_business", "Underwriting and issue", "acquisition"),
    "maintenance": ("policy_service", "Policy administration", "maintenance"),
    "claims_handling": ("claims_handling", "Claims assessment", "maintenance"),
}


class Costs:
    """With expected values, each group spends exactly its unit costs and nothing is shared."""

    def __init__(self, business: Business) -> None:
        self.business, self.world = business, business.world
        self.begin_year()

    def begin_year(self) -> None:
        self.direct: GroupFlows = defaultdict(lambda: defaultdict(float))
        self.policy_years: Flows = defaultdict(float)
        """By group, weighted by prices: what the costs that nobody owns are in proportion to."""

    def incur(self, flows: GroupFlows, is_start: bool) -> None:
        """Turn the unit costs in `flows` into what each group actually spends."""
        chance = self.world.chance
        for group, amounts in flows.items():
            for cost, noise in zip(COSTS, chance.noise(0.06, len(COSTS)), strict=True):
                amounts[cost] *= 1 + noise
            amounts["maintenance"] *= 1 + self.world.scenario.expense_overrun
            if is_start and not chance.is_expected:
                blocks = [block for block in self.business.blocks if block.terms.group == group]
                exposure = sum(block.active.sum() for block in blocks) * self.world.prices / 12
                self.policy_years[group] += exposure
                amounts["maintenance"] -= SHARED_PER_POLICY * exposure
            for cost in COSTS:
                self.direct[group][cost] += amounts[cost]

    def paid_by(self, group: str) -> float:
        return sum(round(float(amount), 2) for amount in self.direct[group].values())

    def recharged_to(self, group: str) -> float:
        """Near enough for a provisional tax return; the valuation makes the real allocation."""
        return (SHARED_PER_POLICY + PROJECTS_PER_POLICY) * self.policy_years[group]

    def _overhead(self, per_policy: float) -> float:
        return round(per_policy * sum(self.policy_years.values()), 2)

    @property
    def board(self) -> float:
        return self._overhead(BOARD_PER_POLICY)

    @property
    def paid_by_shareholders(self) -> float:
        return sum(map(self._overhead, (SHARED_PER_POLICY, PROJECTS_PER_POLICY, BOARD_PER_POLICY)))

    def expenses(self, shareholders: str) -> pd.DataFrame:
        groups = self.world.bases.office.settings.product_groups
        rows = [
            (*_CENTRES[cost], groups[group].fund, group, amount)
            for group, amounts in self.direct.items()
            for cost, amount in amounts.items()
        ]
        shared = self._overhead(SHARED_PER_POLICY)
        rows += [
            ("shared_services", "Finance and systems", "", "", "", shared),
            ("projects", "System replacement", "", "", "", self._overhead(PROJECTS_PER_POLICY)),
            ("board", "Directors and listing", "", shareholders, "", self.board),
        ]
        columns = ["cost_centre", "description", "category", "fund", "product_group", "amount"]
        table = pd.DataFrame(rows, columns=columns)
        table["amount"] = [round(amount, 2) for amount in table["amount"]]
        return table[table["amount"] != 0]

    def budget(self, shareholders: str) -> pd.DataFrame:
        """Claim handling follows the claims, so it is not budgeted."""
        spent = self.expenses(shareholders).query("cost_centre != 'claims_handling'")
        pace = 12 / (self.world.month % 12 + 1)
        return spent.assign(amount=(spent["amount"] * pace * BUDGET_SHARE).round(-1))
