"""A period's cash flows and closing values, as expected and as each cause changed them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.streams import Flow

Values = Mapping[Flow, float]
Key = TypeVar("Key")


def total(values: Values, signs: Signs) -> float:
    return sum(sign * values.get(flow, 0.0) for flow, sign in signs.items())


def added(parts: Iterable[Mapping[Key, float]]) -> dict[Key, float]:
    summed: dict[Key, float] = {}
    for part in parts:
        for key, amount in part.items():
            summed[key] = summed.get(key, 0.0) + amount
    return summed


def less(after: Values, before: Values) -> Values:
    return added([after, {flow: -amount for flow, amount in before.items()}])


def values_of(flows: CashFlows, curve: Curve) -> Values:
    return {flow: flows.value(flow, curve) for flow in flows.flows}


@dataclass(frozen=True)
class Path:
    """One way for the period to go, or the difference between two."""

    cash: CashFlows = NO_FLOWS
    closing: Values = field(default_factory=dict)
    """The value, at the period's end, of what is still to come on the policies."""
    reserves: Values = field(default_factory=dict)
    """The same, of disability claims that began in the period."""

    @classmethod
    def of(cls, flows: CashFlows, months: float, curve: Curve) -> "Path":
        """From a projection that starts with the period."""
        cash, whole = flows.until(months), values_of(flows, curve)
        closing = {
            flow: (whole[flow] - spent) / float(curve.at(months))
            for flow, spent in values_of(cash, curve).items()
        }
        return cls(cash, closing)

    def __add__(self, other: "Path") -> "Path":
        return Path(
            self.cash + other.cash,
            added([self.closing, other.closing]),
            added([self.reserves, other.reserves]),
        )


@dataclass(frozen=True)
class Claims:
    """The claims of one item of the analysis."""

    paid: Values = field(default_factory=dict)
    """With the handling costs that the old basis allows on them."""
    pending: Values = field(default_factory=dict)
    in_payment: CashFlows = NO_FLOWS
    """Payments still to come, on the old basis."""

    def __add__(self, other: "Claims") -> "Claims":
        return Claims(
            added([self.paid, other.paid]),
            added([self.pending, other.pending]),
            self.in_payment + other.in_payment,
        )


@dataclass(frozen=True)
class Actuals:
    """What a group's policies and claims really paid, on old (False) and new (True) business."""

    by_product: Mapping[bool, Mapping[str, Values]]
    claims: Mapping[bool, Mapping[str, Claims]]
    """By item of the analysis."""
    opening_claims: CashFlows
    """The payments expected at the opening date on the claims then in payment."""

    def cash(self, is_new: bool) -> Values:
        return added(self.by_product[is_new].values())
