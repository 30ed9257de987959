"""Investment return as a profit carrier: what the best estimate liability is expected to earn.

    a month's return = its forward rate x the BEL just after the cash flows at its start

It falls at the month's end. It is negative while the BEL is, and nil before a policy commences.
"""

import numpy as np

from pipeline.actuarial.cash_flows import OUTGO, CashFlows
from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.tables import Floats


def monthly_returns(outgo: Floats, curve: Curve, unissued: Floats | float = 0.0) -> Floats:
    """By [..., month], from outgo by [..., start or end of the month, month].

    `unissued` is, by month, the value at time 0 of the policies that have yet to commence.
    """
    months = outgo.shape[-1]
    opening, closing = curve.factors[:months], curve.factors[1 : months + 1]
    at_start, at_end = outgo[..., 0, :] * opening, outgo[..., 1, :] * closing
    to_come = np.flip(np.flip(at_start + at_end, -1).cumsum(-1), -1)
    bel = (to_come - at_start - unissued) / opening
    return np.asarray(bel * (opening / closing - 1))


def return_weights(curve: Curve, after_months: float) -> Floats:
    """By month due: the return that a payment earns after `after_months`, over its value.

    Both are present values, so each month until it is due adds that month's rate of discount.
    """
    is_later = np.clip(np.arange(1, HORIZON + 1) - after_months, 0.0, 1.0)
    return np.append(0.0, np.cumsum((1 - 1 / curve.growth) * is_later))


def at_other_rates(flows: CashFlows, projected_on: Curve, curve: Curve) -> CashFlows:
    """The same policies, with the return that their BEL earns on `curve`.

    It is the only flow that depends on the curve. Those without it are left as they are.
    """
    if "investment_return" not in flows.flows:
        return flows
    outgo = flows.vector(OUTGO)
    extra = monthly_returns(outgo, curve) - monthly_returns(outgo, projected_on)
    return flows + CashFlows({"investment_return": np.stack([0 * extra, extra])}, flows.months)
