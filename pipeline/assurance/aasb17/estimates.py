"""A group's fulfilment cash flows at either end of the period, and why they changed."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from pipeline.assurance.aasb17 import underlying_items
from pipeline.assurance.aasb17.groups import Group
from pipeline.assurance.aasb17.portfolios import Portfolio, Values, rolled, valued
from pipeline.assurance.aasb17.treaties import months_covered
from pipeline.assurance.interest import MONTHS, Vector, factor_at
from pipeline.assurance.vectors import elapsed


@dataclass(frozen=True)
class Period:
    start: Values
    """The opening contracts at the opening date, with the new ones at recognition."""
    new: float
    """The new contracts' fulfilment cash flows at recognition, halfway through the period."""
    expected: Values
    actual: Values
    closing: Values
    finance: Values
    future_service: float
    """The change in fulfilment cash flows that adjusts the CSM. An increase is positive."""
    growth: tuple[float, float]
    """The period's locked-in interest on a dollar of opening CSM, and on a dollar of new."""

    @property
    def released(self) -> float:
        """The period's coverage units / (those + all that are to come)."""
        given = max(self.expected.units, 0.0)
        return given / (given + self.closing.units) if self.closing.units > 0 else 1.0


def general_period(group: Group, side: str) -> Period:
    """future service = closing estimate - what remained of the opening one + cash variances

    Both are at locked-in rates. The finance expense is all else that moved the estimate.
    """
    portfolio, books, locked_in = group.portfolio, group.portfolio.books, group.locked_in
    months, opening, rate = books.months, group.opening[side], portfolio.risk_rate(side)
    actual = Values(**group.cash[side])
    after = portfolio.flows(group.rows["closing"], side, rate, portfolio.default_rate(books.day))
    new = _expected(group, side, "new", rate, portfolio.new_curve)
    # The opening risk adjustment runs off with its own driver, at the rate that it implies.
    reported = [row for row in group.rows["opening"] if not portfolio.is_dated(row)]
    reported += group.rows["reported"]
    driver = valued(portfolio.flows(reported, side, 1.0), portfolio.opening_curve)
    implied = opening["risk_adjustment"] / Values(*driver).risk if Values(*driver).risk else 0.0
    old = _expected(group, side, "opening", implied, portfolio.opening_curve)
    is_first_year = books.is_first_year
    if is_first_year and side == "gross" and opening["cash_flows"] and not group.rows["opening"]:
        old = _as_it_went(actual, after, months) - new
    if side == "reinsured":
        for flows, as_at in ((old, books.opened), (new, books.opened), (after, books.day)):
            flows[-1] *= months_covered(group, as_at)

    old_value = valued(old, portfolio.opening_curve)
    new_value = valued(new, portfolio.new_curve, months / 2)
    expected = ((old + new) * elapsed(months)).sum(axis=(1, 2))
    remained = valued((old + new) * (1 - elapsed(months)), locked_in, months)
    closing = valued(after, portfolio.closing_curve)
    revision = valued(after, rolled(locked_in, months)) - remained
    # The opening policies may now project to something other than was reported for them.
    restated = Values(*old_value).fulfilment - opening["cash_flows"] - opening["risk_adjustment"]
    variances = _variances(actual, Values(*expected))
    today = factor_at(locked_in, months)
    return Period(
        start=Values(*old_value + new_value),
        new=Values(*new_value).fulfilment,
        expected=Values(*expected),
        actual=actual,
        closing=Values(*closing),
        finance=Values(*closing - old_value - new_value + expected - revision),
        future_service=Values(*revision).fulfilment + restated + variances,
        growth=(1 / today - 1, factor_at(locked_in, months / 2) / today - 1),
    )


def _variances(actual: Values, expected: Values) -> float:
    """Paragraph B96: those in premiums, acquisition and investment components adjust the CSM."""
    paid = actual.acquisition + actual.repaid - actual.premiums
    return paid - (expected.acquisition + expected.repaid - expected.premiums)


def _evenly(amounts: Vector, months: float) -> Vector:
    """Paid at a level rate over the first `months`, half at each end of a whole month.

    A part month's falls at its end. It is entered in full, as the period takes only its part, and
    what is left over is cancelled at that same moment.
    """
    whole, level = int(months), np.zeros((2, MONTHS))
    level[:, :whole] = 0.5
    if months > whole:
        level[1, whole], level[0, whole + 1] = 1.0, months - whole - 1
    return np.asarray(np.multiply.outer(amounts / months, level))


def _expected(group: Group, side: str, part: str, risk_rate: float, curve: Vector) -> Vector:
    """From the opening date. Income claims fall as they begin, at the value of all they pay."""
    portfolio, books = group.portfolio, group.portfolio.books
    default = portfolio.default_rate(books.opened)
    flows = portfolio.flows(group.rows[part], side, risk_rate, default)
    if tails := group.rows[f"{part}_tail"]:
        tail = portfolio.flows(tails, side, risk_rate, default)
        level = valued(_evenly(np.ones(len(tail)), books.months), curve)
        flows += _evenly(valued(tail, curve) / level, books.months) - tail
    return flows


def _as_it_went(actual: Values, after: Vector, months: float) -> Vector:
    """Where no cash flows were supplied at take-on, the year is taken to have gone as expected."""
    next_month = Values(*after[:, :, 0].sum(axis=1))
    so_far = actual._replace(risk=next_month.risk * months, units=next_month.units * months)
    flows = _evenly(np.array(so_far), months)
    flows[:, :, ceil(months) :] += after[:, :, : MONTHS - ceil(months)]
    return flows


def variable_fee_periods(portfolios: list[Portfolio], groups: list[Group]) -> dict[Group, Period]:
    """Of one product group, whose groups share its underlying items.

    future service = the whole change in fulfilment cash flows - the return on underlying items.
    The groups bear it together, by coverage units, and their CSM earns no interest.
    """
    periods = [general_period(group, "gross") for group in groups]
    projected = sum(each.closing.cash_flows for each in periods)
    benefits = [each.closing.claims + each.closing.repaid for each in periods]
    discretions = underlying_items.discretion_today(portfolios, projected) * _shares(benefits)
    changes = []
    for place, (group, period) in enumerate(zip(groups, periods, strict=True)):
        portfolio, opening = group.portfolio, group.opening["gross"]
        at_issue = underlying_items.discretion_at_issue(portfolio, group.rows["new"])
        new = period.new + at_issue / factor_at(portfolio.new_curve, portfolio.books.months / 2)
        closing = period.closing._replace(repaid=period.closing.repaid + discretions[place])
        periods[place] = replace(period, new=new, closing=closing, growth=(0.0, 0.0))
        left = opening["cash_flows"] + opening["risk_adjustment"] + new - period.expected.fulfilment
        changes.append(closing.fulfilment - left + _variances(period.actual, period.expected))
    actual = Values(*np.sum([each.actual for each in periods], axis=0))
    expected = Values(*np.sum([each.expected for each in periods], axis=0))
    pooled = sum(changes) - underlying_items.underlying_return(portfolios[0], actual, expected)
    borne = pooled * _shares(
        [max(each.expected.units, 0.0) + each.closing.units for each in periods]
    )
    return {
        group: replace(period, future_service=share, finance=Values(repaid=change - share))
        for group, period, change, share in zip(groups, periods, changes, borne, strict=True)
    }


def _shares(weights: list[float]) -> Vector:
    return (
        np.array(weights) / sum(weights) if any(weights) else np.ones(len(weights)) / len(weights)
    )
