"""The investment return on a benefit's BEL, which can be a profit carrier."""

import numpy as np

from pipeline.assurance.projection.months import END, INSIDE, START, Months

_INCOME = ("premiums", "clawbacks")
_OUTGO = (
    *("claims", "surrenders", "maturities", "annuities"),
    *("initial_commissions", "renewal_commissions"),
    *("acquisition_expenses", "expenses", "claim_expenses", "stamp_duty"),
)


def earn_return(months: Months) -> None:
    """The BEL is rolled back from the last month. It earns nothing before the benefit commences."""
    signs = dict.fromkeys(_OUTGO, 1) | dict.fromkeys(_INCOME, -1)
    returns, factors, bel = months.cash["investment_return"], months.basis.discount, 0.0
    outgo = np.sum([sign * months.cash[flow] for flow, sign in signs.items()], axis=(0, 1))
    for month in reversed(range(max(-months.benefit.duration, 0), months.horizon)):
        rate = factors[month] / factors[month + 1] - 1
        bel = (bel + outgo[END, month]) / (1 + rate)
        returns[INSIDE, END, month] = rate * bel
        bel += outgo[START, month]
