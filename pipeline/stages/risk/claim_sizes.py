"""The sizes of a product's claims, gross and net, weighted by their expected cost."""

from dataclasses import dataclass, field

import numpy as np

from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.projection.book import THROUGHOUT, Book
from pipeline.actuarial.projection.continuance import Continuance
from pipeline.actuarial.projection.profiles import Profiles
from pipeline.actuarial.projection.run import Projection
from pipeline.actuarial.risk.volatility import ClaimSizes
from pipeline.actuarial.tables import CLASS_KEYS, Floats
from pipeline.actuarial.terms import Annuity, DisabilityIncome, GroupRisk, LumpSum
from pipeline.stages.risk.stresses import Block


@dataclass(frozen=True)
class SizeGatherer:
    block: Block
    by_side: dict[str, ClaimSizes] = field(
        default_factory=lambda: {"gross": ClaimSizes(), "net": ClaimSizes()}
    )

    def watch(self, book: Book, result: Projection) -> None:
        terms, nil = self.block.terms, np.zeros(len(book))
        costs = result.values.get("annuities" if isinstance(terms, Annuity) else "claims", nil)
        lives = np.where(book.policy_count > 0, book.policy_count, 1.0)
        match terms:
            case LumpSum():
                benefit = book.sum_insured + book.bonuses
                outgo = (sign * result.values.get(flow, nil) for flow, sign in OUTGO.items())
                saved = (sum(outgo, nil) / lives).clip(0, benefit) if terms.matures else nil
                sizes = benefit - saved
                costs = costs * sizes / np.where(benefit > 0, benefit, 1.0)
            case DisabilityIncome():
                sizes = book.sum_insured / 12 * self._months_on_claim(book)
            case Annuity():
                sizes = costs / lives
            case _:
                return
        self._add(sizes, costs, book.ceded_share)

    def add_reported_claims(self) -> None:
        """A scheme has no members here, so its past claims stand for its future ones."""
        if isinstance(self.block.terms, GroupRisk):
            claims = self.block.valuation.store.frame(
                "select remaining_cost::double as cost,"
                " (remaining_ceded_cost / remaining_cost)::double as ceded_share"
                " from claim_costs where product = ? and remaining_cost > 0 order by claim_id",
                self.block.name,
            )
            sizes = claims["cost"].to_numpy(float)
            is_ceded = self.block.terms.treaty is not None
            self._add(sizes, sizes, is_ceded * claims["ceded_share"].to_numpy(float))

    def _add(self, sizes: Floats, costs: Floats, ceded: Floats) -> None:
        self.by_side["gross"] += ClaimSizes.of(sizes, costs)
        self.by_side["net"] += ClaimSizes.of(sizes * (1 - ceded), costs * (1 - ceded))

    def _months_on_claim(self, book: Book) -> Floats:
        """E[N^2] / E[N] for the N payments on a claim that starts now: it keeps the variance."""
        termination = self.block.basis.assumed.termination
        assert termination is not None
        columns = {*CLASS_KEYS, "entry_half_years", "term_years", "commencement_year"}
        profiles = Profiles.of(book, self.block.valuation.bases.table, columns)
        continuance = Continuance.of(profiles, termination, bool(termination.improvement))
        still = np.repeat(continuance.persistence, 12, axis=1).cumprod(axis=1)
        mean = np.nancumsum(still, axis=1)
        square = np.nancumsum(still * (2 * np.arange(still.shape[1]) + 1), axis=1)
        to_expiry = book.remaining_months - book.waiting_months
        limit = np.where(book.benefit_months == THROUGHOUT, to_expiry, book.benefit_months)
        row = continuance.row[profiles.of_policy, book.current_year]
        place = (row, (limit - 1).clip(0, still.shape[1] - 1))
        return np.asarray(square[place] / np.where(mean[place] > 0, mean[place], 1.0))
