"""Margin on Services: profit margins at commencement, and their reset at each valuation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import ceil

import numpy as np

from pipeline.actuarial.cash_flows import CashFlows, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.streams import Flow

ByCarrier = Mapping[str, float]
CENT = 0.01


@dataclass(frozen=True)
class Margins:
    """What a block of policies holds for each dollar of its carriers' value."""

    profit: ByCarrier = field(default_factory=dict)
    loss: ByCarrier = field(default_factory=dict)
    """Cumulative losses run off with the carrier, as a margin does."""

    def future_profits(self, carriers: ByCarrier) -> float:
        return sum(margin * carriers[name] for name, margin in self.profit.items())

    def cumulative_losses(self, carriers: ByCarrier) -> float:
        return sum(rate * carriers[name] for name, rate in self.loss.items())


def spread(amount: float, shares: ByCarrier, carriers: ByCarrier) -> dict[str, float]:
    """The rate on each carrier that holds its share of `amount`.

    A carrier with no value left holds nothing, and the others take its share.
    """
    live = {name: share for name, share in shares.items() if carriers.get(name, 0.0) > 0 < share}
    rates = {
        name: amount * share / sum(live.values()) / carriers[name] for name, share in live.items()
    }
    return {name: rates.get(name, 0.0) for name in shares}


def margins_holding(
    profits: float, shares: ByCarrier, carriers: ByCarrier, earlier: ByCarrier
) -> dict[str, float]:
    """The margins whose value is `profits`, each in the fewest digits that give it to the cent.

    `earlier` margins stand if they already do. Otherwise each carrier keeps the part that it had
    under them, as at a reset, or else takes its share.
    """
    if earlier.keys() == shares.keys():
        parts = {name: earlier[name] * carriers[name] for name in shares}
        if abs(sum(parts.values()) - profits) < CENT:
            return dict(earlier)
        if min(parts.values()) > 0:
            shares = parts
    exact = spread(profits, shares, carriers)
    return {name: _in_fewest_digits(margin, carriers[name]) for name, margin in exact.items()}


def _in_fewest_digits(margin: float, carrier: float) -> float:
    rounded = (round(margin, places) + 0.0 for places in range(16))
    return next((each for each in rounded if abs((each - margin) * carrier) < 0.6 * CENT), margin)


def margins_at_commencement(bel: float, shares: ByCarrier, carriers: ByCarrier) -> Margins:
    """No profit arises at commencement: margin = -BEL / carrier. A positive BEL is a loss."""
    return Margins(
        spread(max(-bel, 0.0), shares, carriers), spread(max(bel, 0.0), shares, carriers)
    )


def acquisition_overrun(
    new_business: CashFlows, flow: Flow, actual: float, months: float, curve: Curve
) -> float:
    """The value of what `flow` really cost in the first `months`, over what was projected.

    The difference is taken to fall when the projected costs do, or else halfway through.
    """
    so_far = _paid_so_far(new_business, flow, months)
    projected = so_far.total(flow)
    discount = so_far.value(flow, curve) / projected if projected else float(curve.at(months / 2))
    return (actual - projected) * discount


def _paid_so_far(new_business: CashFlows, flow: Flow, months: float) -> CashFlows:
    """A part month's sales have all been made, so only instalments are pro-rated in it.

    Instalments are taken to be what the months on either side also pay.
    """
    last = ceil(months)
    paid = new_business.until(last).vector(flow)
    if months < last <= new_business.months:
        instalments = np.pad(new_business.vector(flow)[1], 1)[last - 1 : last + 2].min()
        paid[1, last - 1] -= (last - months) * instalments
    return CashFlows({flow: paid}, new_business.months)


@dataclass(frozen=True)
class Reset:
    future_profits: float
    cumulative_losses: float


def reset_margins(
    bel_basis_1: float,
    future_profits_basis_1: float,
    bel_basis_2: float,
    cumulative_losses: float,
    risk_free_bel: float | None = None,
) -> Reset:
    """Future profits absorb the change from basis 1 to basis 2, once past losses are reversed.

    They cannot fall below nil, nor take the liability below the BEL at risk-free rates.
    """
    available = bel_basis_1 + future_profits_basis_1 - bel_basis_2 - cumulative_losses
    threshold = 0.0 if risk_free_bel is None else max(0.0, risk_free_bel - bel_basis_2)
    future_profits = max(available, threshold)
    return Reset(future_profits, future_profits - available)


def profit_over(
    flows: CashFlows, outgo: Signs, months: int, curve: Curve, opening: float, closing: float
) -> float:
    """The opening liability and the period's cash flows, with interest, less the closing one."""
    held = opening - flows.until(months).value(outgo, curve)
    return held / float(curve.factors[months]) - closing
