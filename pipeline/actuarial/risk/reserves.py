"""A group's claims reserves as cash flows, under an overlay."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.ibnr import IbnrTotal
from pipeline.actuarial.profit_shares import SchemeYears
from pipeline.actuarial.risk.distributions import ProfitShares
from pipeline.actuarial.risk.overlays import Overlay


@dataclass(frozen=True)
class ClaimsReserves:
    payments: Mapping[str, CashFlows]
    """Of whichever of ibnr, rbna and cicp the group holds. Claim handling is in with the claims."""
    ibnr: IbnrTotal | None
    scheme_years: SchemeYears | None
    """None unless the group has a profit share."""
    in_payment: Mapping[float, CashFlows] = field(default_factory=dict)
    """Claims in payment, by each multiple of the termination rates that has been projected."""

    @cached_property
    def best_estimate(self) -> CashFlows:
        return self._held("ibnr") + self._held("rbna") + self._held("cicp")

    def moves_claims_in_payment(self, overlay: Overlay) -> bool:
        return "cicp" in self.payments and (overlay.terminations, overlay.expenses) != (1, 1)

    def under(self, overlay: Overlay) -> CashFlows:
        """Pending claims never move: they are known amounts, due now."""
        gross = self._ibnr_multiple(overlay)
        ibnr = self._held("ibnr").scaled({"claims": gross, "reinsurance_recoveries": overlay.ibnr})
        cicp = self._held("cicp")
        if self.moves_claims_in_payment(overlay):
            cicp = self.in_payment[overlay.terminations]
            cicp = cicp.scaled({"claim_expenses": overlay.expenses})
        return ibnr + self._held("rbna") + cicp

    def refunds_to_come(self, earned_premiums: float) -> float:
        """The expected profit shares that the liability does not hold."""
        return self.scheme_years.refunds_to_come(earned_premiums) if self.scheme_years else 0.0

    @cached_property
    def profit_shares(self) -> ProfitShares | None:
        """The accrued refunds, as they depend on the IBNR."""
        years = self.scheme_years
        if not (years and self.ibnr and self.ibnr.gross > 0):
            return None
        headroom = years.allowance * years.elapsed - years.reported
        return ProfitShares(years.share, headroom, years.unreported / self.ibnr.gross)

    def ibnr_under(self, overlay: Overlay, risk_free: Curve) -> float:
        return self._ibnr_multiple(overlay) * self._held("ibnr").value("claims", risk_free)

    def extra_refunds(self, overlay: Overlay, risk_free: Curve) -> float:
        """The change in accrued profit shares that the overlay's IBNR brings."""
        if not (self.ibnr and self.profit_shares):
            return 0.0
        ibnr = np.array([self.ibnr.gross, self.ibnr_under(overlay, risk_free)])
        return float(np.diff(self.profit_shares.refunds(ibnr))[0])

    def _ibnr_multiple(self, overlay: Overlay) -> float:
        handling = self.ibnr.claim_rate if self.ibnr else 0.0
        return overlay.ibnr * (1 + handling * overlay.expenses) / (1 + handling)

    def _held(self, reserve: str) -> CashFlows:
        return self.payments.get(reserve, NO_FLOWS)
