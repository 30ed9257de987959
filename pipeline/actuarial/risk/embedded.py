"""The parts of a traditional embedded value."""

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.run_off import releases
from pipeline.actuarial.tables import Floats


def value_of_profits(held: Floats, earning: Curve, tax_rate: float, discount: Curve) -> float:
    """The value after tax of the profits `held` in a liability, as each month releases them."""
    return (1 - tax_rate) * float(releases(held, earning.factors) @ discount.factors[1:])


def cost_of_holding(capital: Floats, earning_after_tax: Curve, discount: Curve) -> float:
    """Capital by year, less the value of its earnings and its release."""
    freed = releases(capital, earning_after_tax.factors[::12])
    return float(capital[0] - freed @ discount.factors[12::12])
