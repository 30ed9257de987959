"""A product group's year to date: what was expected of it, and what it really paid and holds."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.outlook import Outlook
from pipeline.actuarial.analysis.upgrades import Upgrade
from pipeline.actuarial.cash_flows import CEDED_OUTGO, OUTGO, CashFlows, Signs
from pipeline.actuarial.credit import TreatyRisk, average_rate, lost_recoveries
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.experience import Actuals, Claims, Path, Values, added
from pipeline.actuarial.groups import Group, Pool
from pipeline.actuarial.projection.exposure import (
    CAUSES,
    CLAIM_FLOWS,
    PATHS,
    REPRICING,
    TREATY_CHANGES,
)
from pipeline.actuarial.supporting_assets import mean_invested

SIGNS = {"gross": 1.0, "reinsured": -1.0}
"""The reinsured side is an asset, so its balances count as negative."""


@dataclass(frozen=True)
class Period:
    """The year to date, over which cash earns interest."""

    months: float
    rate: float
    """For the period, not for a year."""
    curve: Curve | None = None
    """Without it, all cash moves at mid-period and balances earn nothing, as in the VSA."""

    @classmethod
    def on(cls, curve: Curve, months: float) -> "Period":
        return cls(months, curve.interest(months), curve)

    def interest_on(self, balance: float) -> Variance:
        return self._cash(0.0, balance if self.curve else 0.0)

    def movement(self, opening: float, closing: float) -> Variance:
        """The interest on a reserve, and its fall."""
        return self.interest_on(opening) + Variance(bel=opening - closing)

    def release(self, amount: float) -> Variance:
        """Of a balance that no future flow needs, with its interest."""
        interest = self.interest_on(amount)
        return Variance(bel=amount + interest.cash_flow, invested=interest.invested)

    def paid(self, flows: CashFlows, outgo: Signs) -> Variance:
        """The effect on profit of projected flows, with interest to the date."""
        inflow = -flows.vector(outgo)
        if self.curve is None:
            return self._cash(float(inflow.sum()), float(inflow.sum()) / 2)
        invested = mean_invested(inflow, flows.times, self.months, self.curve)
        return self._cash(float(inflow.sum()), invested)

    def paid_like(self, expected: CashFlows, amounts: Values, outgo: Signs) -> Variance:
        """The same of actual amounts, which fall when the expected flows do.

        Any excess is spread by the size of each, so an expected refund keeps its sign and its date.
        """
        paid = Variance()
        for flow, sign in outgo.items():
            if amount := amounts.get(flow, 0.0):
                due = expected.vector(flow)
                if (size := np.abs(due).sum()) > 0.01:
                    timed = due + np.abs(due) * (amount - due.sum()) / size
                    paid += self.paid(CashFlows({flow: timed}, expected.months), {flow: sign})
                else:
                    paid += self._cash(-sign * amount, -sign * amount / 2)
        return paid

    def difference(self, expected: CashFlows, amounts: Values, outgo: Signs) -> Variance:
        """Actual amounts in place of the expected flows."""
        return self.paid_like(expected, amounts, outgo) + self.paid(expected, outgo) * -1

    def _cash(self, amount: float, invested: float) -> Variance:
        return Variance(amount + self.rate * invested, invested=invested)


@dataclass(frozen=True)
class Business:
    """A group's old business, which was in force at the opening date, or its new business."""

    group: Group
    is_new: bool
    period: Period
    paths: Mapping[str, Path]
    """The year as it was expected, and each cause's gap."""
    supplied_cash: CashFlows
    """The part of the expected cash that has no policy records."""
    actual: Values
    """Its cash. `expenses` is all maintenance costs but the handling allowed on actual claims."""
    claims: Mapping[str, Claims]

    @cached_property
    def on_exposure(self) -> Path:
        """What the old basis expects of the policies really in force, on their real terms."""
        changes = (*CAUSES, REPRICING, TREATY_CHANGES)
        return sum((self.paths[name] for name in changes), self.paths["expected"])

    @property
    def unlisted_claims(self) -> Values:
        """Claims in its cash that have no row in the claims extract."""
        listed = added(each.paid for each in self.claims.values())
        return {flow: self.actual.get(flow, 0.0) - listed.get(flow, 0.0) for flow in CLAIM_FLOWS}

    def flows(self, basis: str) -> CashFlows:
        return self.group.flows.new(basis) if self.is_new else self.group.flows.old(basis)

    def spent(self, expenses: float) -> Variance:
        """The effect of costs that fall when its expected ones do."""
        return self.period.paid_like(self.on_exposure.cash, {"expenses": expenses}, {"expenses": 1})


