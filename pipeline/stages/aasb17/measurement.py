"""Rolls each of a portfolio's groups forward, on the portfolio's model."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import ceil

from pipeline.actuarial.aasb17 import general, premium_allocation
from pipeline.actuarial.aasb17.estimates import Amounts, Estimate
from pipeline.actuarial.aasb17.movements import Allocated, Measured, Movement
from pipeline.actuarial.aasb17.periods import Period, Rates, period, with_discretion
from pipeline.actuarial.aasb17.premium_allocation import Outlook, Unexpired
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.terms import Supplied
from pipeline.errors import InputError
from pipeline.office.aasb17_settings import Side, settings_file
from pipeline.office.yaml_files import settings_error
from pipeline.stages.aasb17.brought_forward import BroughtForward
from pipeline.stages.aasb17.claims import later_payments
from pipeline.stages.aasb17.grouping import Grouping
from pipeline.stages.aasb17.portfolio import NO_FLOWS, Portfolio, RenewalSet

Key = tuple[str, Side]
"""A group of contracts issued, or the reinsurance held on it."""


@dataclass(frozen=True)
class Measurement:
    portfolio: Portfolio
    grouping: Grouping
    brought: BroughtForward

    @cached_property
    def closing_flows(self) -> dict[str, CashFlows]:
        return self.grouping.flows(self.portfolio.projected.closing)

    def locked_in(self, name: str) -> Curve:
        return self.grouping.groups[name].locked_in or self.portfolio.opening_curve

    def closing(self, name: str, side: Side) -> Estimate:
        portfolio = self.portfolio
        default = portfolio.default_rate(portfolio.valuation.date) if side == "reinsured" else 0.0
        flows = self.closing_flows[name]
        return portfolio.estimate(flows, side, portfolio.risk_rate(side), default)

    def recovery_share(self, name: str) -> float:
        """Paragraph B119D: the part of the group's claims that it expects to recover."""
        for flows in (self.closing_flows[name], self._new[name], self._opening[name]):
            if claims := flows.total("claims"):
                return flows.total("reinsurance_recoveries") / claims
        return 0.0

    # The premium allocation approach.

    @cached_property
    def _renewals(self) -> dict[str, CashFlows]:
        return self.grouping.flows(self.portfolio.projected.renewals)

    @cached_property
    def sets(self) -> dict[str, dict[RenewalSet, Unexpired]]:
        """Those of each block that have cover left."""
        portfolio, curve = self.portfolio, self.portfolio.closing_curve
        sql = """
            select product, cohort, contract_group, renewal_cohort,
                unearned_premium::double, projected_unearned::double
            from aasb17_unearned_premiums where list_contains(?, product)
        """
        rows = portfolio.valuation.store.connection.execute(sql, [[*portfolio.products]])
        unearned = {RenewalSet(*row[:4]): row[4:] for row in rows.fetchall()}
        sets: dict[str, dict[RenewalSet, Unexpired]] = defaultdict(dict)
        for key in sorted({*unearned, *portfolio.unexpired}):
            flows = portfolio.unexpired.get(key, NO_FLOWS)
            by_days, by_months = unearned.get(key, (0.0, 0.0))
            block = self.grouping.of(portfolio.cell(key.product, key.commenced, key.extract_group))
            sets[block][key] = Unexpired(
                by_days,
                by_months,
                portfolio.estimate(flows, "gross", portfolio.risk_rate("gross")).value(curve),
                flows.value("reinsurance_recoveries", curve),
                key.cohort,
                self.brought.renewal_sets.get(key),
            )
        return sets

    @cached_property
    def outlooks(self) -> dict[str, Outlook]:
        portfolio, sets = self.portfolio, self.sets
        rate, curve = portfolio.risk_rate("gross"), portfolio.closing_curve
        return {
            name: Outlook(
                [*sets[name].values()],
                portfolio.estimate(self._renewals[name], "gross", rate).value(curve),
                portfolio.office_settings.resilience_stress,
            )
            for name in self.grouping.groups
        }

    def held_balance(self, name: str, underlying: Allocated) -> Allocated:
        """Reinsurance premiums, net of commission, are unexpired as the policies' own are."""
        # Yearly premiums leave none inside the boundary, so renewals count in the proportion.
        flows = (self.closing_flows[name] + self._renewals[name]).until(12)
        ceded = flows.total({"reinsurance_premiums": 1, "reinsurance_commissions": -1})
        share = ceded / premiums if (premiums := flows.total("premiums")) else 0.0
        return premium_allocation.held_balance(underlying, self.outlooks[name], share)

    def allocated(self, cash: Mapping[Key, Amounts]) -> dict[Key, Movement]:
        portfolio, movements = self.portfolio, dict[Key, Movement]()
        defers = portfolio.settings.acquisition == "defer"
        for name, outlook in self.outlooks.items():
            opening = self.brought.balance(Allocated, portfolio.name, name, "gross")
            gross = premium_allocation.issued(opening, cash[name, "gross"], outlook, defers)
            assert isinstance(gross.closing, Allocated)
            movements[name, "gross"] = gross
            movements[name, "reinsured"] = premium_allocation.held(
                self.brought.balance(Allocated, portfolio.name, name, "reinsured"),
                cash[name, "reinsured"],
                self.held_balance(name, gross.closing),
            )
        return movements

    # The general model, and the variable fee approach.

    @cached_property
    def _opening(self) -> dict[str, CashFlows]:
        return self.grouping.flows(self.portfolio.projected.opening)

    @cached_property
    def _new(self) -> dict[str, CashFlows]:
        return self.grouping.flows(self.portfolio.projected.new)

    @cached_property
    def _tails(self) -> list[dict[str, CashFlows]]:
        populations = (("opening", "expected"), ("new_business", "commencement"))
        return [self.grouping.flows(later_payments(self.portfolio, *each)) for each in populations]

    def period(self, name: str, side: Side, actual: Amounts, discretion: float = 0.0) -> Period:
        portfolio, valuation = self.portfolio, self.portfolio.valuation
        months, opening = valuation.months_elapsed, self._balance(name, side)
        curves = (portfolio.opening_curve, portfolio.new_curve, self.locked_in(name))
        rates = Rates(*curves, portfolio.closing_curve, months, recognised_at=months / 2)
        default = portfolio.default_rate(valuation.opening_date) if side == "reinsured" else 0.0

        def expected(flows: CashFlows, tail: CashFlows, risk_rate: float, curve: Curve) -> Estimate:
            whole, later = (portfolio.estimate(f, side, risk_rate, default) for f in (flows, tail))
            return whole.as_incurred(later, months, curve)

        # The opening risk adjustment runs off with its own driver, at the rate that it implies.
        at_risk = portfolio.estimate(self._opening[name], side, 1.0).value(rates.opening).risk
        risk_rate = opening.risk_adjustment / at_risk if at_risk else 0.0
        before = expected(self._opening[name], self._tails[0][name], risk_rate, rates.opening)
        new_rate = portfolio.risk_rate(side)
        new = expected(self._new[name], self._tails[1][name], new_rate, rates.new_business)
        after = self.closing(name, side)
        is_first_year = self.brought.rules is not None
        if is_first_year and side == "gross" and opening.cash_flows and not before.months:
            before = self._stand_in(name, actual, after, new)
        if not after.total().units and after.total().claims and not before.total().units:
            problem = f"{name} has claims to come but no {portfolio.settings.coverage_units}"
            keys = ["portfolios", portfolio.name, "coverage_units"]
            remedy = "Choose other coverage_units, such as `claims`."
            raise settings_error(settings_file(valuation.office), keys, problem, remedy)
        result = period(opening, before, new, after, actual, rates)
        bonuses = portfolio.new_discretion(self._new[name], rates.recognised_at)
        return with_discretion(result, bonuses if side == "gross" else 0.0, discretion)

    def _balance(self, name: str, side: Side) -> Measured:
        return self.brought.balance(Measured, self.portfolio.name, name, side)

    def _stand_in(self, name: str, actual: Amounts, after: Estimate, new: Estimate) -> Estimate:
        """Cash flows that were not supplied at take-on are taken to have gone as expected."""
        portfolio, valuation = self.portfolio, self.portfolio.valuation
        members = [cell.product for cell, group in self.grouping.members.items() if group == name]
        if not all(isinstance(portfolio.products[product], Supplied) for product in members):
            problem = f"the group {name} has opening balances, but no policies at that date"
            remedy = "AASB 17 needs them, to know what was expected. Add opening/policies.csv."
            raise InputError(valuation.office.root / "opening", "", problem, remedy)
        months, whole = valuation.months_elapsed, ceil(valuation.months_elapsed)
        monthly = after.until(1).total()
        so_far = actual._replace(risk=monthly.risk * months, units=monthly.units * months)
        return Estimate.paid(so_far, months) + after.delayed(whole) + -new

    def measured(
        self, issued: Mapping[str, Period], cash: Mapping[Key, Amounts]
    ) -> dict[Key, tuple[Movement, Period]]:
        portfolio, valuation = self.portfolio, self.portfolio.valuation
        then, now = map(portfolio.default_rate, (valuation.opening_date, valuation.date))
        movements: dict[Key, tuple[Movement, Period]] = {}
        for name in self.grouping.groups:
            gross = general.issued(issued[name])
            movements[name, "gross"] = gross, issued[name]
            opening, paid = self._balance(name, "reinsured"), cash[name, "reinsured"]
            if portfolio.is_reinsured or opening != Measured() or any(paid):
                ceded = self.period(name, "reinsured", paid)
                recoveries = self.closing_flows[name].value(
                    "reinsurance_recoveries", portfolio.closing_curve
                )
                share, default = self.recovery_share(name), (now - then) * recoveries
                movements[name, "reinsured"] = general.held(ceded, gross, share, default), ceded
        return movements

    def csm_run_off(self, name: str, csm: float) -> list[float]:
        """By year from the valuation date. A variable fee grows at today's rates."""
        portfolio = self.portfolio
        units = self.closing(name, "gross").kind("units").sum(axis=0)
        yearly = [float(units[month : month + 12].sum()) for month in range(0, len(units), 12)]
        curve = self.locked_in(name).rolled(portfolio.valuation.months_elapsed)
        if portfolio.settings.model == "variable_fee":
            curve = portfolio.closing_curve
        factors = curve.factors[::12]
        return general.csm_run_off(
            csm, yearly, (factors[:-1] / factors[1:])[: len(yearly)].tolist()
        )
