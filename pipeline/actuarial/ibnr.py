"""Claims incurred but not reported (IBNR), from a triangle and a basis to the reserve.

C(i, k) is the gross, undiscounted cost of the claims incurred in period i and reported within k
periods of it. The last period ends on the valuation date, and claims before the first are dropped.
A declined claim costs nothing, a pending one its amount x its probability of admission (or else
the basis's admission rate), and any other its amount. Earned premiums are restated at the latest
`rate_index`. Then `select_factors`, `estimate_ibnr` and `reserve_ibnr` apply in turn.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pipeline.actuarial.ceded_claims import DayOfClaims, Incurred, has_spells, share_by_incidence
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.earned_premiums import PremiumHistory
from pipeline.actuarial.reserve_basis import IbnrBasis, TriangleMethod
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Treaty
from pipeline.actuarial.triangles import Development, Triangle, periods_ending, standard_errors
from pipeline.errors import LifecloseError
from pipeline.strict import SettingError


@dataclass(frozen=True)
class ClaimsExperience:
    """One product group's, to the end of `day`."""

    group: str
    day: date
    triangle: Triangle | None
    """None under the average delay method."""
    premiums: PremiumHistory
    premium_in_force: float
    costs: Sequence[float]
    """Of the claims in the triangle (or all, if there is none), for each product that has any."""
    ceded_costs: Sequence[float]
    claim_rates: Sequence[float]
    """Those products' rates of claim expense, or every product's if none has claims."""
    is_reinsured: bool
    treaties: Sequence[Treaty] = ()
    by_incidence: Sequence[DayOfClaims] = ()
    """The same claims again. Both are needed only if a treaty starts or is recaptured."""


@dataclass(frozen=True)
class Estimate:
    """Undiscounted, by origin."""

    ibnr: Floats
    chain_ladder_ibnr: Floats
    loss_ratio: float | None
    """The one applied; None if every origin is on the chain ladder."""


@dataclass(frozen=True)
class Unreported:
    """The undiscounted IBNR of a group, or of one origin."""

    method: str
    reported: float | None
    ibnr: float
    chain_ladder_ibnr: float | None = None
    standard_error: float | None = None
    """Mack's, of the chain ladder's IBNR."""


@dataclass(frozen=True)
class OriginIbnr:
    product_group: str
    origin_start: date
    origin_end: date
    unreported: Unreported
    to_ultimate: float
    ultimate: float
    earned_premium: float | None


@dataclass(frozen=True)
class IbnrTotal:
    product_group: str
    unreported: Unreported
    loss_ratio: float | None
    claim_rate: float
    ceded_share: float
    gross: float
    reinsured: float


@dataclass(frozen=True)
class IbnrReserve:
    total: IbnrTotal
    origins: Sequence[OriginIbnr]
    gross_payments: Floats
    """Undiscounted, by month."""
    reinsured_payments: Floats


@dataclass(frozen=True)
class _Emergence:
    unreported: Unreported
    loss_ratio: float | None
    reports_by_month: Floats
    incurred: Sequence[Incurred]
    origins: Sequence[OriginIbnr] = ()


def reserve_ibnr(experience: ClaimsExperience, basis: IbnrBasis, risk_free: Curve) -> IbnrReserve:
    """Claims are paid at the end of the month that is `payment_months` after their report.

    Gross IBNR = their present value x (1 + claim rate); reinsured = it x the ceded share.
    """
    if experience.triangle is None:
        emergence = _by_average_delay(experience, basis)
    else:
        emergence = _by_triangle(experience.triangle, experience, basis)
    payments = np.pad(emergence.reports_by_month, (basis.payment_months, 0))
    claim_rate = _claim_rate(experience, basis)
    ceded_share = _ceded_share(experience, basis, emergence.incurred)
    gross = payments * (1 + claim_rate)
    reinsured = payments * ceded_share
    total = IbnrTotal(
        experience.group,
        emergence.unreported,
        emergence.loss_ratio,
        claim_rate,
        ceded_share,
        gross=float(risk_free.value_in_arrears(gross)),
        reinsured=float(risk_free.value_in_arrears(reinsured)),
    )
    return IbnrReserve(total, emergence.origins, gross, reinsured)


