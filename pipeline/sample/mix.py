"""The shape of the book: how much of each product there is, and whom it is sold to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Line:
    benefits: int
    """In force at take-on, out of 2,500."""
    size: float
    """The median sum insured, yearly benefit, deposit or scheme premium."""
    entry_ages: tuple[int, int] = (25, 48)
    years_in_force: tuple[int, int] = (0, 15)
    expiry_age: int | None = None
    terms: tuple[int, ...] = ()
    """Years. With neither this nor an expiry age, a policy is open-ended."""
    sales: float = 0.0
    """Each year, as a proportion of the benefits at take-on."""
    margin: float = 0.0
    """Priced profit, as a proportion of premiums."""
    is_rider: bool = False
    """Sold as a further benefit on a policy of the host product."""
    second_policies: float = 0.0
    """The proportion sold to lives who also hold the host product."""
    reporting_days: float = 45.0
    """The mean delay from a risk claim's incidence to its report."""


HOST = "TERM_STEP"

LINES = {
    HOST: Line(400, 350_000, expiry_age=70, sales=0.12, margin=0.16),
    "TERM_LEVEL": Line(170, 300_000, expiry_age=65, sales=0.09, margin=0.16, second_policies=0.25),
    "TERM_INDEX": Line(150, 220_000, expiry_age=70, sales=0.12, margin=0.16),
    "TPD": Line(130, 180_000, expiry_age=65, sales=0.12, margin=0.14, is_rider=True),
    "TRAUMA": Line(120, 90_000, expiry_age=65, sales=0.12, margin=0.14, is_rider=True),
    "SUPER_RISK": Line(150, 180_000, expiry_age=65, sales=0.12, margin=0.14, reporting_days=60),
    "INCOME": Line(200, 54_000, expiry_age=65, sales=0.12, margin=0.12),
    "INCOME_OLD": Line(90, 36_000, (25, 40), (10, 22), expiry_age=65, margin=-0.1),
    "GROUP_LIFE": Line(
        12, 380_000, years_in_force=(4, 15), terms=(1,), sales=0.08, reporting_days=120
    ),
    "GROUP_SC": Line(6, 250_000, years_in_force=(4, 15), terms=(1,), sales=0.08, reporting_days=60),
    "ENDOW": Line(70, 50_000, (25, 50), (0, 25), terms=(15, 20, 25), sales=0.06, margin=0.08),
    "WHOLE": Line(62, 60_000, (25, 55), (0, 30), sales=0.04, margin=0.1),
    "PAR_ENDOW": Line(250, 60_000, (25, 50), (0, 25), terms=(15, 20, 25), sales=0.07),
    "PAR_WHOLE": Line(130, 50_000, (22, 45), (15, 40)),
    "ANNUITY": Line(140, 11_000, (60, 75), (0, 18), sales=0.05, margin=0.06),
    "TERM_ANN": Line(50, 20_000, (58, 75), terms=(5, 10, 15), sales=0.14, margin=0.025),
    "LINKED": Line(170, 130_000, (35, 64), sales=0.11),
    "MARKET_ACC": Line(60, 90_000, (35, 70), sales=0.11),
    "STABLE_ACC": Line(90, 90_000, (45, 68), sales=0.1),
    "PAR_ACC": Line(50, 80_000, (40, 65), sales=0.08),
}

SUPPLIED_LIVES = 1.2
"""Lives in the funeral block for each benefit in the rest of the book."""


@dataclass(frozen=True)
class Portfolio:
    duration: float
    """Years, for the gain or loss when the curve moves."""
    volatility: float
    """Yearly, on top of that."""


GENERAL_PORTFOLIO = Portfolio(1.0, 0.003)
PORTFOLIOS = {
    "long_bonds": Portfolio(14.0, 0.003),
    "par_endowment": Portfolio(5.0, 0.025),
    "par_whole_life": Portfolio(8.0, 0.025),
    "par_accounts": Portfolio(3.0, 0.025),
    "lifetime_annuities": Portfolio(9.0, 0.001),
    "term_annuities": Portfolio(3.5, 0.001),
    "market_accounts": Portfolio(2.0, 0.01),
    "capital_stable": Portfolio(2.0, 0.01),
    "balanced_units": Portfolio(2.0, 0.05),
}
