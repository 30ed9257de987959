"""The profit of group risk, which is planned as a margin on the premium really earned."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pipeline.actuarial.accumulation import run_off
from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.experience import Actuals, Path, Values, Variance, added
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import GroupRisk
from pipeline.stages.analysis import policies
from pipeline.stages.analysis.blocks import Block
from pipeline.stages.analysis.claims import ClaimsAnalysis, unlisted
from pipeline.stages.analysis.items import Line, planned
from pipeline.stages.analysis.sides import components, impairment, opening_reinsurance, sides_of
from pipeline.stages.projection.group import Row
from pipeline.stages.projection.projection_bases import first_basis

_WITH_PREMIUMS: tuple[Flow, ...] = (
    *("premiums", "initial_commissions", "renewal_commissions"),
    *("reinsurance_premiums", "reinsurance_commissions"),
)


@dataclass(frozen=True)
class Schemes:
    """A block of schemes. Renewal terms are agreed each year, so no basis foresees them."""

    block: Block
    actuals: Actuals

    @cached_property
    def _unearned(self) -> list[Row]:
        products = self.block.group.valuation.office.settings.products_of(self.block.group.name)
        rows = self.block.group.valuation.store.rows("analysis/unearned_premiums")
        return [r for r in rows if r["product"] in products and r["is_new"] == self.block.is_new]

    def unearned(self, is_closing: bool) -> float:
        return sum(row["by_days"] for row in self._unearned if row["is_closing"] == is_closing)

    def _fall(self, product: str, measure: str) -> float:
        rows = (row for row in self._unearned if row["product"] == product)
        return sum(-row[measure] if row["is_closing"] else row[measure] for row in rows)

    @cached_property
    def _by_product(self) -> list[tuple[Values, float]]:
        """Each product's expected costs on its actual premiums, and its expected profit share."""
        group, found = self.block.group, []
        valuation, due = group.valuation, self.block.due.cash
        for product, terms in sorted(valuation.office.settings.products_of(group.name).items()):
            assert isinstance(terms, GroupRisk)
            (paid, expected) = self._premiums(product)
            earned = paid + self._fall(product, "by_months")
            if not (earned or expected):
                continue
            day = first_basis(valuation, product, valuation.opening_date)
            assumed = valuation.bases.product(product, day)
            claims, costs = earned * (assumed.loss_ratio or 0.0), assumed.expenses
            ceded = due.total("reinsurance_recoveries") / (due.total("claims") or np.inf)
            refund = 0.0
            if sharing := terms.profit_share:
                allowed = sharing.premium_share * (earned - self._fall(product, "year_lead"))
                refund = sharing.share * max(allowed - claims, 0.0)
            amounts: Values = {
                "premiums": paid,
                "claims": claims,
                "claim_expenses": claims * costs.claim_rate,
                "reinsurance_recoveries": claims * ceded,
                "expenses": (paid - expected) * costs.maintenance_premium_rate,
            }
            found.append((amounts, refund))
        return found

    def _premiums(self, product: str) -> tuple[float, float]:
        """Those paid, and those that the schemes in force would have paid on unchanged terms."""
        valuation, is_new = self.block.group.valuation, self.block.is_new
        rows = valuation.store.rows(
            "select at_start || at_end as amounts from year_flows"
            " where product = ? and is_new = ? and flow = 'premiums' order by rowid",
            *(product, is_new),
        )
        due = float(sum(sum(row["amounts"]) for row in rows))
        if not valuation.office.declares("policy_cash"):
            return due, due
        return self.actuals.by_product[is_new].get(product, {}).get("premiums", 0.0), due

    @property
    def profit_share(self) -> float:
        return sum(refund for _, refund in self._by_product)

    @cached_property
    def expected(self) -> CashFlows:
        """The flows that were due, scaled to the premiums really paid and earned."""
        due, amounts = self.block.due.cash, added(each for each, _ in self._by_product)
        growth = amounts.get("premiums", 0.0) / (due.total("premiums") or np.inf)
        totals = {flow: due.total(flow) * growth for flow in _WITH_PREMIUMS}
        totals |= {flow: amounts.get(flow, 0.0) for flow in ("premiums", *CLAIM_FLOWS)}
        totals["expenses"] = due.total("expenses") + amounts.get("expenses", 0.0)
        totals["acquisition_expenses"] = due.total("acquisition_expenses")
        even = np.stack([np.zeros(steps := int(np.ceil(self.block.period.months))), np.ones(steps)])
        flows = {}
        for flow, amount in totals.items():
            shape = due.vector(flow) if due.total(flow) else even
            flows[flow] = shape * amount / shape.sum()
        return CashFlows(flows, steps)