def _by_average_delay(experience: ClaimsExperience, basis: IbnrBasis) -> _Emergence:
    """Loss ratio x the premium of the last `delay_months`, reported evenly over as many months."""
    delay, loss_ratio = basis.delay_months, basis.loss_ratio
    assert delay is not None and loss_ratio is not None
    parts = np.minimum(1.0, delay - np.arange(math.ceil(delay)))
    latest_first = periods_ending(experience.day, len(parts), months=1)[::-1]
    if basis.premiums == "in_force":
        premium = experience.premium_in_force * delay / 12
    else:
        earned = [experience.premiums.earned(*month) for month in latest_first]
        premium = float(sum(parts * earned))
    ibnr = loss_ratio * premium
    reports = ibnr * parts / delay
    incurred = [(*month, amount) for month, amount in zip(latest_first, reports, strict=True)]
    return _Emergence(Unreported(basis.method, None, ibnr), loss_ratio, reports, incurred)


def _by_triangle(triangle: Triangle, experience: ClaimsExperience, basis: IbnrBasis) -> _Emergence:
    """Each origin's IBNR by its own method, reported evenly over each coming period's months."""
    development = develop(triangle, experience.day, basis)
    premiums = _premiums_by_origin(experience, basis)
    methods, reported = basis.methods, triangle.latest
    estimate = estimate_ibnr(triangle, development, methods, premiums, basis.loss_ratio)
    errors = standard_errors(triangle, development)
    origins = [
        OriginIbnr(
            experience.group,
            *period,
            Unreported(
                methods[origin],
                reported[origin],
                estimate.ibnr[origin],
                estimate.chain_ladder_ibnr[origin],
                if_known(errors.by_origin[origin]),
            ),
            to_ultimate=development.to_ultimate[triangle.latest_lags[origin]],
            ultimate=reported[origin] + estimate.ibnr[origin],
            earned_premium=if_known(premiums[origin]),
        )
        for origin, period in enumerate(basis.origin_periods(experience.day))
    ]
    unreported = Unreported(
        " + ".join(dict.fromkeys(methods)),
        reported.sum(),
        estimate.ibnr.sum(),
        estimate.chain_ladder_ibnr.sum(),
        if_known(errors.total),
    )
    reports = reports_by_period(triangle, development, estimate.ibnr, basis.factors.tail_periods)
    by_month = np.repeat(reports.sum(axis=0) / basis.period_months, basis.period_months)
    incurred = [(each.origin_start, each.origin_end, each.unreported.ibnr) for each in origins]
    return _Emergence(unreported, estimate.loss_ratio, by_month, incurred, origins)


def develop(triangle: Triangle, day: date, basis: IbnrBasis) -> Development:
    chosen = basis.factors
    # A basis outlasts its date, so an excluded origin may since have left the triangle.
    exclude = [
        (origin, entry.lag)
        for entry in chosen.exclude
        for origin, (first, last) in enumerate(basis.origin_periods(day))
        if first <= entry.origin <= last
    ]
    try:
        return select_factors(triangle, chosen.latest, exclude, chosen.overrides, chosen.tail)
    except LifecloseError as error:
        remedy = "Select it under factors.overrides, or use fewer origins or a coarser grain."
        raise SettingError(str(error), remedy) from None


def select_factors(
    triangle: Triangle,
    latest: int | None = None,
    exclude: Sequence[tuple[int, int | None]] = (),
    overrides: Mapping[int, float] | None = None,
    tail: float = 1.0,
) -> Development:
    """f(k) = sum of C(i, k + 1) / sum of C(i, k), over the origins known at both lags.

    `latest` keeps that many diagonals; `exclude` then drops (origin, lag) pairs, or whole origins.
    """
    before, after = triangle.cumulative[:, :-1], triangle.cumulative[:, 1:]
    is_used = ~np.isnan(before) & ~np.isnan(after)
    if latest is not None:
        is_past = np.arange(before.shape[1]) < triangle.latest_lags[:, None]
        is_used &= np.cumsum(is_past[::-1], axis=0)[::-1] <= latest
    for origin, lag in exclude:
        is_used[origin, slice(None) if lag is None else lag] = False
    volumes = np.sum(before, axis=0, where=is_used)
    averages = np.sum(after, axis=0, where=is_used) / np.where(volumes > 0, volumes, np.nan)
    factors = averages.copy()
    for lag, factor in (overrides or {}).items():
        factors[lag] = factor
    for is_undefined, reason in (
        (np.isnan(factors), "it has no claims to develop"),
        (factors <= 0, "reduced estimates leave none of its claims"),
    ):
        if lags := ", ".join(map(str, np.flatnonzero(is_undefined))):
            raise LifecloseError(f"the development factor from lag {lags} is undefined: {reason}")
    return Development(is_used, volumes, averages, factors, tail)


