"""The profit of a participating group. It is after tax, and timed as its VSA is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.actuarial.cash_flows import COSTS, OUTGO, CashFlows, Signs
from pipeline.actuarial.experience import Variance, total
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.stages.analysis import policies
from pipeline.stages.analysis.assumptions import assumption_changes
from pipeline.stages.analysis.blocks import Block
from pipeline.stages.analysis.claims import ClaimsAnalysis, claims_due
from pipeline.stages.analysis.items import Line
from pipeline.stages.analysis.period import Period
from pipeline.stages.liabilities.guarantees import cost_component
from pipeline.stages.liabilities.participation import is_conventional, participation, tax_rate
from pipeline.stages.participating.bonuses import guarantee_on_benefits
from pipeline.stages.participating.participating_accounts import settle_accounts
from pipeline.stages.projection.expected_year import gap_basis
from pipeline.stages.projection.group import Group, Row


def figures(group: Group) -> Row:
    """The group's VSA and the sources of its profit, as the valuation has them."""
    sql = """
        select vsa.*, cost_of_bonus, shareholder_profit, bonuses_paid, loss
        from vsa join participating_profit using (product_group) where product_group = ?
    """
    (row,) = group.valuation.store.rows(sql, group.name)
    return {name: float(each or 0) for name, each in row.items() if name != "product_group"}


def participating_lines(blocks: list[Block], one_off: float) -> Iterator[Line]:
    group, vsa = blocks[0].group, figures(blocks[0].group)
    period, relief = (
        Period(group.valuation.months_elapsed, vsa["actual_return"]),
        1 - tax_rate(group),
    )
    outgo: Signs = {flow: sign * (relief if flow in COSTS else 1) for flow, sign in OUTGO.items()}
    spent = period.paid_like(CashFlows({}, 0), {"expenses": one_off}, outgo)
    yield Line("one_off_expenses", spent)
    yield Line("loss_recognition", Variance(margin=-vsa["loss"]))
    if is_conventional(group):
        yield from _Conventional(group, vsa, period, outgo).lines(blocks)
    else:
        expected, *_ = settle_accounts(group, vsa | {"vsa": vsa["liability_old_basis"]})
        planned, actual = (
            row["cost_of_bonus"] + row["shareholder_profit"] for row in (expected, vsa)
        )
        yield Line("planned_margins", Variance(margin=planned))
        yield Line("bonus_rate_change", Variance(margin=actual - planned))
        # An exit takes just its balance, so only costs can give an experience profit.
        yield Line("maintenance_expenses", Variance(vsa["experience_profit"] - spent.total))


@dataclass(frozen=True)
class _Conventional:
    group: Group
    vsa: Row
    period: Period
    outgo: Signs

    @property
    def _uplift(self) -> float:
        """A change in the liability is taken to come at mid-period, and to share the return."""
        return 1 + float(self.vsa["actual_return"] - self.vsa["expected_return"]) / 2

    def lines(self, blocks: list[Block]) -> Iterator[Line]:
        group, vsa, period = self.group, self.vsa, self.period
        rates = (vsa["old_bonus_rate"], vsa["new_business_bonus_rate"])
        explained = expected_paid = 0.0
        planned_bonus, unshared = self._planned_bonus(), 0.0
        for block, rate in zip(blocks, rates, strict=True):
            opened = participation(group, block.flows("expected"), "expected")
            paid = float((opened.benefits(rate)[1] * opened.flows.elapsed(period.months)).sum())
            today = participation(group, block.flows("old_basis"), "old_basis").at(rate)
            own = today.cost_of_bonus + today.shareholder_profit
            bonus = planned_bonus - unshared if block.is_new else own
            yield Line("planned_margins", Variance(margin=bonus + paid), block.is_new)
            unshared, expected_paid = own, expected_paid + paid
            for line, rise in self._block(block, rate, opened.at(rate).total):
                explained += rise
                yield line
        yield Line("planned_margins", Variance(margin=vsa["shareholder_profit_on_bonuses_paid"]))
        rise = vsa["liability_old_basis"] - vsa["expected_liability"] - explained
        yield Line("alterations", Variance(bel=-rise * self._uplift))
        # Bonuses paid are profit as well as outgo, so only their interest is left.
        yield Line("mortality", Variance((expected_paid - vsa["bonuses_paid"]) * period.rate / 2))

        due = [*map(claims_due, blocks)]
        claims = ClaimsAnalysis(group, "gross", self.outgo, blocks, [*due], CashFlows({}, 0))
        yield from claims.current([period, period])
        yield from claims.earlier(period, group.opening.value("claims_reserves"))
        supportable = vsa["cost_of_bonus"] + vsa["shareholder_profit"]
        yield Line("bonus_rate_change", Variance(margin=supportable - planned_bonus))
        yield from self._absorbed()

    def _planned_bonus(self) -> float:
        """Its cost, with the shareholders' part, once old and new business are pooled."""
        group, assets = self.group, self.vsa["liability_old_basis"]
        whole = participation(group, group.flows.all("old_basis"), "old_basis")
        guarantees = cost_component(guarantee_on_benefits(group, whole, assets))
        pooled = whole.supportable(assets - sum(guarantees.values()))
        return pooled.cost_of_bonus + pooled.shareholder_profit

    def _block(self, block: Block, rate: float, needed: float) -> Iterator[tuple[Line, float]]:
        """Each line, with the rise in the liability on the old basis that it explains."""
        group, vsa, period = self.group, self.vsa, self.period
        overrun = group.acquisition_overrun("expected") * self.outgo["acquisition_expenses"]
        assets = vsa["opening_liability"] + vsa["cost_of_declared_bonus"]
        assets = -overrun if block.is_new else assets - group.opening.value("cost_of_guarantees")
        short = (needed - assets) * (1 + vsa["expected_return"])
        item = "new_business_losses" if block.is_new else "opening_differences"
        yield Line(item, Variance(bel=-short * self._uplift), block.is_new), short
        if block.is_new:
            # New business supports its own bonus rate, which has already borne its actual costs.
            borne = overrun / float(block.curve.at(period.months / 2)) * (1 + period.rate / 2)
            cash = policies.acquisition_cash(block, period, self.outgo)
            yield Line("acquisition_expenses", cash + Variance(margin=borne), True), 0.0
        for cause in CAUSES:
            gap = block.flows(gap_basis(cause)).after(int(period.months))
            held = participation(group, gap, "old_basis").at(rate)
            release = Variance(bel=-held.bel, margin=held.bel - held.total) * self._uplift
            cash = period.paid(block.paths[cause].cash, self.outgo)
            outlook = Variance(outlook=held.total - held.bel)
            yield Line(cause, cash + release + outlook, block.is_new), held.total
        for line in policies.other_cash(block, period, "gross", self.outgo):
            yield line, 0.0

    def _absorbed(self) -> Iterator[Line]:
        """Market rates and assumptions change the BEL, and future bonuses take up the change."""
        group, flows = self.group, self.group.flows.all("old_basis")
        before, today = (flows.value(self.outgo, group.curve(b)) for b in ("old_basis", "basis_1"))
        changes = assumption_changes(group, "old_basis")
        rises = {item: total(values, self.outgo) for item, values in changes.items()}
        for item, rise in (rises | {"market_rates": today - before}).items():
            absorbed = Variance(bel=-rise, margin=rise)
            yield Line(
                item, absorbed if item == "market_rates" else replace(absorbed, outlook=-rise)
            )
