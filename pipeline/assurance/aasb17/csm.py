"""The contractual service margin (CSM) and loss component of one group, and of its reinsurance.

closing CSM = opening + new contracts + interest - change for future service - release
"""

from typing import NamedTuple

from pipeline.assurance.aasb17.estimates import Period, general_period
from pipeline.assurance.aasb17.groups import Group
from pipeline.assurance.aasb17.opening import Balances
from pipeline.assurance.aasb17.treaties import is_recaptured
from pipeline.assurance.vectors import RECOVERIES, monthly, value


class Rolled(NamedTuple):
    """One side of a group, through the period. Liabilities and expenses are positive."""

    closing: dict[str, float]
    """By the columns of `aasb17_balances`."""
    steps: dict[str, float]
    """By the names in `STEPS`."""


STEPS = {
    # Its paragraph of `aasb17_movements`, its steps there, and its part if not all.
    "CSM of new contracts": (101, ("new_contracts",), "csm"),
    "interest on the CSM": (101, ("finance",), "csm"),
    "change in the CSM for future service": (101, ("changes_adjusting_csm",), "csm"),
    "release of the CSM": (101, ("csm_release",), "csm"),
    "release of the risk adjustment": (101, ("risk_release",), None),
    "loss on new contracts": (100, ("onerous_at_recognition",), None),
    "change in losses": (100, ("onerous_changes",), None),
    "expected claims and expenses": (100, ("expected_claims", "expected_expenses"), None),
    "release of the loss component": (100, ("loss_component_release",), None),
    "acquisition amortised": (100, ("acquisition_amortisation", "acquisition_expensed"), None),
    "finance expenses": (100, ("finance",), None),
    "premiums earned": (100, ("premiums_allocated",), None),
    "impairment": (100, ("acquisition_impairment",), None),
}


def issued(opening: Balances, period: Period) -> Rolled:
    """Paragraph 44. A gain clears the loss component first, and a cost beyond the CSM is a loss."""
    new_csm, new_loss = max(-period.new, 0.0), max(period.new, 0.0)
    interest = opening["csm"] * period.growth[0] + new_csm * period.growth[1]
    loss, released = _loss_after_service(opening["loss_component"] + new_loss, period)
    margin = opening["csm"] + new_csm + interest - loss - period.future_service
    # Paragraph 52: a loss component is no more than the outflows that are left to set it against.
    outflows = max(period.closing.fulfilment + period.closing.premiums, 0.0)
    closing_loss = min(max(-margin, 0.0), outflows)
    steps = {
        "loss on new contracts": new_loss,
        "change in losses": max(-margin, 0.0) - loss,
        "release of the loss component": closing_loss - max(-margin, 0.0) - released,
    }
    return _released(opening, period, new_csm, interest, max(margin, 0.0), closing_loss, steps)


def _loss_after_service(loss: float, period: Period) -> tuple[float, float]:
    """Paragraph 51: it takes its share of finance expenses on outflows, and then of service."""

    def share(whole: float) -> float:
        return min(loss / whole, 1.0) if whole > 0 else 0.0

    start, finance = period.start, period.finance
    loss = max(loss + share(start.service + start.repaid) * (finance.service + finance.repaid), 0.0)
    released = min(share(start.service + finance.service) * period.expected.service, loss)
    return loss - released, released


def held(group: Group, underlying: Rolled) -> Rolled:
    """Reinsurance, whose CSM has either sign (paragraphs 66 to 67).

    Its share of an underlying loss, and a change in the rate of default, go straight to profit.
    """
    portfolio, books, opening = group.portfolio, group.portfolio.books, group.opening["reinsured"]
    period, share = general_period(group, "reinsured"), _recovered_share(group)
    recoveries = value(group.rows["closing"], RECOVERIES, portfolio.closing_curve)
    default = (
        portfolio.default_rate(books.day) - portfolio.default_rate(books.opened)
    ) * recoveries
    new_loss = -share * underlying.steps["loss on new contracts"]
    change = -share * underlying.steps["change in losses"]
    loss = -share * underlying.closing["loss_component"]
    new_csm = new_loss - period.new
    interest = opening["csm"] * period.growth[0] + new_csm * period.growth[1]
    margin = opening["csm"] + new_csm + interest + change - period.future_service + default
    steps = {
        "loss on new contracts": new_loss,
        "change in losses": change,
        "release of the loss component": loss - opening["loss_component"] - new_loss - change,
    }
    rolled = _released(opening, period, new_csm, interest, margin, loss, steps)
    if is_recaptured(group):
        # Nothing is kept of the opening treaties' margin, as their own new value has changed it.
        change = period.start.fulfilment - period.new
        change -= opening["cash_flows"] + opening["risk_adjustment"]
        kept = (opening["csm"] * (1 + period.growth[0]) - change) * (1 - period.released)
        rolled.closing["csm"] -= kept
        rolled.steps["release of the CSM"] -= kept
    return rolled


def _recovered_share(group: Group) -> float:
    """Paragraph B119D: expected recoveries over expected claims."""
    for part in ("closing", "new", "opening"):
        if claims := monthly(group.rows[part], {"claims": 1}).sum():
            return float(monthly(group.rows[part], RECOVERIES).sum() / claims)
    return 0.0


def _released(
    opening: Balances,
    period: Period,
    new_csm: float,
    interest: float,
    margin: float,
    loss: float,
    loss_steps: dict[str, float],
) -> Rolled:
    """The `margin` is released by coverage units, and acquisition is recovered alike."""
    acquisition = opening["unrecovered_acquisition"] + period.actual.acquisition
    closing = {
        "csm": margin * (1 - period.released),
        "cash_flows": period.closing.cash_flows,
        "risk_adjustment": period.closing.risk,
        "loss_component": loss,
        "unrecovered_acquisition": acquisition * (1 - period.released),
    }
    steps = {
        "CSM of new contracts": new_csm,
        "interest on the CSM": interest,
        "change in the CSM for future service": margin - opening["csm"] - new_csm - interest,
        "release of the CSM": -margin * period.released,
        "release of the risk adjustment": -period.expected.risk,
        "expected claims and expenses": -period.expected.claims - period.expected.expenses,
        "acquisition amortised": acquisition * period.released,
        "finance expenses": period.finance.fulfilment + interest,
    }
    return Rolled(closing, steps | loss_steps)
