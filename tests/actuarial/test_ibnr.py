from dataclasses import replace
from datetime import date

from pytest import approx

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.earned_premiums import EarnedPremium, PremiumHistory
from pipeline.actuarial.ibnr import ClaimsExperience, reserve_ibnr
from pipeline.actuarial.reserve_basis import IbnrBasis
from pipeline.actuarial.triangles import Triangle

YEAR = EarnedPremium(date(2024, 7, 1), date(2025, 6, 30), 2, "earned.csv", "death", 1200, 1)
EXPERIENCE = ClaimsExperience(
    "death",
    date(2025, 6, 30),
    Triangle.of([[100, 160], [200]]),
    PremiumHistory("death", [YEAR], "extracts"),
    premium_in_force=0,
    costs=[270, 90],
    ceded_costs=[90, 0],
    claim_rates=[0.02, 0.06],
    is_reinsured=True,
)


def test_a_triangle_gives_the_discounted_gross_and_reinsured_reserve():
    basis = IbnrBasis(method="chain_ladder", origins=2, payment_months=1)
    total = reserve_ibnr(EXPERIENCE, basis, Curve.flat(0.05)).total
    # 200 x (1.6 - 1) = 120 is reported over a year, and paid at the end of months 2 to 13.
    value = sum(10 * 1.05 ** (-month / 12) for month in range(2, 14))
    assert total.unreported.ibnr == approx(120)
    assert (total.gross, total.reinsured) == approx((value * 1.03, value * 0.25))


def test_an_average_delay_ends_with_a_part_month():
    basis = IbnrBasis(method="average_delay", delay_months=1.5, loss_ratio=0.6, claim_rate=0)
    reserve = reserve_ibnr(replace(EXPERIENCE, triangle=None), basis, Curve.flat(0))
    assert reserve.gross_payments == approx([60, 30])
