"""A group's claims reserves as cash flows, under an overlay."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.open_claims import claims_in_payment
from pipeline.actuarial.profit_shares import SchemeYears
from pipeline.actuarial.risk.distributions import ProfitShares
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.terms import GroupRisk
from pipeline.stages.liabilities.accumulation import scheme_years
from pipeline.stages.projection.group import Group, Row
from pipeline.stages.risk.stresses import NO_FLOWS, Overlaid


@dataclass(frozen=True)
class Reserves:
    group: Group
    rows: list[Row]
    """The group's reserve_cash_flows, as a list of months and of amounts by side and reserve."""
    ibnr: Row | None
    """Its row of ibnr_totals."""
    _in_payment: dict[float, CashFlows] = field(default_factory=dict)

    @cached_property
    def best_estimate(self) -> CashFlows:
        """Claim handling is in with the claims."""
        return sum((self._published(name) for name in ("ibnr", "rbna", "cicp")), NO_FLOWS)

    def under(self, overlay: Overlay) -> CashFlows:
        """Pending claims never move: they are known amounts, due now."""
        gross, cicp = self._ibnr_multiple(overlay), self._published("cicp")
        ibnr = _scaled(self._published("ibnr"), claims=gross, reinsurance_recoveries=overlay.ibnr)
        if cicp.flows and (overlay.terminations, overlay.expenses) != (1, 1):
            cicp = self._claims_in_payment(overlay.terminations)
            cicp = _scaled(cicp, claim_expenses=overlay.expenses)
        return ibnr + self._published("rbna") + cicp

    @cached_property
    def scheme_years(self) -> SchemeYears | None:
        """None unless the group has a profit share."""
        products = self.group.products
        if not any(isinstance(terms, GroupRisk) and terms.profit_share for terms in products):
            return None
        return scheme_years(self.group)

    @property
    def refunds_to_accrue(self) -> float:
        """In the schemes' current years, if their claims are as expected."""
        years = self.scheme_years
        return float(years.on_expected_claims.sum()) - years.accrued if years else 0.0

    @cached_property
    def profit_shares(self) -> ProfitShares | None:
        """The accrued refunds, as they depend on the IBNR."""
        years = self.scheme_years
        if not (years and self.ibnr and self.ibnr["gross"] > 0):
            return None
        headroom = years.allowance * years.elapsed - years.reported
        return ProfitShares(years.share, headroom, years.unreported / self.ibnr["gross"])

    def ibnr_under(self, overlay: Overlay, risk_free: Curve) -> float:
        return self._ibnr_multiple(overlay) * self._published("ibnr").value("claims", risk_free)

    def extra_refunds(self, overlay: Overlay, risk_free: Curve) -> float:
        """The change in accrued profit shares that the overlay's IBNR brings."""
        if not (self.ibnr and self.profit_shares):
            return 0.0
        ibnr = np.array([self.ibnr["gross"], self.ibnr_under(overlay, risk_free)])
        return float(np.diff(self.profit_shares.refunds(ibnr))[0])

    def _ibnr_multiple(self, overlay: Overlay) -> float:
        handling: float = self.ibnr["claim_rate"] if self.ibnr else 0.0
        return overlay.ibnr * (1 + handling * overlay.expenses) / (1 + handling)

    def _published(self, reserve: str) -> CashFlows:
        rows = {row["side"]: row for row in self.rows if row["reserve"] == reserve}
        if not rows:
            return NO_FLOWS
        months = max(max(row["months"]) for row in rows.values()) + 1
        gross, reinsured = np.zeros((2, 2, months))
        for side, row in rows.items():
            vector = gross if side == "gross" else reinsured
            vector[int(reserve != "rbna"), row["months"]] = row["amounts"]
        return CashFlows({"claims": gross, "reinsurance_recoveries": reinsured}, months)

    def _claims_in_payment(self, terminations: float) -> CashFlows:
        if terminations not in self._in_payment:
            valuation = Overlaid.of(self.group.valuation, Overlay(terminations=terminations))
            found = (
                claims_in_payment(
                    claims, valuation.date, valuation.bases.claims(name, valuation.date)
                )
                for name, claims in self._open_claims.items()
            )
            self._in_payment[terminations] = sum(found, NO_FLOWS)
        return self._in_payment[terminations]

    @cached_property
    def _open_claims(self) -> dict[str, pd.DataFrame]:
        valuation = self.group.valuation
        sql = "from claims where product = ? and status = 'in_payment'"
        return {
            product: valuation.store.frame(f"{sql} order by benefit_end_date, claim_id", product)
            for product in sorted(valuation.office.settings.products_of(self.group.name))
        }


def _scaled(flows: CashFlows, **multiples: float) -> CashFlows:
    scaled = {flow: each * multiples.get(flow, 1.0) for flow, each in flows.flows.items()}
    return CashFlows(scaled, flows.months)
