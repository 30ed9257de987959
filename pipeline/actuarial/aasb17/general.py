"""One period of one group under the general model: contracts issued, and reinsurance held."""

from dataclasses import dataclass
from typing import Literal

from pipeline.actuarial.aasb17.estimates import Amounts
from pipeline.actuarial.aasb17.movements import (
    ByComponent,
    ByCoverage,
    Measured,
    Movement,
    settled,
)
from pipeline.actuarial.aasb17.periods import Period

Profitability = Literal["onerous", "resilient", "remaining"]


def profitability(new: Amounts, stress: float) -> Profitability:
    """Paragraph 16. A set is resilient if it stays profitable with its service `stress` dearer."""
    if new.fulfilment > 0:
        return "onerous"
    return "resilient" if new.fulfilment + stress * new.service < 0 else "remaining"


@dataclass(frozen=True)
class _Margin:
    """The steps of a group's CSM and loss component."""

    new_csm: float
    new_loss: float
    interest: float
    csm_change: float
    loss_change: float
    release: float
    loss_finance: float
    loss_release: float
    csm: float
    loss: float


def issued(period: Period) -> Movement:
    """Add new contracts, accrete interest, adjust for future service, and then release."""
    opening, new = period.opening, period.new.fulfilment
    new_csm, new_loss = max(-new, 0.0), max(new, 0.0)
    interest = opening.csm * period.interest_rate + new_csm * period.new_interest_rate
    csm, loss = opening.csm + new_csm + interest, opening.loss_component + new_loss
    loss_finance, loss_release = _loss_allocation(loss, period)
    loss += loss_finance - loss_release

    margin = csm - loss - period.future_service
    adjusted_csm, adjusted_loss = max(margin, 0.0), max(-margin, 0.0)
    release = adjusted_csm * period.service_given
    # Paragraph 52: no loss component outlasts the outflows that it is to be set against.
    closing = period.closing
    kept = min(adjusted_loss, max(closing.outflows + closing.risk, 0.0))
    return _movement(
        period,
        _Margin(
            new_csm,
            new_loss,
            interest,
            adjusted_csm - csm,
            adjusted_loss - loss,
            release,
            loss_finance,
            loss_release + adjusted_loss - kept,
            adjusted_csm - release,
            kept,
        ),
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


def held(
    period: Period, underlying: Movement, recovery_share: float, non_performance: float = 0.0
) -> Movement:
    """Reinsurance held. Its CSM is a net cost or gain, so it can have either sign.

    The reinsurer's share of a loss on the underlying group is income at once (paragraphs 66(c)
    and 66A), and so is the change in the allowance for its default (paragraph 67).
    """
    opening = period.opening
    new_loss = -recovery_share * underlying.total("onerous_at_recognition")
    loss_change = -recovery_share * underlying.total("onerous_changes")
    new_csm = new_loss - period.new.fulfilment
    interest = opening.csm * period.interest_rate + new_csm * period.new_interest_rate
    csm_change = loss_change - (period.future_service - non_performance)
    adjusted = opening.csm + new_csm + interest + csm_change
    release = adjusted * period.service_given
    loss = -recovery_share * underlying.closing.by_coverage()["loss_component"]
    loss_release = opening.loss_component + new_loss + loss_change - loss
    margin = _Margin(
        *(new_csm, new_loss, interest, csm_change, loss_change, release),
        *(0.0, loss_release, adjusted - release, loss),
    )
    return _movement(period, margin, non_performance)


def _movement(period: Period, margin: _Margin, non_performance: float = 0.0) -> Movement:
    expected, actual, finance = period.expected, period.actual, period.finance
    to_recover = period.opening.unrecovered_acquisition + actual.acquisition
    recovered = to_recover * period.service_given
    by_coverage: ByCoverage = {
        **settled(actual),
        ("acquisition_paid", "remaining_coverage"): -actual.acquisition,
        ("expected_claims", "remaining_coverage"): -expected.claims,
        ("expected_expenses", "remaining_coverage"): -expected.expenses,
        ("risk_release", "remaining_coverage"): -expected.risk,
        ("csm_release", "remaining_coverage"): -margin.release,
        ("acquisition_recovery", "remaining_coverage"): -recovered,
        ("acquisition_amortisation", "remaining_coverage"): recovered,
        ("loss_component_share", "remaining_coverage"): margin.loss_release,
        ("loss_component_release", "loss_component"): -margin.loss_release,
        ("onerous_at_recognition", "loss_component"): margin.new_loss,
        ("onerous_changes", "loss_component"): margin.loss_change,
        ("non_performance", "remaining_coverage"): non_performance,
        ("finance", "remaining_coverage"): (
            finance.fulfilment + margin.interest - margin.loss_finance
        ),
        ("finance", "loss_component"): margin.loss_finance,
    }
    # The change for future service falls on cash flows and risk as it arose, whoever bears it.
    cash_flow_change = period.cash_flow_change + period.experience - non_performance
    change = cash_flow_change + period.risk_change
    to_profit = margin.loss_change / change if change else 0.0
    risk_to_profit = period.risk_change * min(max(to_profit, 0.0), 1.0)
    cash_flows_to_profit = margin.loss_change - risk_to_profit
    by_component: ByComponent = {
        ("new_contracts", "cash_flows"): period.new.net,
        ("new_contracts", "risk_adjustment"): period.new.risk,
        ("new_contracts", "csm"): margin.new_csm,
        ("changes_adjusting_csm", "cash_flows"): cash_flow_change - cash_flows_to_profit,
        ("changes_adjusting_csm", "risk_adjustment"): period.risk_change - risk_to_profit,
        ("changes_adjusting_csm", "csm"): margin.csm_change,
        ("onerous_changes", "cash_flows"): cash_flows_to_profit,
        ("onerous_changes", "risk_adjustment"): risk_to_profit,
        ("csm_release", "csm"): -margin.release,
        ("risk_release", "risk_adjustment"): -expected.risk,
        ("experience", "cash_flows"): (
            actual.claims + actual.expenses - expected.claims - expected.expenses
        ),
        ("non_performance", "cash_flows"): non_performance,
        ("finance", "cash_flows"): finance.net,
        ("finance", "risk_adjustment"): finance.risk,
        ("finance", "csm"): margin.interest,
        ("premiums", "cash_flows"): actual.premiums,
        ("acquisition_paid", "cash_flows"): -actual.acquisition,
        ("claims_paid", "cash_flows"): actual.acquisition - actual.outflows,
    }
    value = period.closing
    closing = Measured(value.net, value.risk, margin.csm, margin.loss, to_recover - recovered)
    return Movement(period.opening, closing, by_coverage, by_component)


def csm_run_off(csm: float, units: list[float], growth: list[float]) -> list[float]:
    """Paragraph 109: each future year's release, from its coverage units and its interest."""
    releases = []
    for year, factor in enumerate(growth):
        left = sum(units[year:])
        releases.append(csm * factor * (units[year] / left if left > 0 else 1.0))
        csm = csm * factor - releases[-1]
    return releases
