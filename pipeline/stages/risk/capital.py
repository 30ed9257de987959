"""A group's capital at the start of each future year, and the margin for its cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.actuarial.cash_flows import BENEFITS, OUTGO, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.capital import Layer, cost_of_capital, statutory_capital
from pipeline.actuarial.risk.drivers import ACQUISITION, CLAIMS, OUTGO_BY_SIDE
from pipeline.actuarial.risk.run_off import YEARS, between_years, in_proportion, run_off
from pipeline.actuarial.risk.settings import CostOfCapital
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum
from pipeline.stages.risk.stresses import Block, Run, Stress
from pipeline.stages.risk.subject import Part, Scope, Subject

_STRESSED: Signs = {**CLAIMS, "expenses": 1, "fees": 1}
"""Between the years that are projected, capital runs off with the value of these."""


@dataclass(frozen=True)
class Capital:
    """Each vector is by year from 0, and each capital is held over the BEL."""

    subject: Subject
    settings: CostOfCapital

    @property
    def years(self) -> list[int]:
        return sorted({0, *self.settings.exact_years})

    @cached_property
    def _stressed(self) -> list[list[Run]]:
        """By product and year: the best estimate until that year, and the stress from then on."""
        overlay = self.subject.own.stress or self.settings.stress
        stresses = [Stress(overlay, year) for year in self.years]
        return [block.runs(stresses) for block in self.subject.blocks]

    def _yearly(self, run: Run, which: Signs, scope: Scope = "whole") -> Floats:
        return self.subject.run_off(run, which, scope)[::12]

    def economic(self, part: Part, side: str, scope: Scope = "whole") -> Floats:
        if part == "incurred_claims":
            return self._for_incurred_claims(side)
        outgo, total = OUTGO_BY_SIDE[side], np.zeros(YEARS)
        for block, runs in zip(self.subject.blocks, self._stressed, strict=True):
            bel = self._yearly(block.best_estimate, outgo, scope)
            known = {
                year: float(self._yearly(run, outgo, scope)[year] - bel[year])
                for year, run in zip(self.years, runs, strict=True)
            }
            total += between_years(known, self._yearly(block.best_estimate, _STRESSED, scope))
        return total.clip(min=0)

    def _for_incurred_claims(self, side: str) -> Floats:
        """Today's, running off with the reserves. A scheme's profit share takes some of it."""
        subject, outgo = self.subject, OUTGO_BY_SIDE[side]
        overlay, reserves = subject.own.stress or self.settings.stress, subject.reserves
        expected = run_off(reserves.best_estimate, outgo, subject.risk_free)[::12]
        today = reserves.under(overlay).value(outgo, subject.risk_free) - expected[0]
        today += reserves.extra_refunds(overlay, subject.risk_free)
        return in_proportion(max(today, 0.0), expected)

    def bel(self, side: str) -> Floats:
        """Of future cover and incurred claims together."""
        subject, outgo = self.subject, OUTGO_BY_SIDE[side]
        reserves = run_off(subject.reserves.best_estimate, outgo, subject.risk_free)[::12]
        return np.asarray(self._yearly(subject.best_estimate, outgo) + reserves)

    @cached_property
    def layers(self) -> dict[str, list[Layer]]:
        """By side: economic capital, then whatever the termination value adds to it."""
        settings, by_side = self.settings, {}
        floor_rate = settings.rate if settings.floor_rate is None else settings.floor_rate
        for side in self.subject.sides:
            cover = self.economic("remaining_coverage", side)
            by_side[side] = [Layer(settings.rate, cover + self.economic("incurred_claims", side))]
            if settings.capital == "statutory":
                bel = self._yearly(self.subject.best_estimate, OUTGO_BY_SIDE[side])
                floored = statutory_capital(cover, bel, self._termination_value(side))
                by_side[side].append(Layer(floor_rate, floored - cover))
        return by_side

    def margin(self, layers: list[Layer]) -> Floats:
        return cost_of_capital(layers, self.subject.risk_free, self.settings.charged)

    @cached_property
    def _lapsed(self) -> dict[str, list[Run]]:
        """By product and year: every policy lapses in that year's first month."""
        stresses = [Stress(from_year=year, all_lapse=True) for year in self.years]
        return {
            block.name: block.runs(stresses)
            for block in self.subject.blocks
            if isinstance(block.terms, DisabilityIncome)
            or (isinstance(block.terms, LumpSum) and block.terms.surrender)
        }

    def _termination_value(self, side: str) -> Floats:
        total = np.zeros(YEARS)
        for block in self.subject.blocks:
            total += self._on_lapse(block, side) + self._accrued(block, block.best_estimate)
            # Business yet to commence needs capital for its acquisition costs, whatever its BEL.
            future = block.yet_to_commence()
            total[0] += self.subject.value(future, OUTGO_BY_SIDE[side])
            total[0] += self.subject.value(future, ACQUISITION) - self._accrued(block, future)[0]
        return total

    def _on_lapse(self, block: Block, side: str) -> Floats:
        """Surrender values, or the disability claims that would still have to be paid."""
        if block.name not in self._lapsed:
            return np.zeros(YEARS)
        paid: Signs = {"surrenders": 1, "maturities": 1}
        if isinstance(block.terms, DisabilityIncome):
            paid = {"claims": 1, "claim_expenses": 1, "reinsurance_recoveries": -(side == "net")}
        known = {
            year: float(self._yearly(run, paid)[year])
            for year, run in zip(self.years, self._lapsed[block.name], strict=True)
        }
        return between_years(known, self._yearly(block.best_estimate, BENEFITS))

    def _accrued(self, block: Block, run: Run) -> Floats:
        """Account balances and unearned premiums. An annuity cannot be ended, so it has its BEL."""
        match block.terms:
            case Account():
                return self._yearly(run, {**BENEFITS, "fees": 1})
            case GroupRisk():
                unearned: Signs = {"earned_premiums": 1, "premiums": -1}
                return run_off(run.whole, unearned, Curve.flat(0.0))[::12]
            case Annuity():
                return self._yearly(run, OUTGO)
            case _:
                return np.zeros(YEARS)
