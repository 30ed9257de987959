"""Actual claims against those expected, and the run-off of the opening claims reserves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.year import Business, GroupYear
from pipeline.actuarial.cash_flows import NO_FLOWS, Signs
from pipeline.actuarial.experience import Claims, Path, added, total
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.terms import DisabilityIncome

_EARLIER = ("claim_terminations", "earlier_claims")


@dataclass(frozen=True)
class ClaimCost:
    """Gross payments and closing reserves, without interest."""

    product_group: str
    decrement: str
    actual: float
    expected: float


@dataclass(frozen=True)
class IncurredClaims:
    """One item's claims that were incurred in the year, on old or new business."""

    business: Business
    item: str
    expected: Path
    listed: Claims
    unlisted_share: float
    """Its part of the business's claims that have no row in the claims extract."""
    ibnr_share: float
    """Its part of the group's IBNR for the year."""


def claims_on_exposure(business: Business) -> dict[str, Path]:
    """By item, those expected of the policies that were really in force."""
    if isinstance(business.group.terms, DisabilityIncome):
        return {"claim_incidence": business.on_exposure}
    illness = business.paths["due_morbidity"].cash
    deaths = business.on_exposure.cash + -illness
    return {"mortality": Path(deaths), "morbidity": Path(illness)}


def incurred_claims(
    year: GroupYear, expected: Sequence[Mapping[str, Path]] | None = None
) -> list[IncurredClaims]:
    """Unlisted and unreported claims are shared as the expected ones are, or go to the first item.

    `expected` is by item, for old business and for new. Unless given, it is on actual exposure.
    """
    expected = expected or [claims_on_exposure(business) for business in year.both]
    totals = [sum(map(_expected_cost, by_item.values())) for by_item in expected]
    # With no record of what was expected of old business, new business's share cannot be told.
    group_total = 0.0 if year.has_no_opening else sum(totals)
    incurred = []
    for business, by_item, business_total in zip(year.both, expected, totals, strict=True):
        unexpected = sorted(business.claims.keys() - {*by_item, *_EARLIER})
        for place, item in enumerate([*by_item, *unexpected]):
            path, listed = by_item.get(item, Path()), business.claims.get(item, Claims())
            cost, is_first = _expected_cost(path), float(place == 0)
            unlisted_share = cost / business_total if business_total else is_first
            ibnr_share = cost / group_total if group_total else is_first * (not business.is_new)
            incurred += [IncurredClaims(business, item, path, listed, unlisted_share, ibnr_share)]
    return incurred


def _expected_cost(path: Path) -> float:
    return path.cash.total("claims") + path.reserves.get("claims", 0)


class ClaimsAnalysis:
    """One side of one group's claims."""

    def __init__(self, year: GroupYear, side: str, outgo: Signs) -> None:
        self.year = year
        self.side = side
        self.signs: Signs = {flow: sign for flow, sign in outgo.items() if flow in CLAIM_FLOWS}
        self.reserves = year.claims_reserves[side]
        self.earlier_ibnr = self.reserves.get("ibnr", 0.0) * year.earlier_ibnr_share
        self.current_ibnr = self.reserves.get("ibnr", 0.0) * (1 - year.earlier_ibnr_share)

    def _to_come(self, claims: Claims) -> float:
        """The reserves for these claims, on the old basis."""
        in_payment = claims.in_payment.value(self.signs, self.year.forward_risk_free)
        return total(claims.pending, self.signs) + in_payment

    def current(self, incurred: list[IncurredClaims], has_unlisted: bool = True) -> Iterator[Line]:
        """The expected payments and reserves for the year's claims, less the actual ones."""
        for each in incurred:
            business, share = each.business, each.unlisted_share * has_unlisted
            unlisted = {flow: amount * share for flow, amount in business.unlisted_claims.items()}
            paid = added([each.listed.paid, unlisted])
            cash = business.period.difference(each.expected.cash, paid, self.signs)
            reserves = self._to_come(each.listed) + each.ibnr_share * self.current_ibnr
            released = total(each.expected.reserves, self.signs) - reserves
            yield Line(each.item, cash + Variance(bel=released), business.is_new)

    def earlier(self, held: float) -> Iterator[Line]:
        """The opening reserves, with interest, less what their claims have cost and still will.

        A correction to those `held` is released first. Reinsured ones come already corrected.
        """
        year, period = self.year, self.year.old.period
        opening_reserves = year.upgrade.gross_reserves(held) if self.side == "gross" else held
        if opening_reserves != held:
            yield Line("method_changes", period.release(held - opening_reserves))
        in_payment = year.opening_claims.value(self.signs, year.opening_risk_free)
        for item, opening, payments, ibnr in (
            ("claim_terminations", in_payment, year.opening_claims.until(period.months), 0.0),
            ("earlier_claims", opening_reserves - in_payment, NO_FLOWS, self.earlier_ibnr),
        ):
            claims = sum((each.claims.get(item, Claims()) for each in year.both), Claims())
            expected = period.interest_on(opening) + period.paid(payments, self.signs)
            released = opening + expected.cash_flow - ibnr - self._to_come(claims)
            cash = period.difference(payments, claims.paid, self.signs)
            yield Line(item, Variance(bel=released, invested=expected.invested) + cash)

    def revalued(self) -> Iterator[Line]:
        """Claims in payment on today's rates, then on today's basis. Both reach profit at once."""
        listed = (claims for each in self.year.both for claims in each.claims.values())
        payments = sum((claims.in_payment for claims in listed), NO_FLOWS)
        before = payments.value(self.signs, self.year.forward_risk_free)
        today = payments.value(self.signs, self.year.group.risk_free)
        yield Line("market_rates", Variance(bel=before - today))
        yield Line("assumption_terminations", Variance(bel=today - self.reserves.get("cicp", 0.0)))


def claim_costs(year: GroupYear, incurred: list[IncurredClaims]) -> list[ClaimCost]:
    """Actual against expected, for the year's claims and for those that were already in payment."""

    def cost_of(claims: Claims) -> float:
        in_payment = claims.in_payment.value("claims", year.forward_risk_free)
        return added([claims.paid, claims.pending]).get("claims", 0.0) + in_payment

    name, ibnr = year.group.name, year.claims_reserves["gross"].get("ibnr", 0.0)
    costs = []
    for each in incurred:
        actual = cost_of(each.listed) + each.ibnr_share * (ibnr * (1 - year.earlier_ibnr_share))
        if each.item != "scheme_claims":
            actual += each.unlisted_share * each.business.unlisted_claims["claims"]
        costs.append(ClaimCost(name, each.item, actual, _expected_cost(each.expected)))
    run_off = Path.of(year.opening_claims, year.group.months_elapsed, year.opening_risk_free)
    expected = run_off.cash.total("claims") + run_off.closing.get("claims", 0)
    actual = cost_of(year.old.claims.get("claim_terminations", Claims()))
    costs.append(ClaimCost(name, "claim_terminations", actual, expected))
    return [cost for cost in costs if cost.actual or cost.expected]
