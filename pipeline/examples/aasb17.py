"""Cases of AASB 17, in whole years or half-years."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipeline.actuarial.aasb17 import csm, general, incurred_claims, premium_allocation
from pipeline.actuarial.aasb17.csm import Period, Rates, period
from pipeline.actuarial.aasb17.estimates import Amounts, Estimate
from pipeline.actuarial.aasb17.movements import Allocated, Incurred, Measured, Movement
from pipeline.actuarial.accumulation import unearned_premium
from pipeline.actuarial.curves import Curve
from pipeline.examples.case import Figures
from pipeline.strict import Settings

NOTHING = Estimate.of()
REVENUE = (
    "expected_claims",
    "expected_expenses",
    "risk_release",
    "csm_release",
    "acquisition_recovery",
    "loss_component_share",
    "premiums_allocated",
)
SERVICE_EXPENSES = (
    "claims_incurred",
    "expenses_incurred",
    "loss_component_release",
    "onerous_at_recognition",
    "onerous_changes",
    "acquisition_amortisation",
    "acquisition_expensed",
    "acquisition_impairment",
    "past_service",
    "non_performance",
)
_COVERAGE_LINES = {
    "cash_in": ("premiums",),
    "revenue": REVENUE,
    "service_expense": tuple(step for step in SERVICE_EXPENSES if step != "acquisition_expensed"),
    "investment_component": ("investment_components",),
    "finance": ("finance",),
    "cash_out": ("claims_paid",),
}
_COMPONENT_LINES = {
    "new_contracts": ("new_contracts",),
    "finance": ("finance",),
    "future_service": ("changes_adjusting_csm", "onerous_changes"),
    "current_service": ("csm_release", "risk_release", "experience"),
    "cash": ("premiums", "acquisition_paid", "claims_paid"),
}


class Revision(Settings):
    at: int
    claims: list[float]
    risk_adjustment: float
    """It runs off in equal parts."""
    actual_claims: float | None = None
    """Of the year that ends with the revision."""


def _yearly(at_start: Mapping[str, float], **at_end: Sequence[float]) -> Estimate:
    """Amounts just after recognition, and at year ends. Risk earns no interest in these cases."""
    years = {len(vector) for vector in at_end.values()}
    if len(years) != 1:
        raise ValueError("its vectors have different lengths")
    months = 12 * years.pop()
    vectors = {kind: np.zeros((2, months)) for kind in (*at_start, *at_end)}
    for kind, amount in at_start.items():
        vectors[kind][0, 0] = amount
    for kind, vector in at_end.items():
        vectors[kind][1, 11::12] = vector
    return replace(Estimate.of(**vectors), risk_earns_interest=False)


def _year(
    opening: Measured, before: Estimate, new: Estimate, after: Estimate, actual: Amounts, i: float
) -> Period:
    curve = Curve.flat(i)
    return period(opening, before, new, after, actual, Rates(curve, curve, curve, curve, 12, 0))


def _figures(periods: Sequence[Sequence[Movement]]) -> dict[str, list[float]]:
    """Both reconciliations and the income statement, as `line.column` by period."""
    figures: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(periods))
    for place, movements in enumerate(periods):
        for name, amount in (each for movement in movements for each in _lines(movement)):
            figures[name.replace("incurred_risk", "incurred_claims")][place] += amount
    return dict(figures)


def _lines(movement: Movement) -> Iterator[tuple[str, float]]:
    closing = movement.closing
    for column, amount in (*closing.by_coverage().items(), *closing.by_component().items()):
        yield f"closing.{column}", amount
    for lines, steps in (
        (_COVERAGE_LINES, movement.by_coverage),
        (_COMPONENT_LINES, movement.by_component),
    ):
        for (step, part), amount in steps.items():
            yield from ((f"{line}.{part}", amount) for line in lines if step in lines[line])
    yield "revenue", -movement.total(*REVENUE)
    yield "service_expense", movement.total(*SERVICE_EXPENSES)
    yield "finance_expense", movement.total("finance")
    yield "profit", profit(movement)


def profit(movement: Movement) -> float:
    """Before any investment income."""
    return -movement.total(*REVENUE, *SERVICE_EXPENSES, "finance")


def service_margin(
    premium: float,
    claims: list[float],
    discount_rate: float,
    risk_adjustment: list[float],
    coverage_units: list[float],
    revision: Revision | None = None,
    investment_component: float = 0.0,
    acquisition: float = 0.0,
) -> Figures:
    """`claims` include the yearly `investment_component`; `risk_adjustment` is at year starts."""

    def estimate(
        start: Mapping[str, float], outgo: list[float], risk: list[float], year: int
    ) -> Estimate:
        return _yearly(
            start,
            claims=[each - investment_component for each in outgo],
            investment_components=[investment_component] * len(outgo),
            risk=risk,
            units=coverage_units[year:],
        )

    releases = (-np.diff([*risk_adjustment, 0.0])).tolist()
    now = estimate({"premiums": premium, "acquisition": acquisition}, claims, releases, 0)
    balance, periods, movements = Measured(), list[Period](), list[Movement]()
    for year in range(1, len(claims) + 1):
        after, actual = replace(now, vectors=now.vectors[:, :, 12:]), now.until(12).total()
        if revision and revision.at == year:
            left = len(revision.claims)
            after = estimate({}, revision.claims, [revision.risk_adjustment / left] * left, year)
            if revision.actual_claims is not None:
                actual = actual._replace(claims=revision.actual_claims - investment_component)
        before, new = (now, NOTHING) if periods else (NOTHING, now)
        periods.append(_year(balance, before, new, after, actual, discount_rate))
        movements.append(general.movement(periods[-1], csm.issued(periods[-1])))
        assert isinstance(movements[-1].closing, Measured)
        balance, now = movements[-1].closing, after
    new_value, figures = periods[0].new, _figures([[each] for each in movements])
    return {
        **figures,
        "at_recognition": [new_value.premiums, new_value.outflows, new_value.risk],
        "csm": [figures["new_contracts.csm"][0], *figures["closing.csm"]],
        "csm_release": [-each.total("csm_release") for each in movements],
        "onerous_loss": [
            movements[0].total("onerous_at_recognition"),
            *(max(each.total("onerous_changes"), 0.0) for each in movements),
        ],
    }


def premiums_allocated(
    premium: float,
    cover_months: int,
    period_months: int,
    acquisition_expensed: float,
    claims: list[float],
    risk_adjustment: list[float],
    paid: list[float],
) -> Figures:
    """Claims are incurred by period, and all are settled by the first period that pays any."""
    remaining, incurred, periods = Allocated(), Incurred(), []
    for place, (cost, risk, cash) in enumerate(zip(claims, risk_adjustment, paid, strict=True)):
        months = [premium, min(period_months * (place + 1), cover_months), cover_months]
        unearned = float(unearned_premium(*np.array(months)))
        actual = Amounts(claims=cash) if place else Amounts(premium, acquisition_expensed, cash)
        unexpired = premium_allocation.Unexpired(unearned, unearned, Amounts())
        outlook = premium_allocation.Outlook([unexpired], Amounts())
        cover = premium_allocation.issued(remaining, actual, outlook, defers_acquisition=False)
        earlier = Incurred() if cash else incurred
        closing = Incurred(earlier.incurred_claims + cost, earlier.incurred_risk + risk)
        periods.append([cover, incurred_claims.movement(incurred, closing, earlier, cash, 0.0)])
        assert isinstance(cover.closing, Allocated)
        remaining, incurred = cover.closing, closing
    return _figures(periods)


def reinsurance_recognised(
    inflows: float, outflows: float, risk_adjustment: float, ceded_share: float, premium: float
) -> Figures:
    """Proportionate cover, bought as the underlying group is recognised. Nothing is discounted."""

    def first_year(premiums: float, share: float) -> Period:
        claims, risk = [share * outflows], [share * risk_adjustment]
        new = _yearly({"premiums": premiums}, claims=claims, risk=risk, units=[1.0])
        return _year(Measured(), NOTHING, new, NOTHING, new.total(), 0.0)

    underlying, ceded = csm.issued(first_year(inflows, 1.0)), first_year(-premium, -ceded_share)
    return {
        "underlying_csm": underlying.new_csm,
        "recoveries": ceded.new.claims,
        "risk_adjustment": ceded.new.risk,
        "fulfilment_cash_flows": ceded.new.fulfilment,
        "csm": csm.held(ceded, underlying, ceded_share).new_csm,
    }


def reinsurance_remeasured(
    underlying: Measured, reinsurance: Measured, ceded_share: float, increase: float
) -> Figures:
    """Expected claims rise by `increase` in a year that gives no service."""

    def revised(opening: Measured, change: float) -> Period:
        before = _yearly({}, claims=[0.0, opening.cash_flows], units=[0.0, 1.0])
        after = _yearly({}, claims=[opening.cash_flows + change], units=[1.0])
        return _year(opening, before, NOTHING, after, Amounts(), 0.0)

    gross, ceded = revised(underlying, increase), revised(reinsurance, -ceded_share * increase)
    issued = csm.issued(gross)
    held = csm.held(ceded, issued, ceded_share)
    figures = {}
    for name, year, margin in (("underlying", gross, issued), ("reinsurance", ceded, held)):
        figures[f"{name}_fulfilment"] = year.closing.fulfilment
        figures[f"{name}_csm"] = margin.csm
        figures[f"{name}_profit"] = profit(general.movement(year, margin))
    return figures
