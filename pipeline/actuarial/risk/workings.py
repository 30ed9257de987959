"""What the risk adjustment takes from the stressed projections, which are not themselves kept."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.cash_flows import CLAIMS
from pipeline.actuarial.risk.capital import capital_stresses
from pipeline.actuarial.risk.groups import OUTGO_BY_SIDE, GroupAtRisk
from pipeline.actuarial.risk.overlays import Stress
from pipeline.actuarial.risk.quantile import STEPS
from pipeline.actuarial.risk.settings import CostOfCapital
from pipeline.actuarial.terms import Annuity


@dataclass(frozen=True)
class StressedValue:
    """A product's cash flows inside the contract boundary, valued when the stress starts."""

    product: str
    stress: str
    from_year: int
    gross: float
    net: float
    claims: float


@dataclass(frozen=True)
class StressedMultiple:
    """A product's assumption under a stress, over its best estimate."""

    product: str
    stress: str
    assumption: str
    multiple: float


@dataclass(frozen=True)
class StressedClaims:
    """The value of a group's claims in payment, at a multiple of the termination rates."""

    product_group: str
    terminations: float
    benefits: float
    claim_expenses: float
    recoveries: float


@dataclass(frozen=True)
class ClaimBand:
    """A band of today's claim sizes, and the expected cost of the claims in it."""

    product: str
    side: str
    size: float
    cost: float


def _stresses(
    group: GroupAtRisk, capital: CostOfCapital | None
) -> Iterator[tuple[str, str, Stress]]:
    """Each product, with the name of each stress that it was projected under."""
    for product in () if group.is_supplied else group.in_force:
        for name, step in STEPS.items():
            if (product, step) in group.stressed:
                yield product, name, step
        if capital:
            for stress in capital_stresses(group, group.products[product], capital, "inside"):
                yield product, "capital", stress


def stressed_values(group: GroupAtRisk, capital: CostOfCapital | None) -> Iterator[StressedValue]:
    for product, name, stress in _stresses(group, capital):
        run, year = group.stressed[product, stress], stress.from_year
        flows = (OUTGO_BY_SIDE["gross"], OUTGO_BY_SIDE["net"], CLAIMS)
        values = (group.by_year(run, which, "inside")[year] for which in flows)
        yield StressedValue(product, name, year, *values)


def stressed_multiples(
    group: GroupAtRisk, capital: CostOfCapital | None, assumed: Mapping[str, ProductBasis]
) -> Iterator[StressedMultiple]:
    for product, name, stress in _stresses(group, capital):
        if not stress.from_year:
            is_annuity = isinstance(group.products[product], Annuity)
            changed = _levels(stress.overlay.on(assumed[product], is_annuity))
            for assumption, level in _levels(assumed[product]).items():
                if level:
                    yield StressedMultiple(product, name, assumption, changed[assumption] / level)


def _levels(assumed: ProductBasis) -> dict[str, float]:
    return {
        **{name: each.scale for name, each in assumed if isinstance(each, Decrement)},
        "initial_commission": assumed.commission.initial,
        "renewal_commission": assumed.commission.renewal,
        "waiver_cost_rate": (assumed.waiver and assumed.waiver.cost_rate) or 0.0,
        **dict(assumed.expenses),
        "loss_ratio": assumed.loss_ratio or 0.0,
    }


def stressed_claims(group: GroupAtRisk) -> Iterator[StressedClaims]:
    for multiple, flows in sorted(group.reserves.in_payment.items()):
        yield StressedClaims(
            group.name,
            multiple,
            benefits=flows.value("claims", group.risk_free),
            claim_expenses=flows.value("claim_expenses", group.risk_free),
            recoveries=flows.value("reinsurance_recoveries", group.risk_free),
        )


def claim_bands(group: GroupAtRisk) -> Iterator[ClaimBand]:
    for product in group.in_force:
        for side, bands in group.stressed[product, STEPS["claims"]].claim_sizes.items():
            for size, cost in zip(bands.sizes, bands.costs, strict=True):
                yield ClaimBand(product, side, size, cost)
