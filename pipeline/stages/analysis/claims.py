"""Actual claims against those due, and the run-off of the opening claims reserves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Claims, Path, Values, Variance, added, total
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.terms import DisabilityIncome
from pipeline.stages.analysis.blocks import Block
from pipeline.stages.analysis.items import Line
from pipeline.stages.analysis.period import Period
from pipeline.stages.projection.group import Group

EARLIER = ("claim_terminations", "earlier_claims")


def claims_due(block: Block) -> dict[str, Path]:
    """By item, on the policies that were really in force."""
    if isinstance(block.group.products[0], DisabilityIncome):
        return {"claim_incidence": block.due}
    illness = block.paths["due_morbidity"].cash
    less = CashFlows({flow: -each for flow, each in illness.flows.items()}, illness.months)
    return {"mortality": Path(block.due.cash + less), "morbidity": Path(illness)}


def unlisted(block: Block) -> Values:
    """Claims in the block's cash that have no row in the claims extract."""
    listed = added(each.paid for each in block.claims.values())
    return {flow: block.actual.get(flow, 0.0) - listed.get(flow, 0.0) for flow in CLAIM_FLOWS}


@dataclass(frozen=True)
class ClaimsAnalysis:
    """One side of one group."""

    group: Group
    side: str
    outgo: Signs
    blocks: list[Block]
    due: list[Mapping[str, Path]]
    """For each block."""
    opening_payments: CashFlows
    """Expected on the claims in payment at the opening date."""

    @cached_property
    def signs(self) -> Signs:
        return {flow: sign for flow, sign in self.outgo.items() if flow in CLAIM_FLOWS}

    @cached_property
    def old_curve(self) -> Curve:
        valuation = self.group.valuation
        return valuation.bases.risk_free(valuation.opening_date).rolled(valuation.months_elapsed)

    @cached_property
    def held(self) -> dict[str, float]:
        """Today's reserves. The reinsured ones are assets, and so negative."""
        sql = "select reserve, amount::double as amount from claims_reserves"
        rows = self.group.valuation.store.rows(
            f"{sql} where product_group = ? and side = ?", self.group.name, self.side
        )
        return {row["reserve"]: row["amount"] * (1 if self.side == "gross" else -1) for row in rows}

    @cached_property
    def _unreported(self) -> tuple[float, float]:
        """Today's IBNR, for incidence before the year and within it. An origin divides by days."""
        valuation = self.group.valuation
        earlier = valuation.store.value(
            """
            select sum(ibnr * greatest(0, least(1,
                ($1 - origin_start + 1) / (origin_end - origin_start + 1)
            )) order by origin_start) / nullif(sum(ibnr order by origin_start), 0)
            from ibnr_by_origin where product_group = $2
            """,
            *(valuation.opening_date, self.group.name),
        )
        held = self.held.get("ibnr", 0.0)
        return held * (earlier or 0.0), held * (1 - (earlier or 0.0))

    def _reserves(self, claims: Claims) -> float:
        return total(claims.pending, self.signs) + claims.in_payment.value(
            self.signs, self.old_curve
        )

    def current(self, periods: list[Period], has_unlisted: bool = True) -> Iterator[Line]:
        """Claims incurred in the year. Unreported and unlisted ones are shared as those due are."""
        for block, period, due, item, share, unreported in self._shares(periods):
            claims, others = block.claims.get(item, Claims()), unlisted(block)
            extra = {flow: amount * share * has_unlisted for flow, amount in others.items()}
            cash = period.difference(due.cash, added([claims.paid, extra]), self.signs)
            reserves = self._reserves(claims) + unreported * self._unreported[1]
            released = total(due.reserves, self.signs) - reserves
            yield Line(item, cash + Variance(bel=released), block.is_new, self.side)

    def _shares(
        self, periods: list[Period]
    ) -> Iterator[tuple[Block, Period, Path, str, float, float]]:
        """Each item of each block, with its share of the block's claims and of the group's."""
        sizes = [{item: _size(path) for item, path in due.items()} for due in self.due]
        # With no record of what old business was due, new business's share cannot be told.
        whole = 0.0 if self.blocks[0].has_no_opening else sum(sum(s.values()) for s in sizes)
        for block, period, due, size in zip(self.blocks, periods, self.due, sizes, strict=True):
            items = [*due, *sorted(block.claims.keys() - {*due, *EARLIER})]
            for item in items:
                own, is_first = size.get(item, 0.0), float(item == items[0])
                in_block = own / sum(size.values()) if sum(size.values()) else is_first
                in_group = own / whole if whole else is_first * (not block.is_new)
                yield block, period, due.get(item, Path()), item, in_block, in_group

    def earlier(self, period: Period, opening_reserves: float) -> Iterator[Line]:
        """The opening reserves, with interest, less what their claims have cost and still will."""
        valuation, known = self.group.valuation, self.opening_payments
        in_payment = known.value(self.signs, valuation.bases.risk_free(valuation.opening_date))
        for item, opened, due in (
            ("claim_terminations", in_payment, known.until(period.months)),
            ("earlier_claims", opening_reserves - in_payment, CashFlows({}, 0)),
        ):
            claims = sum((block.claims.get(item, Claims()) for block in self.blocks), Claims())
            expected = period.interest_on(opened) + period.paid(due, self.signs)
            to_come = opened + expected.cash_flow - self._unreported[0] * (item == "earlier_claims")
            run_off = Variance(bel=to_come - self._reserves(claims), invested=expected.invested)
            cash = period.difference(due, claims.paid, self.signs)
            yield Line(item, run_off + cash, side=self.side)

    def revalued(self) -> Iterator[Line]:
        """Claims in payment on today's rates, then on today's basis. Both reach profit at once."""
        valuation = self.group.valuation
        found = (claims.in_payment for block in self.blocks for claims in block.claims.values())
        payments = sum(found, CashFlows({}, 0))
        before = payments.value(self.signs, self.old_curve)
        today = payments.value(self.signs, valuation.bases.risk_free(valuation.date))
        yield Line("market_rates", Variance(bel=before - today), side=self.side)
        changed = Variance(bel=today - self.held.get("cicp", 0.0))
        yield Line("assumption_terminations", changed, side=self.side)

    def actual_and_expected(self, periods: list[Period]) -> Iterator[tuple[str, float, float]]:
        """The cost of claims by item: payments and closing reserves, without interest."""
        cost: Signs = {"claims": 1}
        for block, _, due, item, share, unreported in self._shares(periods):
            claims = block.claims.get(item, Claims())
            actual = total(added([claims.paid, claims.pending]), cost)
            actual += claims.in_payment.value(cost, self.old_curve)
            actual += unreported * self._unreported[1]
            actual += share * unlisted(block)["claims"] * (item != "scheme_claims")
            yield item, actual, _size(due)
        claims = self.blocks[0].claims.get("claim_terminations", Claims())
        actual = total(added([claims.paid, claims.pending]), cost)
        valuation = self.group.valuation
        curve = valuation.bases.risk_free(valuation.opening_date)
        yield (
            "claim_terminations",
            actual + claims.in_payment.value(cost, self.old_curve),
            _size(Path.of(self.opening_payments, valuation.months_elapsed, curve), is_open=True),
        )


def _size(path: Path, is_open: bool = False) -> float:
    return path.cash.total("claims") + (path.closing if is_open else path.reserves).get("claims", 0)
