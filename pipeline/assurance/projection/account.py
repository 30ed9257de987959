"""Investment-linked and investment account business."""

import numpy as np

from pipeline.assurance.projection.months import END, Months


def account(months: Months) -> None:
    """The balance earns the forward rate and pays its fee, and then those who leave take it."""
    factors, fee_rate = months.basis.discount[: months.count + 1], months.terms.fee_rate / 12
    earned = factors[:-1] / factors[1:]
    growth = np.where(months.has_begun, earned * (1 - fee_rate), 1.0)
    balances = months.benefit.account_balance * np.append(1.0, growth).cumprod()
    opening, closing = balances[:-1], balances[1:]
    dying = months.chance("mortality")
    withdrawing = (1 - dying) * months.chance("lapses")
    lives, maturing = months.survivors(1 - dying - withdrawing)
    months.keep_in_force(lives, lives * opening)
    cost = months.assumed("expenses.maintenance_balance_rate") / 12
    months.in_advance("expenses", lives * opening * cost)
    months.pay("fees", END, lives * opening * earned * fee_rate)
    months.pay("claims", END, lives * dying * closing)
    months.pay("surrenders", END, lives * withdrawing * closing)
    months.at_expiry("maturities", maturing * balances[-1])
