"""What AASB 17 measures, and how projected cash flows become its fulfilment cash flows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Generic, Literal, NamedTuple, TypeVar, get_args

from pipeline.actuarial.aasb17.estimates import Estimate
from pipeline.actuarial.aasb17.treaties import Ceded
from pipeline.actuarial.cash_flows import ACQUISITION, CLAIMS, CashFlows
from pipeline.actuarial.credit import TreatyRisk, average_rate
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Group
from pipeline.actuarial.risk.groups import driver, insured_claims
from pipeline.actuarial.terms import Product, Supplied
from pipeline.strict import Settings, Share

Model = Literal["general", "variable_fee", "premium_allocation"]
Side = Literal["gross", "reinsured"]
SIDES: tuple[Side, ...] = get_args(Side)
Units = Literal["sum_insured", "claims", "annuities", "premiums", "fees"]
Products = Mapping[str, Product]
_Flows = TypeVar("_Flows")


class PortfolioSettings(Settings):
    products: tuple[str, ...]
    """Its products, all of one product group. Every insurance product is in one portfolio."""
    model: Model
    """The measurement model. It must be the one that the products' terms call for."""
    coverage_units: Units = "sum_insured"
    """What the CSM is released in proportion to. An account's is at least its balance."""
    illiquidity_share: Share = 1.0
    """The part of the office's illiquidity premium that is added to its discount rates."""
    attributable_share: Share = 1.0
    """The part of the basis's maintenance expenses that is a fulfilment cash flow."""
    acquisition: Literal["defer", "expense"] = "defer"
    """Whether acquisition cash flows are deferred, or expensed under paragraph 59(a)."""


@dataclass(frozen=True)
class Cell:
    """A set of contracts that is grouped as one (paragraph 17)."""

    product: str
    cohort: int | None = None
    extract_group: str | None = None

    @classmethod
    def of(cls, products: Products, product: str, cohort: int | None, label: str | None) -> "Cell":
        """Supplied cash flows are not divided, and yearly contracts only by `RenewalSet`."""
        terms = products[product]
        if isinstance(terms, Supplied) or terms.contract_boundary == "anniversary":
            return cls(product)
        return cls(product, cohort, label)


Cells = dict[Cell, CashFlows]


@dataclass(frozen=True, order=True)
class RenewalSet:
    """Premium allocation contracts that are grouped as one. Each renewal is a new contract."""

    product: str
    commenced: int
    """The financial year of the policies' first contracts."""
    extract_group: str
    cohort: int
    """The financial year of their present ones."""

    def cell(self, products: Products) -> Cell:
        return Cell.of(products, self.product, self.commenced, self.extract_group)


class UnexpiredCover(NamedTuple):
    flows: CashFlows
    unearned_premium: float = 0.0
    projected_unearned: float = 0.0
    """In the projection's whole months, and not by days."""
    refunds: float = 0.0
    """The value of the profit shares that its schemes have still to accrue."""


class Projected(NamedTuple, Generic[_Flows]):
    """The first two are timed from the valuation date, and the rest from the opening date."""

    closing: _Flows
    renewals: _Flows
    """Beyond the contract boundary."""
    opening: _Flows
    new: _Flows
    opening_tail: _Flows
    new_tail: _Flows
    """What the income claims that were expected to begin in the period go on to pay after it."""


@dataclass(frozen=True)
class Portfolio:
    name: str
    group: Group
    """Its product group."""
    products: Products
    settings: PortfolioSettings
    resilience_stress: float
    cohort: int
    """This financial year."""
    months_elapsed: float
    opening_curve: Curve
    closing_curve: Curve
    projected: Projected[Cells]
    unrecognised: CashFlows
    """Of contracts that commence in a later year."""
    old_products: set[str]
    """Those with business from before this year."""
    renewal_sets: Mapping[RenewalSet, UnexpiredCover]
    """For the premium allocation approach, in order."""
    risk_rates: Mapping[tuple[str, str], float]
    opening_default: float
    closing_default: float
    """The part of recoveries that reinsurers are not expected to pay."""
    opening_tax_rate: float
    ceded: Mapping[Cell, Ceded] = field(default_factory=dict, kw_only=True)
    """Only if it has a dated treaty."""
    renewal_refunds: Mapping[str, float] = field(default_factory=dict)
    """By product, the value of the profit shares beyond the contract boundary."""

    @cached_property
    def new_curve(self) -> Curve:
        """From the opening date: as for Margin on Services, new business is on today's rates."""
        return self.opening_curve.then(round(self.months_elapsed), self.closing_curve)

    @property
    def attributable_share(self) -> float:
        """Participating policy owners bear every expense that is allocated to them."""
        return 1.0 if self.group.is_participating else self.settings.attributable_share

    def risk_rate(self, side: Side, part: str = "remaining_coverage") -> float:
        """A part with nothing at risk has none."""
        return self.risk_rates.get((side, part), 0.0)

    def estimate(
        self, flows: CashFlows, side: Side, risk_rate: float, default_rate: float = 0.0
    ) -> Estimate:
        """`default_rate` applies only to reinsurance. An account's balance is never a claim."""
        risk = risk_rate * flows.vector(driver(self.group, side))
        units = flows.vector(self.settings.coverage_units)
        if side == "reinsured":
            return Estimate.of(
                premiums=flows.vector({"reinsurance_commissions": 1, "reinsurance_premiums": -1}),
                claims=-(1 - default_rate) * flows.vector("reinsurance_recoveries"),
                risk=-risk,
                units=units,
            )
        claims = flows.vector(insured_claims(self.group))
        repaid = flows.vector({"surrenders": 1, "maturities": 1}) + (flows.vector(CLAIMS) - claims)
        return Estimate.of(
            premiums=flows.vector("premiums"),
            acquisition=flows.vector({**ACQUISITION, "clawbacks": -1}),
            claims=claims + flows.vector("guarantee_payments"),
            expenses=flows.vector({"renewal_commissions": 1, "stamp_duty": 1, "claim_expenses": 1})
            + self.attributable_share * flows.vector("expenses"),
            investment_components=repaid,
            risk=risk,
            units=units,
        )

    def current_estimate(self, flows: CashFlows, side: Side = "gross") -> Estimate:
        """At today's rates of risk adjustment and default."""
        return self.estimate(flows, side, self.risk_rate(side), self.closing_default)


def default_rate(
    products: Products, rates: Mapping[str, float], recoveries: Mapping[str, float]
) -> float:
    """The treaties' rates of impairment, weighted by today's future recoveries under each."""
    names = sorted({name for terms in products.values() for name in terms.treaties})
    return average_rate([TreatyRisk(rates.get(n, 0.0), recoveries.get(n, 0.0)) for n in names])


@dataclass(frozen=True)
class ReportedClaims:
    product: str
    side: Side
    reported: Decimal
    earlier: Decimal
    """The part of that reserve which is for claims incurred before this year."""
    paid_on_earlier: Decimal


@dataclass(frozen=True)
class ReservePayment:
    side: Side
    is_ibnr: bool
    discount_months: int
    amount: float
    earlier_ibnr: float
    """The part of all IBNR that is for claims incurred before this year."""


@dataclass(frozen=True)
class ProductGroup:
    """Its portfolios share its ledger, its claims reserves and its underlying items."""

    group: Group
    portfolios: Sequence[Portfolio]
    reported_claims: Sequence[ReportedClaims]
    reserve_payments: Sequence[ReservePayment]
    components: Mapping[str, Mapping[str, float]]
    """Of its Margin on Services liability, in order of name. One that it lacks reads as nil."""
    declared_bonus: float
