"""One portfolio: its projected cash flows, and how they become fulfilment cash flows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pipeline.actuarial.aasb17.estimates import Estimate
from pipeline.actuarial.cash_flows import COSTS, CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.risk.drivers import driver
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Account, Product, Supplied
from pipeline.office.aasb17_settings import SIDES, Aasb17Settings, PortfolioSettings, Side
from pipeline.office.risk_settings import require_risk_adjustment
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Group, Row

NO_FLOWS = CashFlows({}, 0)


class Cell(NamedTuple):
    """A set of contracts that is grouped as one (paragraph 17)."""

    product: str
    cohort: int | None
    label: str | None
    """The policy extract's contract group."""


Cells = Mapping[Cell, CashFlows]


class RenewalSet(NamedTuple):
    """Premium allocation contracts that are grouped as one. Each renewal is a new contract."""

    product: str
    commenced: int
    """The financial year of the policies' first contracts."""
    extract_group: str
    cohort: int
    """The financial year of their present ones."""


@dataclass(frozen=True)
class Projected:
    """A portfolio's cash flows by cell. The first two are timed from the opening date."""

    opening: Cells
    new: Cells
    closing: Cells
    renewals: Cells
    """Beyond the contract boundary."""
    unrecognised: CashFlows
    """Of contracts that commence in a later year."""