def expected_basis(group: Group, is_new: bool) -> str:
    """The projection that says what was expected of old or new business."""
    return "commencement" if is_new and not group.is_participating else "expected"


def business_of(
    group: Group, is_new: bool, paths: Mapping[str, Path], supplied: CashFlows, actuals: Actuals
) -> Business:
    """With only the cash that the extracts trace to its policies."""
    curve = group.curve(expected_basis(group, is_new))
    paths = {name: paths.get(name, Path()) for name in (*PATHS, REPRICING, TREATY_CHANGES)}
    unmodelled = Path.of(supplied, group.months_elapsed, curve)
    paths["expected"] += unmodelled
    for cause in CAUSES if is_new else ():
        # The valuation counts any difference in new business's first commission as acquisition.
        kept = dict(paths[cause].cash.flows)
        kept.pop("initial_commissions", None)
        paths[cause] = replace(paths[cause], cash=replace(paths[cause].cash, flows=kept))
    claims = actuals.claims[is_new]
    listed = added(each.paid for each in claims.values())
    cash = actuals.cash(is_new) if group.has_policy_cash else listed
    period = Period.on(curve, group.months_elapsed)
    return Business(group, is_new, period, paths, unmodelled.cash, cash, claims)


@dataclass(frozen=True)
class GroupYear:
    """Each kind of business extends it with what only that kind needs."""

    group: Group
    old: Business
    new: Business
    components: Mapping[str, Mapping[str, float]]
    """The parts of today's liability, by side and with its sign."""
    claims_reserves: Mapping[str, Mapping[str, float]]
    """Likewise."""
    earlier_ibnr_share: float
    """The part of today's IBNR that is for incidence before the year."""
    opening_claims: CashFlows
    """The payments expected at the opening date on the claims then in payment."""
    opening_risk_free: Curve
    opening_treaties: list[TreatyRisk]
    opening_tax_rate: float
    """That its opening curve is net of."""
    pool: Pool
    general_pool: Pool
    budgeted_sales: float | None
    """The year to date's budgeted premiums on new business, over the actual ones."""
    outlook: Outlook | None
    posted: Mapping[str, float]
    """Its part of `operating_items`, by item, debits positive."""
    has_claims: bool
    """Whether the office delivers that extract."""
    upgrade: Upgrade

    @property
    def both(self) -> tuple[Business, Business]:
        return self.old, self.new

    @property
    def actual_cash(self) -> Values:
        return added([self.old.actual, self.new.actual])

    @property
    def has_no_opening(self) -> bool:
        """Whether it has old business, but no record of what was expected of it."""
        return bool(self.old.flows("best_estimate").flows) and not self.old.flows("expected").flows

    @cached_property
    def forward_risk_free(self) -> Curve:
        """Today's curve, had the opening forward rates come about."""
        return self.opening_risk_free.rolled(self.group.months_elapsed)

    @property
    def sides(self) -> dict[str, Signs]:
        """Each side's outgo."""
        ceded = {"reinsured": CEDED_OUTGO} if self.group.is_reinsured else {}
        return {"gross": OUTGO, **ceded}

    def opening_reinsurance(self, projected: float) -> tuple[float, float]:
        """The claims reserves and the impairment within the opening reinsurance asset.

        The position does not list them, so the reserves are what the `projected` part leaves,
        unless they have been valued again.
        """
        opening, lost = self.group.opening, lost_recoveries(self.opening_treaties)
        rate, implied = average_rate(self.opening_treaties), 0.0
        if opening.value("claims_reserves"):
            asset = opening.value("policy_liability", "reinsured")
            implied = (-asset - projected - lost) / (1 - rate)
        reserves = self.upgrade.ceded_reserves(implied)
        return reserves, lost - rate * reserves

    def impairment_line(self, opening: float) -> Line:
        closing = self.components["reinsured"].get("impairment", 0.0)
        return Line("reinsurance_impairment", self.old.period.movement(opening, closing))
