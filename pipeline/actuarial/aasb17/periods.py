"""What a period did to a group's fulfilment cash flows, from its estimates at either end."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipeline.actuarial.aasb17.estimates import Amounts, Estimate
from pipeline.actuarial.aasb17.movements import Measured
from pipeline.actuarial.curves import Curve


@dataclass(frozen=True)
class Rates:
    """All but `closing` run from the period's start."""

    opening: Curve
    new_business: Curve
    locked_in: Curve
    closing: Curve
    months: float
    recognised_at: float
    """Months from the period's start to when its new contracts are taken to be recognised."""


@dataclass(frozen=True)
class Period:
    opening: Measured
    new: Amounts
    """Values at recognition."""
    start: Amounts
    """Values of the opening estimate and the new contracts."""
    expected: Amounts
    actual: Amounts
    finance: Amounts
    """Interest, and the effect of measuring at current rates rather than locked-in ones."""
    cash_flow_change: float
    """In the estimates for future service, at locked-in rates."""
    risk_change: float
    closing: Amounts
    interest_rate: float
    """On the opening margin, for the period."""
    new_interest_rate: float

    @property
    def experience(self) -> float:
        """Paragraph 96(a) and (c) of Appendix B: the variances that relate to future service."""
        over = self.actual.minus(self.expected)
        return over.acquisition + over.investment_components - over.premiums

    @property
    def future_service(self) -> float:
        return self.cash_flow_change + self.risk_change + self.experience

    @property
    def service_given(self) -> float:
        """The period's part of the coverage units that were left."""
        now, later = max(self.expected.units, 0.0), self.closing.units
        return now / (now + later) if later > 0 else 1.0


def period(
    opening: Measured,
    before: Estimate,
    new: Estimate,
    after: Estimate,
    actual: Amounts,
    rates: Rates,
) -> Period:
    """`before` and `new` are timed from the period's start, and `after` from its end."""
    months, locked_in = rates.months, rates.locked_in
    old_value = before.value(rates.opening)
    new_value = new.value(rates.new_business, rates.recognised_at)
    expected = before.until(months).total().plus(new.until(months).total())
    old_left, new_left = before.beyond(months), new.beyond(months)
    left = old_left.value(rates.opening, months).plus(new_left.value(rates.new_business, months))
    left_locked = old_left.value(locked_in, months).plus(new_left.value(locked_in, months))
    closing, closing_locked = after.value(rates.closing), after.value(locked_in.rolled(months))

    start = old_value.plus(new_value)
    interest = left.plus(expected).minus(start)
    rate_effect = closing.minus(closing_locked).minus(left.minus(left_locked))
    revision = closing_locked.minus(left_locked)
    # The opening policies may now project to something other than what was reported for them.
    return Period(
        opening,
        new_value,
        start,
        expected,
        actual,
        interest.plus(rate_effect),
        revision.net + old_value.net - opening.cash_flows,
        revision.risk + old_value.risk - opening.risk_adjustment,
        closing,
        float(1 / locked_in.at(months) - 1),
        float(locked_in.at(rates.recognised_at) / locked_in.at(months) - 1),
    )


def variable_fee(periods: Sequence[Period], underlying_return: float) -> list[Period]:
    """The periods of groups that share in one pool of underlying items (paragraphs 45 and B68).

    The return on the pool is their finance expense, and every other change in their fulfilment
    cash flows adjusts the margin, which earns no interest of its own. They have one bonus or
    crediting rate, so they bear that change together, in proportion to their coverage units.
    """
    changes = [each.future_service + each.finance.fulfilment for each in periods]
    weights = [max(each.expected.units, 0.0) + each.closing.units for each in periods]
    if not any(weights):
        weights = [1.0] * len(periods)
    pooled = sum(changes) - underlying_return
    shared = []
    for each, change, weight in zip(periods, changes, weights, strict=True):
        finance = change - pooled * weight / sum(weights)
        shared.append(
            replace(
                each,
                finance=Amounts(investment_components=finance),
                cash_flow_change=each.cash_flow_change + each.finance.net - finance,
                risk_change=each.risk_change + each.finance.risk,
                interest_rate=0.0,
                new_interest_rate=0.0,
            )
        )
    return shared


def with_discretion(period: Period, at_recognition: float, closing: float) -> Period:
    """Add what policy owners are expected to get beyond the projected benefits, such as bonuses."""
    return replace(
        period,
        new=period.new.plus(Amounts(investment_components=at_recognition)),
        cash_flow_change=period.cash_flow_change + closing - at_recognition,
        closing=period.closing.plus(Amounts(investment_components=closing)),
    )
