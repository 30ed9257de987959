"""A group's fulfilment cash flows, in the kinds that the standard treats differently."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats

Profitability = Literal["onerous", "resilient", "remaining"]


class Amounts(NamedTuple):
    """Cash flows of a period, or their values. Premiums come in, and the rest go out."""

    premiums: float = 0.0
    acquisition: float = 0.0
    claims: float = 0.0
    expenses: float = 0.0
    investment_components: float = 0.0
    risk: float = 0.0
    """The risk adjustment, which is released rather than paid."""
    units: float = 0.0
    """Coverage units, which are never discounted."""

    @property
    def service(self) -> float:
        """What revenue is earned for."""
        return self.claims + self.expenses + self.risk

    @property
    def outflows(self) -> float:
        return self.acquisition + self.claims + self.expenses + self.investment_components

    @property
    def net(self) -> float:
        return self.outflows - self.premiums

    @property
    def fulfilment(self) -> float:
        return self.net + self.risk

    def profitability(self, stress: float) -> Profitability:
        """Paragraph 16. A set is resilient if still profitable with its service `stress` dearer."""
        if self.fulfilment > 0:
            return "onerous"
        return "resilient" if self.fulfilment + stress * self.service < 0 else "remaining"

    def plus(self, other: "Amounts") -> "Amounts":
        return Amounts(*(a + b for a, b in zip(self, other, strict=True)))

    def minus(self, other: "Amounts") -> "Amounts":
        return Amounts(*(a - b for a, b in zip(self, other, strict=True)))


_KINDS = len(Amounts._fields)
_RISK, _UNITS = Amounts._fields.index("risk"), Amounts._fields.index("units")


@dataclass(frozen=True)
class Estimate:
    vectors: Floats
    """[kind, start or end of the month, month]"""
    risk_earns_interest: bool = True
    """Paragraph 81's choice."""

    @classmethod
    def of(cls, **vectors: Floats) -> "Estimate":
        """From vectors named as the fields of `Amounts`. One that is left out is nil."""
        months = max((each.shape[1] for each in vectors.values()), default=0)
        stacked = np.zeros((_KINDS, 2, months))
        for kind, each in vectors.items():
            stacked[Amounts._fields.index(kind), :, : each.shape[1]] = each
        return cls(stacked)

    @classmethod
    def paid(cls, amounts: Amounts, months: float) -> "Estimate":
        """`amounts`, spread evenly over the first `months`, and all of them within `until`.

        That takes only its share of a part month. So the month's end is given a whole month's
        amount, and the rest comes off at the next month's start, which is the same moment.
        """
        whole, part = int(months), months % 1
        weights = np.full((2, whole), 0.5)
        if part:
            weights = np.hstack([weights, [[0.0, part - 1], [1.0, 0.0]]])
        return cls(np.multiply.outer(np.array(amounts), weights / months))

    @property
    def months(self) -> int:
        return int(self.vectors.shape[-1])

    def total(self) -> Amounts:
        return Amounts(*self.vectors.sum(axis=(1, 2)).tolist())

    def value(self, curve: Curve, at: float = 0.0) -> Amounts:
        """As at `at` months, with interest on whatever comes before then."""
        factors = np.stack([curve.factors[: self.months], curve.factors[1 : self.months + 1]])
        weights = np.repeat((factors / curve.at(at))[None], _KINDS, axis=0)
        weights[[_UNITS] if self.risk_earns_interest else [_RISK, _UNITS]] = 1.0
        return Amounts(*(self.vectors * weights).sum(axis=(1, 2)).tolist())

    def _elapsed(self, months: float) -> Floats:
        return np.asarray(np.clip(months - np.arange(self.months), 0.0, 1.0))

    def until(self, months: float) -> "Estimate":
        return replace(self, vectors=self.vectors * self._elapsed(months))

    def beyond(self, months: float) -> "Estimate":
        """What is still to come after `months`, on the same clock."""
        return replace(self, vectors=self.vectors * (1 - self._elapsed(months)))

    def covering(self, months: Floats) -> "Estimate":
        """With each month's coverage units multiplied by its element of `months`."""
        vectors = self.vectors.copy()
        vectors[_UNITS] *= months[: self.months]
        return replace(self, vectors=vectors)

    def delayed(self, months: int) -> "Estimate":
        return replace(self, vectors=np.pad(self.vectors, ((0, 0), (0, 0), (months, 0))))

    def __add__(self, other: "Estimate") -> "Estimate":
        vectors = np.zeros((_KINDS, 2, max(self.months, other.months)))
        for part in (self, other):
            vectors[:, :, : part.months] += part.vectors
        return replace(self, vectors=vectors)

    def __neg__(self) -> "Estimate":
        return replace(self, vectors=-self.vectors)

    def as_incurred(self, tail: "Estimate", months: float, curve: Curve) -> "Estimate":
        """With `tail`, the later payments on claims of the first `months`, brought into them.

        They are replaced by an even spread of the same value.
        """
        if not tail.vectors.any():
            return self
        last = Estimate.paid(Amounts(*[1.0] * _KINDS), months)
        costs = np.array(tail.value(curve)) / np.array(last.value(curve))
        return self + -tail + Estimate.paid(Amounts(*costs.tolist()), months)