def scheme_claims(blocks: list[Block], actuals: Actuals, side: str = "gross") -> ClaimsAnalysis:
    group = blocks[0].group
    due = [{"scheme_claims": Path(Schemes(block, actuals).expected)} for block in blocks]
    outgo, opening = sides_of(group)[side], actuals.opening_claims
    return ClaimsAnalysis(group, side, outgo, blocks, [*due], opening)


def scheme_lines(blocks: list[Block], actuals: Actuals) -> Iterator[Line]:
    group, period = blocks[0].group, blocks[0].period
    schemes = [Schemes(block, actuals) for block in blocks]
    has_rows = group.valuation.office.declares("claims")
    for side, outgo in sides_of(group).items():
        reserves = group.opening.value("claims_reserves")
        if side == "reinsured":
            reserves, impaired = opening_reinsurance(group, 0.0)
            left = -group.opening.value("policy_liability", side) - reserves - impaired
            yield Line("opening_differences", policies.released_at_once(period, left), side=side)
            yield from impairment(group, period, impaired)
        for each in schemes:
            yield from _cash(each, side, outgo)
        claims = scheme_claims(blocks, actuals, side)
        is_refund = has_rows and side == "gross"
        yield from claims.current([block.period for block in blocks], has_unlisted=not is_refund)
        yield from claims.earlier(period, reserves)
        yield from claims.revalued()
    yield from _balances(schemes, has_rows)


def _cash(schemes: Schemes, side: str, outgo: Signs) -> Iterator[Line]:
    block, expected = schemes.block, schemes.expected
    yield Line("planned_margins", planned(block.period.paid(expected, outgo)), block.is_new, side)
    for flow, sign in outgo.items():
        if flow not in CLAIM_FLOWS:
            item = "maintenance_expenses" if flow == "expenses" else "alterations"
            item = "acquisition_expenses" if block.is_new and flow in policies.ACQUISITION else item
            cash = block.period.difference(expected, block.actual, {flow: sign})
            # Maintenance costs are known only for the group, so their variance is not divided.
            yield Line(item, cash, block.is_new and flow != "expenses", side)


def _balances(schemes: list[Schemes], has_claims: bool) -> Iterator[Line]:
    """Unearned premium, deferred costs, profit shares and any deficiency."""
    old, new = schemes
    group, period = old.block.group, old.block.period
    opening, closing = group.opening, components(group)
    deferred, deficiency = (
        opening.value("deferred_acquisition_costs"),
        opening.value("cumulative_losses"),
    )
    held = opening.value("policy_liability") - opening.value("claims_reserves")
    owed = held - old.unearned(False) + deferred - deficiency

    to_earn = [
        group.flows.new(basis).total("earned_premiums") for basis in ("commencement", "basis_1")
    ]
    assumed = run_off(new.expected.total(dict.fromkeys(policies.ACQUISITION, 1)), *to_earn)
    costs = group.at_issue["expenses"] + group.at_issue["commission"]
    actual = run_off(costs, *to_earn)
    kept = -closing.get("deferred_acquisition_costs", 0.0) - actual
    yield Line("acquisition_expenses", Variance(margin=actual - assumed), True)
    yield Line("planned_margins", planned(period.interest_on(held - deficiency)))

    refunds = Variance()
    for each, deferring in ((old, kept - deferred), (new, assumed)):
        block, earned = each.block, each.unearned(False) - each.unearned(True)
        # A refund has no row in the claims extract, and no claim is handled.
        paid = {flow: amount * has_claims for flow, amount in unlisted(block).items()}
        cash = block.period.paid_like(each.expected, paid, {"claims": 1})
        interest = Variance(cash.total + paid["claims"], invested=cash.invested)
        margin = Variance(margin=earned + deferring - each.profit_share)
        yield Line("planned_margins", planned(margin + interest), block.is_new)
        unhandled = block.period.paid_like(
            block.due.cash, {"expenses": paid["claim_expenses"]}, {"expenses": 1}
        )
        yield Line("maintenance_expenses", unhandled)
        refunds += Variance(bel=each.profit_share - paid["claims"])
    owing = sum(closing.get(name, 0.0) for name in ("accrued_profit_share", "cost_of_guarantees"))
    is_shared = any(isinstance(terms, GroupRisk) and terms.profit_share for terms in group.products)
    item = "profit_share" if is_shared else "opening_differences"
    yield Line(item, Variance(bel=owed - owing))
    yield Line("profit_share" if is_shared else "scheme_claims", refunds)
    change = Variance(bel=deficiency - closing.get("premium_deficiency", 0.0))
    yield Line("loss_recognition", period.interest_on(deficiency) + change)
