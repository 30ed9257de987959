"""Liabilities that are built up from balances: group risk and investment accounts."""

from dataclasses import dataclass

from pipeline.actuarial.tables import Floats


def unearned_premium(instalment: Floats, elapsed: Floats, covered: Floats) -> Floats:
    """The part of the last instalment that pays for cover still to come."""
    return instalment * (1 - elapsed / covered)


def recovery_rate(deferred: float, carrier: float) -> float:
    """The part of each dollar of the carrier that recovers a deferred amount."""
    return deferred / carrier if carrier > 0 else 0.0


def run_off(deferred: float, carrier_then: float, carrier_now: float) -> float:
    """A deferred amount shrinks with its carrier, and never grows."""
    return recovery_rate(deferred, carrier_then) * min(max(carrier_now, 0.0), carrier_then)


def premium_deficiency(bel: float, unearned: float, deferred_costs: float) -> float:
    """What must be added so that the accumulated liability covers the projected one."""
    return max(0.0, bel - (unearned - deferred_costs))


@dataclass(frozen=True)
class ManagementServices:
    deferred_costs: float
    onerous_provision: float


def management_services(
    scheduled_costs: float, deferred_fees: float, future_fees_less_costs: float
) -> ManagementServices:
    """Defer no more than future fees can recover, and provide for any loss that is left."""
    recoverable = future_fees_less_costs + deferred_fees
    return ManagementServices(min(scheduled_costs, max(recoverable, 0.0)), max(-recoverable, 0.0))


def fluctuation_reserve(opening: float, earned: float, credited: float) -> float:
    """It takes what the assets earned, less what was credited."""
    return opening + earned - credited
