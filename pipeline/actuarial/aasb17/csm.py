"""The contractual service margin (CSM) and loss component of one group, over one period.

    closing CSM = opening + new contracts + interest - change for future service - release

`period` compares the estimates at either end, for the rate of interest, the change for future
service and the coverage units. `issued` and `held` then take the steps above, in that order.
The period is the year to date, and new contracts are recognised halfway through it. Units are the
portfolio's `coverage_units`, undiscounted, and gross even for reinsurance. Under the variable fee
approach the estimates include discretionary benefits.
"""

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
        """The period's expected coverage units / (those + the units still to come)."""
        given = max(self.expected.units, 0.0)
        return given / (given + self.closing.units) if self.closing.units > 0 else 1.0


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
    closing = after.value(rates.closing)
    closing_locked = after.value(locked_in.rolled(months))

    start = old_value.plus(new_value)
    interest = left.plus(expected).minus(start)
    rate_effect = closing.minus(closing_locked).minus(left.minus(left_locked))
    revision = closing_locked.minus(left_locked)
    return Period(
        opening=opening,
        new=new_value,
        start=start,
        expected=expected,
        actual=actual,
        finance=interest.plus(rate_effect),
        # The opening policies may now project to something other than what was reported for them.
        cash_flow_change=revision.net + old_value.net - opening.cash_flows,
        risk_change=revision.risk + old_value.risk - opening.risk_adjustment,
        closing=closing,
        interest_rate=locked_in.interest(months),
        new_interest_rate=float(locked_in.at(rates.recognised_at) / locked_in.at(months) - 1),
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


@dataclass(frozen=True)
class Margin:
    """The steps of a group's CSM and loss component, which close at `csm` and `loss`."""

    new_csm: float
    interest: float
    csm_change: float
    release: float
    csm: float
    new_loss: float
    loss_change: float
    loss_release: float
    loss: float
    loss_finance: float = 0.0
    non_performance: float = 0.0


def issued(period: Period) -> Margin:
    """Paragraph 44. A gain clears the loss component first, and a cost beyond the CSM is a loss."""
    opening = period.opening
    new_csm = max(-period.new.fulfilment, 0.0)
    new_loss = max(period.new.fulfilment, 0.0)
    interest = opening.csm * period.interest_rate + new_csm * period.new_interest_rate
    accreted = opening.csm + new_csm + interest
    loss = opening.loss_component + new_loss
    loss_finance, loss_release = _loss_allocation(loss, period)
    loss += loss_finance - loss_release

    unlocked = accreted - loss - period.future_service
    adjusted_csm = max(unlocked, 0.0)
    adjusted_loss = max(-unlocked, 0.0)
    release = adjusted_csm * period.service_given
    # Paragraph 52: no loss component outlasts the outflows that it is to be set against.
    closing_loss = min(adjusted_loss, max(period.closing.outflows + period.closing.risk, 0.0))
    return Margin(
        new_csm=new_csm,
        interest=interest,
        csm_change=adjusted_csm - accreted,
        release=release,
        csm=adjusted_csm - release,
        new_loss=new_loss,
        loss_change=adjusted_loss - loss,
        loss_release=loss_release + adjusted_loss - closing_loss,
        loss=closing_loss,
        loss_finance=loss_finance,
    )


def _loss_allocation(loss: float, period: Period) -> tuple[float, float]:
    """Paragraph 51: the loss component's share of finance expenses, and then of service."""

    def share(amount: float, whole: float) -> float:
        return min(amount / whole, 1.0) if whole > 0 else 0.0

    start, finance = period.start, period.finance
    taken = share(loss, start.service + start.investment_components)
    interest = max(taken * (finance.service + finance.investment_components), -loss)
    released = share(loss + interest, start.service + finance.service) * period.expected.service
    return interest, min(released, loss + interest)


def derecognised(period: Period) -> float:
    """The CSM of the reinsurance held at the opening, if it was all recaptured in the period.

    It has its interest, and the change in that reinsurance's own value at the opening date.
    """
    opening = period.opening
    amended = period.start.fulfilment - period.new.fulfilment
    change = amended - opening.cash_flows - opening.risk_adjustment
    return opening.csm * (1 + period.interest_rate) - change


def held(
    period: Period,
    underlying: Margin,
    recovery_share: float,
    non_performance: float = 0.0,
    ended: float = 0.0,
) -> Margin:
    """Reinsurance held. Its CSM is a net cost or gain, so it can have either sign.

    The reinsurer's share of a loss on the underlying group is income at once (paragraphs 66(c)
    and 66A), and so is the change in the allowance for its default (paragraph 67). The `ended`
    part of the CSM is released in full, and the rest by coverage units.
    """
    opening = period.opening
    new_loss = -recovery_share * underlying.new_loss
    loss_change = -recovery_share * underlying.loss_change
    loss = -recovery_share * underlying.loss
    new_csm = new_loss - period.new.fulfilment
    interest = opening.csm * period.interest_rate + new_csm * period.new_interest_rate
    csm_change = loss_change - (period.future_service - non_performance)
    adjusted_csm = opening.csm + new_csm + interest + csm_change
    release = ended + (adjusted_csm - ended) * period.service_given
    return Margin(
        new_csm=new_csm,
        interest=interest,
        csm_change=csm_change,
        release=release,
        csm=adjusted_csm - release,
        new_loss=new_loss,
        loss_change=loss_change,
        loss_release=opening.loss_component + new_loss + loss_change - loss,
        loss=loss,
        non_performance=non_performance,
    )


def run_off(csm: float, units: list[float], growth: list[float]) -> list[float]:
    """Paragraph 109: each future year's release, from its coverage units and its interest."""
    releases = []
    for year, factor in enumerate(growth):
        left = sum(units[year:])
        releases.append(csm * factor * (units[year] / left if left > 0 else 1.0))
        csm = csm * factor - releases[-1]
    return releases
