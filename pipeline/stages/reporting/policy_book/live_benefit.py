"""What every sheet of one benefit is built from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.projection.run import months_needed
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum
from pipeline.reports.models import Grid, Model
from pipeline.stages.reporting.one_policy import Benefit


@dataclass(frozen=True)
class LiveBenefit:
    benefit: Benefit
    number: int
    model: Model

    def grid(self, key: str, name: str, rows: int, about: str, upwards: bool = False) -> Grid:
        return self.model.grid(key, f"Benefit {self.number} {name}", rows, about, upwards)

    def held(self, column: str) -> Any:
        """From the benefit's own row of its book."""
        return np.asarray(getattr(self.benefit.book, column)).item(0)

    @cached_property
    def months(self) -> int:
        return months_needed(self.benefit.book, self.benefit.terms)

    @cached_property
    def years(self) -> range:
        """The policy years, from 0, from that of today's amounts to the last."""
        return range(self.held("current_year"), self.held("final_year") + 1)

    @property
    def is_to_commence(self) -> bool:
        return bool(self.held("duration") + self.held("is_part_month") <= 0)

    @property
    def has_premiums(self) -> bool:
        if isinstance(self.benefit.terms, Account):
            return bool(self.held("annual_premium"))
        return isinstance(self.benefit.terms, LumpSum | DisabilityIncome | GroupRisk)

    @property
    def is_insured_account(self) -> bool:
        return isinstance(terms := self.benefit.terms, Account) and terms.insurance is not None

    @property
    def has_second_life(self) -> bool:
        if isinstance(self.benefit.terms, LumpSum):
            return bool(self.benefit.book.second_sex[0])
        return bool(self.is_lifetime_annuity and self.held("reversion_share"))

    @property
    def is_lifetime_annuity(self) -> bool:
        return isinstance(terms := self.benefit.terms, Annuity) and terms.lifetime

    @property
    def has_recoveries(self) -> bool:
        return self.benefit.assumed.recovery_share is not None

    @cached_property
    def decrements(self) -> dict[str, Decrement]:
        """Those by policy year that its kind of product uses and its basis has, in their order."""
        match self.benefit.terms:
            case LumpSum():
                used = ["mortality", "tpd", "trauma", "lapses"]
            case DisabilityIncome():
                used = ["mortality", "incidence", "lapses"]
            case Annuity():
                used = ["mortality"] * self.is_lifetime_annuity
            case Account():
                used = ["mortality", "lapses"]
            case GroupRisk():
                used = ["lapses"]
        found = {name.removesuffix("s"): getattr(self.benefit.assumed, name) for name in used}
        return {name: decrement for name, decrement in found.items() if decrement}

    @cached_property
    def loaded(self) -> set[str]:
        """The decrements to which the policy's loading applies."""
        if isinstance(terms := self.benefit.terms, LumpSum):
            return {"mortality" if cover == "death" else cover for cover in terms.covers}
        is_on_death = self.is_lifetime_annuity or self.is_insured_account
        return {"mortality"} if is_on_death else {"incidence"}
