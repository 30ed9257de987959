"""The liability for incurred claims, which is held by portfolio."""

from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.aasb17.movements import Incurred, Movement
from pipeline.actuarial.aasb17.portfolio import Portfolio, ProductGroup, Side
from pipeline.actuarial.cash_flows import CLAIMS_BY_SIDE
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import GroupRisk

_PROFIT_SHARES = ("accrued_profit_share", "cost_of_guarantees")
"""What schemes are owed for cover already given, as Margin on Services values it."""


@dataclass(frozen=True)
class Reserves:
    """A portfolio's part of its product group's claims reserves, on one side."""

    portfolio: Portfolio
    side: Side
    months: Ints
    amounts: Floats
    earlier_shares: Floats
    """The part of each amount that is for claims incurred before this year."""
    paid_on_earlier: float
    profit_share: float

    def value(self, curve: Curve, is_earlier: bool = False) -> float:
        """Positive on both sides, and before any allowance for default."""
        amounts = self.amounts * self.earlier_shares if is_earlier else self.amounts
        return float(amounts @ curve.factors[self.months])

    def balance(self, is_earlier: bool = False) -> Incurred:
        value = self.value(self.portfolio.closing_curve, is_earlier)
        risk = value * self.portfolio.risk_rate(self.side, "incurred_claims")
        if self.side == "reinsured":
            return Incurred(-value * (1 - self.portfolio.closing_default), -risk)
        owed = 0.0 if is_earlier else self.profit_share
        return Incurred(value + owed, risk, owed)

    def roll_forward(self, opening: Incurred) -> Movement:
        """Interest is on the mean balance, at the opening curve."""
        portfolio, months = self.portfolio, self.portfolio.months_elapsed
        closing = self.balance()
        value = self.value(portfolio.closing_curve)
        rate_effect = value - self.value(portfolio.opening_curve.rolled(months))
        paid, non_performance = self.paid_on_earlier, 0.0
        if self.side == "reinsured":
            rate_effect *= portfolio.opening_default - 1
            paid = -paid
            non_performance = (portfolio.closing_default - portfolio.opening_default) * value
        mean = (opening.incurred_claims + closing.incurred_claims - rate_effect) / 2
        finance = mean * portfolio.opening_curve.interest(months) + rate_effect
        return movement(opening, closing, self.balance(True), paid, finance, non_performance)


def reserves_of(business: ProductGroup, portfolio: Portfolio, side: Side) -> Reserves:
    """Reported claims are shared by product, and IBNR as the next year's expected claims are."""
    claims = [each for each in business.reported_claims if each.side == side]
    ours = [each for each in claims if each.product in portfolio.products]
    reported = float(sum(each.reported for each in ours))
    everyones = reported + float(sum(each.reported for each in claims if each not in ours))
    earlier = float(sum(each.earlier for each in ours))
    expected = {each.name: _next_years_claims(each, side) for each in business.portfolios}
    if not any(expected.values()):
        expected = dict.fromkeys(expected, 1.0)
    ibnr_share = expected[portfolio.name] / sum(expected.values())
    our_share = reported / everyones if everyones else 0.0
    earlier_share = earlier / reported if reported else 0.0
    payments = [each for each in business.reserve_payments if each.side == side]
    owed = sum(business.components["gross"][name] for name in _PROFIT_SHARES)
    return Reserves(
        portfolio,
        side,
        months=np.array([p.discount_months for p in payments], int),
        amounts=np.array([p.amount * (ibnr_share if p.is_ibnr else our_share) for p in payments]),
        earlier_shares=np.array([p.earlier_ibnr if p.is_ibnr else earlier_share for p in payments]),
        paid_on_earlier=float(sum(each.paid_on_earlier for each in ours)),
        profit_share=ibnr_share * owed if isinstance(business.group.terms, GroupRisk) else 0.0,
    )


def _next_years_claims(portfolio: Portfolio, side: Side) -> float:
    cells = (*portfolio.projected.closing.values(), *portfolio.projected.renewals.values())
    return sum(float(flows.vector(CLAIMS_BY_SIDE[side])[:, :12].sum()) for flows in cells)


def movement(
    opening: Incurred,
    closing: Incurred,
    earlier: Incurred,
    paid_on_earlier: float,
    finance: float,
    non_performance: float = 0.0,
) -> Movement:
    """`earlier` is the part of `closing` that is for claims incurred before the period.

    Payments pass through each group's own movement as if they were the period's claims, so
    those on earlier claims are moved here to past service. The risk adjustment earns no interest.
    """
    expected = opening.incurred_claims - opening.profit_share + finance + non_performance
    past = earlier.incurred_claims + paid_on_earlier - expected
    current = closing.incurred_claims - earlier.incurred_claims - paid_on_earlier
    current -= opening.profit_share
    past_risk = earlier.incurred_risk - opening.incurred_risk
    current_risk = closing.incurred_risk - earlier.incurred_risk
    return Movement(
        opening,
        closing,
        {
            ("claims_incurred", "incurred_claims"): current,
            ("claims_incurred", "incurred_risk"): current_risk,
            ("past_service", "incurred_claims"): past,
            ("past_service", "incurred_risk"): past_risk,
            ("non_performance", "incurred_claims"): non_performance,
            ("finance", "incurred_claims"): finance,
        },
        {
            ("experience", "cash_flows"): current,
            ("risk_release", "risk_adjustment"): current_risk,
            ("past_service", "cash_flows"): past,
            ("past_service", "risk_adjustment"): past_risk,
            ("non_performance", "cash_flows"): non_performance,
            ("finance", "cash_flows"): finance,
        },
    )
