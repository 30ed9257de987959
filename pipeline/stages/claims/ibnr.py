"""Estimates each product group's IBNR, and writes out the working."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.dates import add_months
from pipeline.actuarial.ibnr import estimate_ibnr, reports_by_period, spread_evenly
from pipeline.actuarial.mack import standard_errors
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.triangles import Development, Triangle, UndefinedFactorError, select_factors
from pipeline.errors import InputError
from pipeline.office.reserve_basis import IbnrBasis
from pipeline.office.yaml_files import settings_error
from pipeline.stages.claims.premium_history import PremiumHistory
from pipeline.stages.claims.reserve_cash_flows import append_cash_flows
from pipeline.stages.engine.stage import Valuation

_DAY = timedelta(days=1)
_ORIGIN = {"product_group": "varchar", "origin_start": "date", "origin_end": "date"}
_FACTORS = {
    "product_group": "varchar",
    **dict.fromkeys(("lag", "origins_used"), "int"),
    **dict.fromkeys(("average", "selected", "to_ultimate", "sigma"), "double"),
    "selection": "varchar",
}
_ESTIMATE = {
    "method": "varchar",
    **dict.fromkeys(("reported", "ibnr", "chain_ladder_ibnr", "standard_error"), "double"),
}
_BY_ORIGIN = {
    **_ORIGIN,
    **_ESTIMATE,
    **dict.fromkeys(("to_ultimate", "ultimate", "earned_premium"), "double"),
}
_TOTALS = {
    "product_group": "varchar",
    **_ESTIMATE,
    **dict.fromkeys(("loss_ratio", "claim_rate", "ceded_share", "gross", "reinsured"), "double"),
}


def origin_periods(day: date, basis: IbnrBasis) -> list[tuple[date, date]]:
    """First and last days, oldest first. The latest ends on `day`, so no diagonal is partial."""
    starts = [
        add_months(day + _DAY, -back * basis.period_months)
        for back in range(basis.origins or 0, -1, -1)
    ]
    return [(start, following - _DAY) for start, following in pairwise(starts)]


def value_ibnr(valuation: Valuation) -> None:
    store, assumed = valuation.store, valuation.office.basis(valuation.date)
    groups = [
        _GroupIbnr(valuation, name, group.claims_reserves.ibnr)
        for name, group in sorted(assumed.product_groups.items())
        if group.claims_reserves and group.claims_reserves.ibnr
    ]
    periods = [
        {"product_group": group.name, "origin_start": first, "origin_end": last, "origin": origin}
        for group in groups
        for origin, (first, last) in enumerate(group.periods)
    ]
    store.write("origin_periods", {**_ORIGIN, "origin": "int"}, periods)
    store.build("claims/claims_triangles")
    store.write("development_factors", _FACTORS, [])
    store.write("ibnr_by_origin", _BY_ORIGIN, [])
    store.write("ibnr_totals", _TOTALS, [])
    for group in groups:
        group.value()


@dataclass(frozen=True)
class _GroupIbnr:
    valuation: Valuation
    name: str
    basis: IbnrBasis

    @cached_property
    def periods(self) -> list[tuple[date, date]]:
        return origin_periods(self.valuation.date, self.basis)

    def value(self) -> None:
        valuation, basis = self.valuation, self.basis
        if not valuation.office.declares("claims"):
            raise self._error("IBNR needs the claims extract", "Declare it in office.yaml.")
        is_delay = basis.method == "average_delay"
        reports, working = self._by_average_delay() if is_delay else self._by_triangle()
        claims = np.pad(reports, (basis.payment_months, 0))
        claim_rate, ceded_share = self._claim_rate(), self._ceded_share()
        gross, reinsured = claims * (1 + claim_rate), claims * ceded_share
        append_cash_flows(valuation.store, self.name, "ibnr", gross, reinsured)
        curve = valuation.bases.risk_free(valuation.date)
        total = {
            "product_group": self.name,
            "method": basis.method,
            **working,
            "claim_rate": claim_rate,
            "ceded_share": ceded_share,
            "gross": float(curve.value_in_arrears(gross)),
            "reinsured": float(curve.value_in_arrears(reinsured)),
        }
        valuation.store.append("ibnr_totals", [total])

    def _by_average_delay(self) -> tuple[Floats, dict[str, Any]]:
        """The expected claims of the last `delay_months`, reported over as many months."""
        day, months, loss_ratio = (
            self.valuation.date,
            self.basis.delay_months,
            self.basis.loss_ratio,
        )
        assert months is not None and loss_ratio is not None
        if self.basis.premiums == "in_force":
            premiums = self._premium_in_force() * months / 12
        else:
            history = PremiumHistory.read(self.valuation, self.name)
            starts = [add_months(day + _DAY, -back) for back in range(math.ceil(months) + 1)]
            premiums = sum(
                min(1, months - back) * history.earned(start, following - _DAY)
                for back, (following, start) in enumerate(pairwise(starts))
            )
        ibnr = loss_ratio * premiums
        return spread_evenly(ibnr, months), {"ibnr": ibnr, "loss_ratio": loss_ratio}

    def _premium_in_force(self) -> float:
        premium = self.valuation.store.value(
            "select sum(unless_paid_up(status, policy_count * annual_premium)::decimal(24, 6))"
            " from policies join products using (product) where product_group = $1"
            " and commencement_date <= $2 and coalesce(expiry_date > $2, true)",
            self.name,
            self.valuation.date,
        )
        return float(premium or 0)

    def _by_triangle(self) -> tuple[Floats, dict[str, Any]]:
        store, basis = self.valuation.store, self.basis
        rows = store.rows(
            "select list(cumulative::double order by lag) as cells from claims_triangles"
            " where product_group = ? group by origin_start order by origin_start",
            self.name,
        )
        triangle = Triangle.of([row["cells"] for row in rows])
        self._require_no_negative_total(triangle)
        development, premiums = self._development(triangle), self._premiums()
        estimate = estimate_ibnr(triangle, development, basis.methods, premiums, basis.loss_ratio)
        errors = standard_errors(triangle, development)
        store.append("development_factors", self._factors(development, errors.sigmas))
        by_origin = {
            "product_group": self.name,
            "origin_start": [first for first, _ in self.periods],
            "origin_end": [last for _, last in self.periods],
            "method": basis.methods,
            "reported": triangle.latest,
            "ibnr": estimate.ibnr,
            "chain_ladder_ibnr": estimate.chain_ladder_ibnr,
            "standard_error": errors.by_origin,
            "to_ultimate": development.to_ultimate[triangle.latest_lags],
            "ultimate": triangle.latest + estimate.ibnr,
            "earned_premium": premiums,
        }
        store.append("ibnr_by_origin", pd.DataFrame(by_origin))
        working = {
            "method": " + ".join(dict.fromkeys(basis.methods)),
            "reported": triangle.latest.sum(),
            "ibnr": estimate.ibnr.sum(),
            "chain_ladder_ibnr": estimate.chain_ladder_ibnr.sum(),
            "standard_error": None if math.isnan(errors.total) else errors.total,
            "loss_ratio": estimate.loss_ratio,
        }
        reports = reports_by_period(
            triangle, development, estimate.ibnr, basis.factors.tail_periods
        )
        return np.repeat(reports.sum(axis=0) / basis.period_months, basis.period_months), working

    def _require_no_negative_total(self, triangle: Triangle) -> None:
        if len(below := np.argwhere(triangle.cumulative < 0)):
            origin, lag = below[0]
            problem = (
                f"{self.name}'s claims incurred in the period to {self.periods[origin][1]} add up "
                f"to {triangle.cumulative[origin, lag]:,.2f} at lag {lag}"
            )
            remedy = "Add the claim that a negative amount reduces, or correct that row's dates."
            folder = self.valuation.office.extract_folder(self.valuation.date)
            raise InputError(folder, "claims", problem, remedy)

    def _development(self, triangle: Triangle) -> Development:
        chosen = self.basis.factors
        # A basis outlasts its date, so an excluded origin may since have left the triangle.
        exclude = [
            (origin, entry.lag)
            for entry in chosen.exclude
            for origin, (first, last) in enumerate(self.periods)
            if first <= entry.origin <= last
        ]
        try:
            return select_factors(triangle, chosen.latest, exclude, chosen.overrides, chosen.tail)
        except UndefinedFactorError as error:
            remedy = "Select it under factors.overrides, or use fewer origins or a coarser grain."
            raise self._error(str(error), remedy) from None

    def _factors(self, development: Development, sigmas: Floats) -> pd.DataFrame:
        """The last row is the tail."""
        lags, overrides = range(len(development.factors)), self.basis.factors.overrides
        selection = ["override" if lag in overrides else "average" for lag in lags]
        factors = {
            "product_group": self.name,
            "lag": range(len(lags) + 1),
            "origins_used": np.append(development.is_used.sum(axis=0), 0),
            "average": np.append(development.averages, np.nan),
            "selected": np.append(development.factors, development.tail),
            "to_ultimate": development.to_ultimate,
            "sigma": np.append(sigmas, np.nan),
            "selection": [*selection, "tail"],
        }
        return pd.DataFrame(factors)

    def _premiums(self) -> Floats:
        """By origin, and NaN where no loss ratio rests on them."""
        is_chain_ladder = np.array(self.basis.methods) == "chain_ladder"
        premiums = np.full(len(self.periods), np.nan)
        if is_chain_ladder.all():
            return premiums
        history, is_derived = (
            PremiumHistory.read(self.valuation, self.name),
            self.basis.loss_ratio is None,
        )
        for origin in np.flatnonzero(~is_chain_ladder | is_derived):
            premiums[origin] = history.earned(*self.periods[origin])
        if is_derived and premiums[is_chain_ladder].sum() <= 0:
            raise self._error("the chain ladder origins earned no premium", "Give a loss_ratio.")
        return premiums

    @cached_property
    def _reported(self) -> list[dict[str, Any]]:
        """By product: the claims in the triangle, or all of them if there is no triangle."""
        return self.valuation.store.rows(
            "select product, sum(remaining_cost)::double as cost,"
            " sum(remaining_ceded_cost)::double as ceded from claim_costs"
            " where product_group = ? and incidence_date >= ? and remaining_cost > 0"
            " group by product order by product",
            self.name,
            self.periods[0][0] if self.periods else date.min,
        )

    def _claim_rate(self) -> float:
        if self.basis.claim_rate is not None:
            return self.basis.claim_rate
        valuation = self.valuation
        weights = {row["product"]: row["cost"] for row in self._reported}
        weights = weights or dict.fromkeys(valuation.office.settings.products_of(self.name), 1.0)
        rates = [valuation.bases.product(p, valuation.date).expenses.claim_rate for p in weights]
        return float(np.average(rates, weights=list(weights.values())))

    def _ceded_share(self) -> float:
        if self.basis.ceded_share is not None:
            return self.basis.ceded_share
        if reported := self._reported:
            return float(sum(row["ceded"] for row in reported) / sum(r["cost"] for r in reported))
        products = self.valuation.office.settings.products_of(self.name)
        if any(terms.treaty for terms in products.values()):
            problem = f"{self.name} is reinsured, but has no claims to show the reinsurer's share"
            raise self._error(problem, "Give a ceded_share.")
        return 0.0

    def _error(self, problem: str, remedy: str) -> InputError:
        path = self.valuation.office.basis_file(self.valuation.date)[1]
        keys = ["product_groups", self.name, "claims_reserves", "ibnr"]
        return settings_error(path, keys, problem, remedy)
