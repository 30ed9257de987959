"""The liability for incurred claims, which is held by portfolio."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pipeline.actuarial.aasb17.movements import Incurred, Movement, incurred_claims
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import DisabilityIncome, GroupRisk
from pipeline.office.aasb17_settings import Side
from pipeline.stages.aasb17.portfolio import NO_FLOWS, Cell, Cells, Portfolio
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis

PROFIT_SHARES = ("accrued_profit_share", "cost_of_guarantees")
"""What schemes are owed for cover already given, as Margin on Services values it."""
_CLAIM_FLOWS: tuple[Flow, ...] = ("claims", "claim_expenses", "reinsurance_recoveries")


class Reserves:
    """A portfolio's part of its product group's claims reserves, on one side."""

    def __init__(self, portfolio: Portfolio, side: Side, ibnr_share: float) -> None:
        self._portfolio, self._side = portfolio, side
        store, group = portfolio.valuation.store, portfolio.group.name
        sql = """
            select list_contains(?, product) as is_own, sum(reported)::double as reported,
                sum(earlier)::double as earlier, sum(paid_on_earlier)::double as paid
            from aasb17_claims join products using (product)
            where product_group = ? and side = ? group by is_own
        """
        rows = {row["is_own"]: row for row in store.rows(sql, [*portfolio.products], group, side)}
        own = rows.get(True, defaultdict(float))
        reported = sum(row["reported"] for _, row in sorted(rows.items()))
        flows = store.frame(
            "select reserve = 'ibnr' as is_ibnr, discount_months, amount from reserve_cash_flows"
            " where product_group = ? and side = ? order by all",
            *(group, side),
        )
        is_ibnr = flows["is_ibnr"].to_numpy(bool)
        shares = np.where(is_ibnr, ibnr_share, own["reported"] / reported if reported else 0.0)
        earlier_ibnr = store.value(
            "select sum(ibnr::decimal(24, 6)) filter (origin_end <= ?)"
            " / nullif(sum(ibnr::decimal(24, 6)), 0) from ibnr_by_origin where product_group = ?",
            *(portfolio.valuation.opening_date, group),
        )
        earlier_reported = own["earlier"] / own["reported"] if own["reported"] else 0.0
        self._months = flows["discount_months"].to_numpy(int)
        self._amounts = flows["amount"].to_numpy(float) * shares
        self._earlier = np.where(is_ibnr, earlier_ibnr or 0.0, earlier_reported)
        self._paid_on_earlier: float = own["paid"]
        is_scheme = side == "gross" and isinstance(portfolio.group.products[0], GroupRisk)
        components = portfolio.components() if is_scheme else defaultdict(float)
        self._profit_share = ibnr_share * sum(components[name] for name in PROFIT_SHARES)

    def value(self, curve: Curve, is_earlier: bool = False) -> float:
        """Positive on both sides, and before any allowance for default."""
        amounts = self._amounts * self._earlier if is_earlier else self._amounts
        return float(amounts @ curve.factors[self._months])

    def balance(self, is_earlier: bool = False) -> Incurred:
        portfolio = self._portfolio
        value = self.value(portfolio.closing_curve, is_earlier)
        risk = value * portfolio.risk_rate(self._side, "incurred_claims")
        if self._side == "reinsured":
            return Incurred(-value * (1 - portfolio.default_rate(portfolio.valuation.date)), -risk)
        owed = 0.0 if is_earlier else self._profit_share
        return Incurred(value + owed, risk, owed)

    def movement(self, opening: Incurred) -> Movement:
        """Interest is on the mean balance, at the opening curve."""
        portfolio, valuation = self._portfolio, self._portfolio.valuation
        curve, months, closing = portfolio.opening_curve, valuation.months_elapsed, self.balance()
        sign, default = 1.0, 0.0
        if self._side == "reinsured":
            then, now = map(portfolio.default_rate, (valuation.opening_date, valuation.date))
            sign, default = then - 1, (now - then) * self.value(portfolio.closing_curve)
        rate_effect = sign * (
            self.value(portfolio.closing_curve) - self.value(curve.rolled(months))
        )
        mean = (opening.incurred_claims + closing.incurred_claims - rate_effect) / 2
        finance = mean * float(1 / curve.at(months) - 1) + rate_effect
        paid = float(np.copysign(1.0, sign)) * self._paid_on_earlier
        return incurred_claims(opening, closing, self.balance(True), paid, finance, default)


def later_payments(portfolio: Portfolio, population: str, basis: str) -> Cells:
    """What income claims that were expected to begin in the year to date go on to pay after it.

    They are found by projecting with no incidence from the valuation date on.
    """
    valuation, months = portfolio.valuation, portfolio.valuation.months_elapsed
    tails: dict[Cell, CashFlows] = defaultdict(lambda: NO_FLOWS)
    for product, terms in portfolio.products.items():
        if not isinstance(terms, DisabilityIncome) or not round(months):
            continue
        cells = valuation.points.cells(population, product)
        usual = projection_basis(valuation, product, basis)
        if cells.empty or usual.assumed.incidence is None:
            continue
        none = usual.assumed.incidence.model_copy(update={"scale": 0.0})
        stopped = replace(
            usual,
            assumed=usual.assumed.model_copy(update={"incidence": none}),
            first_period=usual.assumed,
            first_months=round(months),
        )
        for _, results in project_batches(valuation, population, product, {basis: stopped}):
            for flow in _CLAIM_FLOWS:
                by_cell = results[basis].cash_flows.get(flow, ())
                for row, (inside, _) in zip(cells.to_dict("records"), by_cell, strict=False):
                    later = inside * np.clip(np.arange(1, inside.shape[1] + 1) - months, 0.0, 1.0)
                    if row["cohort"] <= portfolio.cohort:
                        cell = portfolio.cell(product, row["cohort"], row["contract_group"])
                        tails[cell] += CashFlows({flow: later}, later.shape[1])
    return tails
