"""The whole book, stepped a month at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum, Product
from pipeline.sample.block import Flows, SimulatedProduct
from pipeline.sample.cover import Cover
from pipeline.sample.covers import Incomes, LumpSums, Savings
from pipeline.sample.funeral import Funeral
from pipeline.sample.scenario import first_day, last_day
from pipeline.sample.schemes import Schemes
from pipeline.sample.single_premiums import Accounts, LifetimeAnnuities, TermAnnuities
from pipeline.sample.world import World

GroupFlows = dict[str, Flows]


def _kind_of(terms: Product) -> type[SimulatedProduct]:
    match terms:
        case LumpSum():
            return Savings if terms.matures else LumpSums
        case DisabilityIncome():
            return Incomes
        case GroupRisk():
            return Schemes
        case Annuity():
            return LifetimeAnnuities if terms.lifetime else TermAnnuities
        case Account():
            return Accounts
    raise TypeError(f"a {terms.kind} product has no policies")


class Business:
    def __init__(self, book: dict[str, pd.DataFrame], supplied_lives: float, world: World) -> None:
        """As it stands at take-on, with the claims of the years before."""
        products = world.bases.office.settings.products
        self.world = world
        self.blocks = [_kind_of(products[name])(name, rows, world) for name, rows in book.items()]
        self.covers = [block for block in self.blocks if isinstance(block, Cover)]
        self.risks = [block for block in self.covers if block.has_delays]
        self.supplied = [
            Funeral(name, supplied_lives, world) for name in products if name not in book
        ]
        self._parts: list[SimulatedProduct | Funeral] = [*self.blocks, *self.supplied]
        self._live_through_history()

    def _live_through_history(self) -> None:
        world = self.world
        world.month = -world.scenario.history_months
        for risk in self.risks:
            risk.take_up()
        self._fix_surplus_shares()
        for month in range(world.month, 0):
            world.move_to(month)
            for risk in self.risks:
                risk.open_month()
                risk.close_month()
        world.month = 0
        for block in self.blocks:
            if block in self.risks:
                block.start_deviations()
            else:
                block.take_up()
        world.month = -1

    def _fix_surplus_shares(self) -> None:
        """On each life's cover under the treaty today, or on the day of a later sale."""
        for name, treaty in self.world.bases.office.settings.treaties.items():
            if treaty.retention is None:
                continue
            taken = [(b, each) for b in self.covers for each in b.cessions if each.name == name]
            total = np.zeros(self.world.lives + 1)
            for block, cession in taken:
                today = block.held["sum_insured"] * (block.count > 0)
                cover = np.where(block.duration <= 0, block.issued["sum_insured"], today)
                total += np.bincount(block.issued["life_id"], cover * cession.takes, len(total))
            ceded = treaty.share * np.maximum(total - treaty.retention, 0) / np.maximum(total, 1)
            for block, cession in taken:
                shares = ceded[block.issued["life_id"]] * cession.takes
                cession.share = block.chance.rounded(shares, 6)

    def step(self) -> tuple[GroupFlows, GroupFlows]:
        """Live through the next month. Gives each group's cash flows at its start and its end."""
        self.world.move_to(self.world.month + 1)
        if self.world.month % 12 == 0:
            self._fix_surplus_shares()
            for part in self._parts:
                part.begin_year()
        return self._gather(lambda part: part.open_month()), self._gather(lambda p: p.close_month())

    def _gather(self, flows_of: Callable[[SimulatedProduct | Funeral], Flows]) -> GroupFlows:
        gathered: GroupFlows = defaultdict(lambda: defaultdict(float))
        for part in self._parts:
            for name, amount in flows_of(part).items():
                gathered[part.terms.group][name] += amount
        return gathered

    def year_to_date(self) -> GroupFlows:
        """Each group's cash, as the sum of its policies' cash in whole cents."""
        return self._gather(lambda part: part.totals)

    def payables(self) -> dict[tuple[str, str], float]:
        """By ledger role and group: admitted claims, and stamp duty yet to be remitted."""
        payable: dict[tuple[str, str], float] = defaultdict(float)
        for block in self.covers:
            payable["claims_payable", block.terms.group] += block.register.payable
            payable["other_liabilities", block.terms.group] += block.duty_payable
        return payable

    def earned_premiums(self) -> Iterator[pd.DataFrame]:
        """By group and quarter, for as long as there are claims."""
        for group in dict.fromkeys(block.terms.group for block in self.risks):
            blocks = [block for block in self.risks if block.terms.group == group]
            earned = pd.DataFrame([block.earned_premiums for block in blocks]).sum()
            months = earned.index.to_series()
            quarters = months.groupby(months // 3)
            yield pd.DataFrame(
                {
                    "product_group": group,
                    "period_start": first_day(quarters.min().to_numpy()),
                    "period_end": last_day(quarters.max().to_numpy()),
                    "amount": earned.groupby(months // 3).sum(),
                }
            )

    def extracts(self) -> dict[str, Iterator[pd.DataFrame]]:
        """The administration systems' files, a product at a time."""
        return {
            "policies": (block.in_force() for block in self.blocks),
            "new_business": (block.new_business() for block in self.blocks),
            "movements": (block.movements() for block in self.blocks),
            "claims": (block.claims() for block in self.covers),
            "policy_cash": (block.policy_cash() for block in self.blocks),
            "earned_premiums": self.earned_premiums(),
            "supplied_cash_flows": (block.supplied_cash_flows() for block in self.supplied),
        }
