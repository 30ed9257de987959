"""How much a group's liability moves with each kind of rate, and the sizes of its claims."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.cash_flows import Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.drivers import CLAIMS, OUTGO_BY_SIDE
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.risk.settings import Quantile
from pipeline.actuarial.risk.volatility import ClaimSizes
from pipeline.actuarial.terms import Account, Annuity
from pipeline.stages.risk.claim_sizes import SizeGatherer
from pipeline.stages.risk.stresses import Block, Request, Run, Stress, stressed_runs
from pipeline.stages.risk.subject import Scope, Subject

STEP = 0.01
"""An exposure is the change in the BEL for this change in the rates, scaled up to 100%."""
_OVERLAYS = {
    "claims": Overlay(mortality=1 + STEP, morbidity=1 + STEP),
    "lapses": Overlay(lapses=1 + STEP),
    "terminations": Overlay(terminations=1 + STEP),
}


@dataclass(frozen=True)
class _Stressed:
    block: Block
    runs: dict[str, Run]
    sizes: dict[str, ClaimSizes]


@dataclass(frozen=True)
class Exposures:
    subject: Subject
    _products: list[_Stressed]

    @classmethod
    def each(cls, subjects: Sequence[Subject], quantile: Quantile | None) -> list["Exposures"]:
        names = ["claims"]
        names += ["lapses"] * bool(quantile and quantile.lapse_variation)
        names += ["terminations"] * bool(quantile and quantile.termination_variation)
        stresses = [Stress(_OVERLAYS[name]) for name in names]
        gatherers = [SizeGatherer(block) for subject in subjects for block in subject.blocks]
        requests = [Request(sizes.block, stresses, sizes.watch) for sizes in gatherers]
        products = {}
        for sizes, runs in zip(gatherers, stressed_runs(requests), strict=True):
            sizes.add_reported_claims()
            by_name = dict(zip(names, runs, strict=True))
            products[sizes.block.name] = _Stressed(sizes.block, by_name, sizes.by_side)
        return [cls(each, [products[block.name] for block in each.blocks]) for each in subjects]

    def _of(self, product: _Stressed, rates: str, side: str, scope: Scope) -> float:
        stressed, expected = (
            self.subject.value(run, OUTGO_BY_SIDE[side], scope)
            for run in (product.runs[rates], product.block.best_estimate)
        )
        return (stressed - expected) / STEP

    def to(self, rates: str, side: str, scope: Scope = "whole") -> float:
        """Of future cover, to the rates of claims, lapses or terminations."""
        return sum(self._of(product, rates, side, scope) for product in self._products)

    def on_curve(self, outgo: Signs, curve: Curve) -> float:
        """Of future cover to the rates of claims, discounted on a curve that is not the group's."""
        return sum(
            sign * self.subject.flows(run).value(outgo, curve) / STEP
            for product in self._products
            for sign, run in ((1, product.runs["claims"]), (-1, product.block.best_estimate))
        )

    def of_reserves(self, side: str) -> float:
        """To termination rates."""
        reserves, outgo = self.subject.reserves, OUTGO_BY_SIDE[side]
        stressed, expected = (
            flows.value(outgo, self.subject.risk_free)
            for flows in (reserves.under(_OVERLAYS["terminations"]), reserves.best_estimate)
        )
        return (stressed - expected) / STEP

    @property
    def without_sizes(self) -> list[str]:
        """The products that expect claims, but give no sign of their size."""
        return [
            product.block.name
            for product in self._products
            if not isinstance(product.block.terms, Account)
            and product.block.best_estimate.whole.total("claims")
            and not product.sizes["gross"].sizes.size
        ]

    def claim_sizes(self, side: str, scope: Scope) -> ClaimSizes:
        """Today's sizes, indexed and discounted over the years in which claims are expected."""
        total, curve = ClaimSizes(), self.subject.curve
        for product in self._products:
            terms = product.block.terms
            flows = self.subject.flows(product.block.best_estimate, scope)
            costs = (flows.vector(CLAIMS) * flows.discount(curve)).sum(axis=0)
            # An annuity's value falls with age, and we take that to offset its indexation.
            growth = 1.0 if isinstance(terms, Annuity) else 1 + terms.indexation
            months = np.arange(flows.months)
            factors = curve.factors[months + 1] * growth ** (months / 12)
            exposure = self._of(product, "claims", side, scope)
            total += product.sizes[side].over_time(exposure, costs, factors)
        return total
