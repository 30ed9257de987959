"""Puts a portfolio's contracts in groups, by annual cohort and profitability at recognition."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from pipeline.assurance.aasb17.opening import Balances, Opening
from pipeline.assurance.aasb17.portfolios import PARTS, Contracts, Portfolio
from pipeline.assurance.aasb17.underlying_items import discretion_at_issue
from pipeline.assurance.interest import Vector
from pipeline.assurance.vectors import vectors


@dataclass(eq=False)
class Group:
    """A group of contracts, or under premium allocation a block of them."""

    name: str
    portfolio: Portfolio
    locked_in: Vector
    """Discount factors from the opening date."""
    opening: dict[str, Balances]
    """By side."""
    members: list[Contracts] = field(default_factory=list)
    rows: dict[str, list[Any]] = field(default_factory=lambda: defaultdict(list))
    """Projected cash flows, by each of `PARTS`, and `opening_tail` and `new_tail`."""
    cash: dict[str, dict[str, float]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(float))
    )
    """The period's, by side and by kind of `Values`."""


class Grouping:
    """One portfolio's groups."""

    def __init__(self, portfolio: Portfolio, opening: Opening) -> None:
        self.portfolio, self.opening = portfolio, opening
        self.groups: dict[str, Group] = {}
        for name, (owner, factors) in opening.groups.items():
            if owner == portfolio.name:
                self._add(name, portfolio.opening_curve if factors is None else factors)
        self.members = {key: name for key, name in opening.members.items() if name in self.groups}
        for part in PARTS:
            for key, rows in portfolio.projected[part].items():
                if key not in self.members:
                    self.members[key] = self._place(key)
                self.groups[self.members[key]].rows[part] += rows
        for key, name in self.members.items():
            self.groups[name].members.append(key)
        for product in sorted(portfolio.products):
            for row in vectors(portfolio.books, product, "aasb17_claim_tails"):
                group = self.group_of((product, row.cohort, row.extract_group))
                group.rows["new_tail" if row.is_new else "opening_tail"].append(row)

    def _add(self, name: str, locked_in: Vector) -> None:
        sides = ("gross", "reinsured")
        held = {side: self.opening.balances(self.portfolio.name, name, side) for side in sides}
        self.groups.setdefault(name, Group(name, self.portfolio, locked_in, held))

    def _recognise(self, key: Contracts, kind: str = "remaining") -> str:
        product, cohort, _ = key
        name = f"{self.portfolio.name}/" + (f"{cohort}/{kind}" if cohort else product)
        self._add(name, self.portfolio.new_curve)
        return name

    def _place(self, key: Contracts) -> str:
        """This year's are assessed. Older ones follow the take-on's rules, or else their cohort."""
        portfolio, (product, cohort, label) = self.portfolio, key
        if cohort == portfolio.cohort:
            rows = portfolio.projected["new"].get(key, [])
            new = portfolio.today(rows, portfolio.new_curve)
            fulfilment = new.fulfilment + discretion_at_issue(portfolio, rows)
            return self._recognise(key, portfolio.profitability(fulfilment, new.service))
        for name, rule in self.opening.rules.items():
            if (
                rule.portfolio == portfolio.name
                and (rule.products is None or product in rule.products)
                and not (
                    cohort and rule.cohorts and not rule.cohorts[0] <= cohort <= rule.cohorts[1]
                )
                and (label is None or not rule.contract_groups or label in rule.contract_groups)
            ):
                return name
        peers = (name for known, name in self.members.items() if known[:2] == key[:2])
        return next(peers, None) or self._recognise(key)

    def group_of(self, key: Contracts) -> Group:
        """Contracts that are no longer projected go with their product's oldest group."""
        if key in self.members:
            return self.groups[self.members[key]]
        known = [(each[1] or 0, name) for each, name in self.members.items() if each[0] == key[0]]
        if known:
            return self.groups[min(known)[1]]
        return self.groups[next(iter(self.groups), None) or self._recognise(key)]
