"""The `investment_return` flow of a book, which follows from its other flows once projected."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.investment_return import monthly_returns, return_weights
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Projection, Projector
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats

ByFlow = Mapping[Flow, Floats]


def with_returns(book: Book, projected: Projection, curve: Curve) -> Projection:
    """`projected` has values by policy. The flow is not cash, so no boundary divides it."""
    if not projected.cash_flows:
        return projected
    returns = np.zeros_like(next(iter(projected.cash_flows.values())))
    cells, *_, months = returns.shape
    commencing = np.zeros((cells, months + 1))
    bel = _outgo(projected.values, (len(book),))
    np.add.at(commencing, (book.cell, np.clip(-book.duration, 0, months)), bel)
    unissued = commencing[:, :0:-1].cumsum(axis=1)[:, ::-1]
    outgo = _outgo(projected.cash_flows, returns.shape).sum(axis=1)
    returns[:, 0, 1] = monthly_returns(outgo, curve, unissued)
    return replace(projected, cash_flows={**projected.cash_flows, "investment_return": returns})


def later_returns(book: Book, projector: Projector, values: ByFlow, months: float) -> Floats:
    """By policy, the value at time 0 of the returns after the first `months`.

    `values` are on the projector's one basis. Discount factors that are raised by
    `return_weights` add just those returns to each policy's BEL.
    """
    (basis,) = projector.bases
    weights = return_weights(basis.discount, months)
    raised = replace(basis, discount=Curve(basis.discount.factors * (1 + weights)))
    (projected,) = replace(projector, bases=[raised]).project(book)
    bel = _outgo(values, (len(book),))
    before_issue = bel * weights[np.maximum(-book.duration, 0)]
    return _outgo(projected.values, bel.shape) - bel - before_issue


def _outgo(amounts: ByFlow, shape: tuple[int, ...]) -> Floats:
    parts = (sign * amounts[flow] for flow, sign in OUTGO.items() if flow in amounts)
    return sum(parts, np.zeros(shape))
