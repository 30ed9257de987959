"""The profit of a group whose liability is its BEL and its margins."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from pipeline.actuarial.cash_flows import CARRIERS, CashFlows, Signs
from pipeline.actuarial.experience import Values, Variance, total, values_of
from pipeline.actuarial.groups import acquisition_overrun
from pipeline.actuarial.margins import Margins
from pipeline.stages.analysis import policies
from pipeline.stages.analysis.assumptions import assumption_changes, at_old_inflation
from pipeline.stages.analysis.blocks import Block
from pipeline.stages.analysis.claims import ClaimsAnalysis, claims_due
from pipeline.stages.analysis.items import Line, planned
from pipeline.stages.analysis.policies import Measure
from pipeline.stages.analysis.sides import SIGNS, impairment, opening_reinsurance, sides_of
from pipeline.stages.liabilities.margins import new_business_margins, opening_margins
from pipeline.stages.projection.group import Group, Row


def projected_lines(blocks: list[Block], opening_claims: CashFlows) -> Iterator[Line]:
    group = blocks[0].group
    changes, uninflated = assumption_changes(group, "basis_1"), at_old_inflation(group)
    for name, outgo in sides_of(group).items():
        side = _Side(group, name, outgo)
        claims = ClaimsAnalysis(
            group, name, outgo, blocks, [*map(claims_due, blocks)], opening_claims
        )
        yield from side.old_business(blocks[0], claims, uninflated)
        yield from side.new_business(blocks[1])
        yield from claims.current([block.period for block in blocks])
        yield from claims.revalued()
        yield from side.reset(changes)
    sql = "select gain::double from own_credit where product_group = ?"
    if gain := group.valuation.store.value(sql, group.name):
        # It is part of the market move, but goes to other comprehensive income.
        yield Line("market_rates", Variance(bel=-gain))


@dataclass(frozen=True)
class _Side:
    group: Group
    name: str
    outgo: Signs

    def _measure(self, gross: Margins, net: Margins) -> Measure:
        def held(margins: Margins, values: Values) -> float:
            return margins.future_profits({n: total(values, CARRIERS[n]) for n in margins.profit})

        if self.name == "gross":
            return Measure(self.outgo, lambda values: held(gross, values))
        return Measure(self.outgo, lambda values: held(net, values) - held(gross, values))

    def _at_issue(self, overrun: float) -> tuple[Measure, float]:
        """New business's margins with these acquisition costs, and this side's part of its loss."""
        (gross_bel, gross), (net_bel, net) = (
            new_business_margins(self.group, is_net, overrun) for is_net in (False, True)
        )
        loss = max(gross_bel, 0.0)
        return self._measure(gross, net), loss if self.name == "gross" else max(net_bel, 0.0) - loss

    @cached_property
    def _on_open_claims(self) -> Row:
        sql = "from open_claim_margins where product_group = ? and side = ?"
        rows = self.group.valuation.store.rows(sql, self.group.name, self.name)
        steps = ("opening", "expected", "closing")
        return {step: SIGNS[self.name] * sum(row[step] for row in rows) for step in steps}

    def old_business(
        self, block: Block, claims: ClaimsAnalysis, uninflated: CashFlows
    ) -> Iterator[Line]:
        group, period, extra = self.group, block.period, self._on_open_claims
        measure = self._measure(opening_margins(group, False), opening_margins(group, True))
        modelled = policies.opening_value(block, measure)
        unexplained = SIGNS[self.name] * group.opening.value("policy_liability", self.name)
        reserves = group.opening.value("claims_reserves")
        if self.name == "reinsured":
            reserves, impaired = opening_reinsurance(group, modelled + extra["opening"])
            unexplained -= impaired
            yield from impairment(group, period, impaired)
        unexplained -= modelled + reserves + extra["opening"]
        yield self._line("opening_differences", policies.released_at_once(period, unexplained))
        expected = policies.expected_profit(block, self.outgo, measure, modelled)
        released = Variance(margin=extra["opening"] - extra["expected"])
        expected += planned(period.interest_on(extra["opening"]) + released)
        yield self._line("planned_margins", expected)
        yield from self._experience(block, measure)
        yield from claims.earlier(period, reserves)
        recalculated = extra["expected"] - extra["closing"]
        yield self._line("open_claim_margin", Variance(margin=recalculated, outlook=-recalculated))

        closing = values_of(uninflated, group.curve("old_basis"))
        yield policies.closing_policies(block, self.name, measure, closing)
        today = measure.run(values_of(block.flows("basis_1"), group.curve()))
        yield self._line("market_rates", replace(today.since(measure.run(closing)), outlook=0.0))

    def new_business(self, block: Block) -> Iterator[Line]:
        group, period = self.group, block.period
        is_insurance = group.settings.method == "projection"
        flows, undeferred = block.flows("commencement"), 0.0
        if not is_insurance:
            over = (period.months, block.curve)
            undeferred = acquisition_overrun(flows, "acquisition_expenses", 0.0, *over)
        assumed, loss = self._at_issue(undeferred)
        actual, _ = self._at_issue(group.acquisition_overrun("commencement", is_insurance))
        path = block.paths["expected"]
        yield self._line("new_business_losses", policies.released_at_once(period, -loss), True)
        expected = policies.expected_profit(block, self.outgo, assumed, loss)
        added = Variance(outlook=assumed.margins(path.closing))
        yield self._line("planned_margins", expected + added, True)
        reset = actual.at_end(path).since(assumed.at_end(path))
        cash = policies.acquisition_cash(block, period, self.outgo)
        yield self._line("acquisition_expenses", cash + reset, True)
        yield from self._experience(block, actual)
        closing = values_of(block.flows("basis_1"), group.curve())
        yield policies.closing_policies(block, self.name, actual, closing)

    def _experience(self, block: Block, measure: Measure) -> Iterator[Line]:
        yield from policies.exits(block, self.name, self.outgo, measure)
        yield from policies.other_cash(block, block.period, self.name, self.outgo)

    def reset(self, changes: dict[str, Values]) -> Iterator[Line]:
        """Margins absorb each change. What they cannot, or give back, is loss recognition."""
        for item, values in changes.items():
            rise = total(values, self.outgo)
            yield self._line(item, Variance(bel=-rise, margin=rise, outlook=-rise))
        sql = """
            select bel + future_profits - bel_basis_1 - future_profits_basis_1 from margin_resets
            where product_group = ? and side = ?
        """
        loss = SIGNS[self.name] * self.group.valuation.store.value(sql, self.group.name, self.name)
        yield self._line("loss_recognition", Variance(margin=-loss, outlook=loss))

    def _line(self, item: str, variance: Variance, is_new: bool = False) -> Line:
        return Line(item, variance, is_new, self.name)