@dataclass(frozen=True)
class Portfolio:
    name: str
    group: Group
    office_settings: Aasb17Settings

    @classmethod
    def each(cls, valuation: Valuation, chosen: Aasb17Settings) -> Iterator["Portfolio"]:
        products = valuation.office.settings.products
        for name, settings in sorted(chosen.portfolios.items()):
            if settings.products:
                yield cls(name, Group(valuation, products[settings.products[0]].group), chosen)

    @property
    def valuation(self) -> Valuation:
        return self.group.valuation

    @property
    def settings(self) -> PortfolioSettings:
        return self.office_settings.portfolios[self.name]

    @cached_property
    def products(self) -> dict[str, Product]:
        terms = self.valuation.office.settings.products
        return {name: terms[name] for name in sorted(self.settings.products)}

    @property
    def is_participating(self) -> bool:
        return self.group.settings.method == "participating"

    @property
    def is_reinsured(self) -> bool:
        return any(terms.treaty for terms in self.products.values())

    @cached_property
    def cohort(self) -> int:
        """This financial year."""
        return self.valuation.opening_date.year + 1

    def cell(self, product: str, cohort: int | None, label: str | None) -> Cell:
        """Supplied cash flows are not divided, and yearly contracts only by `RenewalSet`."""
        terms = self.products[product]
        if isinstance(terms, Supplied) or terms.contract_boundary == "anniversary":
            return Cell(product, None, None)
        return Cell(product, cohort, label)

    def curve(self, day: date) -> Curve:
        """Cash flows that vary with underlying items are discounted at what those items earn."""
        bases = self.valuation.bases
        if self.settings.model == "variable_fee":
            return bases.discount(self.group.name, day)
        spread = self.office_settings.illiquidity(day) * self.settings.illiquidity_share
        return bases.risk_free(day).adjusted(spread)

    @cached_property
    def closing_curve(self) -> Curve:
        return self.curve(self.valuation.date)

    @cached_property
    def opening_curve(self) -> Curve:
        return self.curve(self.valuation.opening_date)

    @cached_property
    def new_curve(self) -> Curve:
        """From the opening date: as for Margin on Services, new business is on today's rates."""
        return self.opening_curve.then(round(self.valuation.months_elapsed), self.closing_curve)

    @cached_property
    def projected(self) -> Projected:
        sql = """
            select basis, is_new, is_within_boundary, product, cohort, contract_group, flow,
                timing = 'end' as moment, amounts
            from cash_flows
            where list_contains(?, product) and (is_within_boundary or basis = 'best_estimate')
            order by rowid
        """
        table = self.valuation.store.arrow(sql, [*self.products])
        vectors = table["amounts"].combine_chunks()
        amounts, ends = vectors.values.to_numpy(), vectors.offsets.to_numpy()
        months = int(np.diff(ends).max(initial=0))
        parts: dict[str, dict[Cell, dict[Flow, Floats]]] = defaultdict(lambda: defaultdict(dict))
        labels = zip(*table.drop_columns("amounts").to_pydict().values(), strict=True)
        for row, (basis, is_new, is_inside, product, cohort, label, flow, end) in enumerate(labels):
            if basis != "best_estimate":
                part = "new" if is_new else "opening"
            else:
                part = "closing" if is_inside else "renewals"
            if (cohort or 0) > self.cohort:
                part = "unrecognised" if basis == "best_estimate" else ""
            if part:
                flows = parts[part][self.cell(product, cohort, label)]
                if flow not in flows:
                    flows[flow] = np.zeros((2, months))
                vector = amounts[ends[row] : ends[row + 1]]
                flows[flow][int(end), : len(vector)] += vector
        *cells, later = (
            {cell: CashFlows(flows, months) for cell, flows in parts[part].items()}
            for part in Projected.__dataclass_fields__
        )
        return Projected(cells[0], cells[1], cells[2], cells[3], total(later.values()))

    @cached_property
    def unexpired(self) -> dict[RenewalSet, CashFlows]:
        """The closing cash flows again, by set. For the premium allocation approach."""
        sql = """
            select product, cohort, contract_group, renewal_cohort, flow, timing = 'end', amounts
            from cash_flows
            where list_contains(?, product) and basis = 'best_estimate' and is_within_boundary
                and cohort <= ?
            order by rowid
        """
        found = self.valuation.store.connection.execute(sql, [[*self.products], self.cohort])
        sets: dict[RenewalSet, CashFlows] = defaultdict(lambda: NO_FLOWS)
        for *key, flow, is_end, amounts in found.fetchall():
            vector = np.zeros((2, len(amounts)))
            vector[int(is_end)] = amounts
            sets[RenewalSet(*key)] += CashFlows({flow: vector}, len(amounts))
        return dict(sets)

    @cached_property
    def _risk_rates(self) -> dict[tuple[str, str], float]:
        rows = self.valuation.store.rows("from risk_adjustments")
        if not rows:
            require_risk_adjustment(self.valuation.office)
        own = (row for row in rows if row["product_group"] == self.group.name)
        return {(row["side"], row["part"]): row["rate"] for row in own}

    def risk_rate(self, side: Side, part: str = "remaining_coverage") -> float:
        """A part with nothing at risk has no row."""
        return self._risk_rates.get((side, part), 0.0)

    def default_rate(self, day: date) -> float:
        """The treaties' rates of impairment at `day`, weighted by today's future recoveries."""
        if not self.is_reinsured:
            return 0.0
        assumed = self.valuation.office.basis(day).impairment
        rates = {
            name: assumed[terms.treaty].rate if terms.treaty in assumed else 0.0
            for name, terms in self.products.items()
            if terms.treaty
        }
        weighted = [
            (rates[cell.product], flows.total("reinsurance_recoveries"))
            for cell, flows in self.projected.closing.items()
            if cell.product in rates
        ]
        if whole := sum(weight for _, weight in weighted):
            return sum(rate * weight for rate, weight in weighted) / whole
        return max(rates.values())

    def estimate(
        self, flows: CashFlows, side: Side, risk_rate: float, default_rate: float = 0.0
    ) -> Estimate:
        risk = risk_rate * flows.vector(self._drivers[side])
        units = flows.vector(self.settings.coverage_units)
        if side == "reinsured":
            return Estimate.of(
                premiums=flows.vector({"reinsurance_commissions": 1, "reinsurance_premiums": -1}),
                claims=-(1 - default_rate) * flows.vector("reinsurance_recoveries"),
                risk=-risk,
                units=units,
            )
        claims = flows.vector({"claims": 1, "annuities": 1})
        repaid = flows.vector({"surrenders": 1, "maturities": 1})
        if isinstance(self.group.products[0], Account):
            claims, repaid = 0 * claims, repaid + claims
        return Estimate.of(
            premiums=flows.vector("premiums"),
            acquisition=flows.vector({"acquisition_expenses": 1, "initial_commissions": 1}),
            claims=claims,
            expenses=flows.vector({"renewal_commissions": 1, "claim_expenses": 1})
            + self.attributable_share * flows.vector("expenses"),
            investment_components=repaid,
            risk=risk,
            units=units,
        )

    @property
    def attributable_share(self) -> float:
        """Participating policy owners bear every expense that is allocated to them."""
        return 1.0 if self.is_participating else self.settings.attributable_share

    @cached_property
    def _drivers(self) -> dict[Side, Signs]:
        products = self.group.valuation.office.settings.products_of(self.group.name)
        return {side: driver(self.group.settings.method, products, side) for side in SIDES}

    def new_discretion(self, flows: CashFlows, at: float) -> float:
        """Policy owners' share of new participating contracts' surplus, less tax relief."""
        if not self.is_participating:
            return 0.0
        valuation, curve = self.valuation, self.new_curve
        tax_rate = valuation.bases.policy_tax_rate(self.group.name, valuation.date)
        relief = tax_rate * flows.value(COSTS, curve) / float(curve.at(at))
        surplus = relief - self.estimate(flows, "gross", 0.0).value(curve, at).net
        earnings = self._shareholders_earnings(flows, curve) / float(curve.at(at))
        return (1 - self.shareholder_share) * max(surplus, 0.0) - relief - earnings

    @property
    def shareholder_share(self) -> float:
        return self.valuation.office.settings.funds[self.group.settings.fund].shareholder_share

    def _shareholders_earnings(self, flows: CashFlows, curve: Curve) -> float:
        """Their share of what participating accounts will earn, which the balances then lack."""
        if not isinstance(self.group.products[0], Account):
            return 0.0
        factors, share = curve.factors[: flows.months + 1], self.shareholder_share
        balances = flows.vector("sum_insured")[0] * factors[:-1] ** share
        return share * float(balances @ -np.diff(factors))

    @cached_property
    def unvalued_fee(self) -> float:
        """Shareholders' future profits on participating accounts, which accumulation leaves out."""
        if not self.is_participating or not isinstance(self.group.products[0], Account):
            return 0.0
        flows, curve = total(self.projected.closing.values()), self.closing_curve
        tax_rate = self.valuation.bases.policy_tax_rate(self.group.name, self.valuation.date)
        margins = flows.value("fees", curve) - (1 - tax_rate) * flows.value(COSTS, curve)
        return self.shareholder_share * max(margins, 0.0) + self._shareholders_earnings(
            flows, curve
        )

    def components(self, side: Side = "gross") -> dict[str, float]:
        """Of the product group's Margin on Services liability."""
        held = (row for row in self._components if row["side"] == side)
        return defaultdict(float, {row["component"]: float(row["amount"]) for row in held})

    @cached_property
    def _components(self) -> list[Row]:
        sql = "from liability_components where product_group = ? order by component"
        return self.valuation.store.rows(sql, self.group.name)


def total(flows: Iterable[CashFlows]) -> CashFlows:
    return sum(flows, NO_FLOWS)