def estimate_ibnr(
    triangle: Triangle,
    development: Development,
    methods: Sequence[TriangleMethod],
    premiums: Floats | None = None,
    loss_ratio: float | None = None,
) -> Estimate:
    """With C reported, F the factor to ultimate and E = loss ratio x premium:

    chain ladder C(F - 1); Bornhuetter-Ferguson E(1 - 1/F); expected loss ratio E - C.
    The default loss ratio is the chain ladder origins' ultimates over their premiums.
    """
    method = np.array(methods)
    reported, to_ultimate = triangle.latest, development.to_ultimate[triangle.latest_lags]
    chain_ladder, is_chain_ladder = reported * (to_ultimate - 1), method == "chain_ladder"
    if is_chain_ladder.all():
        return Estimate(chain_ladder, chain_ladder, None)
    if premiums is None or len(premiums) != len(reported):
        raise LifecloseError("a loss ratio needs one earned premium for each origin")
    if loss_ratio is None:
        earned = premiums[is_chain_ladder].sum()
        if not earned > 0:
            raise LifecloseError("the chain ladder origins earned no premium to give a loss ratio")
        loss_ratio = float((reported * to_ultimate)[is_chain_ladder].sum() / earned)
    expected = loss_ratio * premiums
    ibnr = np.select(
        [is_chain_ladder, method == "bornhuetter_ferguson"],
        [chain_ladder, expected * (1 - 1 / to_ultimate)],
        expected - reported,
    )
    return Estimate(ibnr, chain_ladder, loss_ratio)


def reports_by_period(
    triangle: Triangle, development: Development, ibnr: Floats, tail_periods: int = 1
) -> Floats:
    """Each origin's IBNR over the coming periods, in step with what is left of the pattern.

    Where nothing is left of the pattern, any IBNR is reported in the first period.
    """
    reported_share = 1 / development.to_ultimate
    in_tail = np.full(tail_periods, (1 - reported_share[-1]) / tail_periods)
    pattern = np.concatenate([np.diff(reported_share), in_tail])
    reports = np.zeros((len(ibnr), len(pattern)))
    for origin, lag in enumerate(triangle.latest_lags):
        left = pattern[lag:]
        if abs(left.sum()) > 1e-12:
            reports[origin, : len(left)] = ibnr[origin] * left / left.sum()
        else:
            reports[origin, 0] = ibnr[origin]
    return reports


def _premiums_by_origin(experience: ClaimsExperience, basis: IbnrBasis) -> Floats:
    """NaN where no loss ratio rests on them."""
    periods = basis.origin_periods(experience.day)
    is_chain_ladder = np.array(basis.methods) == "chain_ladder"
    derives_ratio = basis.loss_ratio is None and not is_chain_ladder.all()
    premiums = np.full(len(periods), np.nan)
    for origin in np.flatnonzero(~is_chain_ladder | derives_ratio):
        premiums[origin] = experience.premiums.earned(*periods[origin])
    if derives_ratio and premiums[is_chain_ladder].sum() <= 0:
        raise SettingError("the chain ladder origins earned no premium", "Give a loss_ratio.")
    return premiums


def _claim_rate(experience: ClaimsExperience, basis: IbnrBasis) -> float:
    """The basis's, or else the products' rates, weighted by the cost of their claims."""
    if basis.claim_rate is not None:
        return basis.claim_rate
    return float(np.average(experience.claim_rates, weights=experience.costs or None))


def _ceded_share(
    experience: ClaimsExperience, basis: IbnrBasis, incurred: Sequence[Incurred]
) -> float:
    """The basis's, or else the reinsurer's share of the reported claims."""
    if has_spells(treaties := experience.treaties):
        return share_by_incidence(incurred, treaties, experience.by_incidence, basis.ceded_share)
    if basis.ceded_share is not None:
        return basis.ceded_share
    if experience.costs:
        return sum(experience.ceded_costs) / sum(experience.costs)
    if experience.is_reinsured:
        problem = "is reinsured, but has no claims to show the reinsurer's share"
        raise SettingError(f"{experience.group} {problem}", "Give a ceded_share.")
    return 0.0


def if_known(value: float) -> float | None:
    return None if math.isnan(value) else value
