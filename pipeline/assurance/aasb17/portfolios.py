"""A portfolio's discount rates, and its projected cash flows as fulfilment cash flows."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.interest import MONTHS, Vector, factor_at
from pipeline.assurance.treaties import has_started, is_dated, known_treaties
from pipeline.assurance.vectors import CLAIMS, RECOVERIES, discounted, monthly, risk_driver, vectors

Contracts = tuple[str, int | None, str | None]
"""A set that is grouped as one: a product, its cohort, and the extract's contract group."""
PARTS = ("opening", "new", "closing", "renewals", "reported", "standing")
"""The last two are of dated treaties: as the opening valuation had them, and as they now stand."""


class Values(NamedTuple):
    """Of cash flows, by kind. Premiums come in, and the rest go out."""

    premiums: float = 0.0
    acquisition: float = 0.0
    claims: float = 0.0
    expenses: float = 0.0
    repaid: float = 0.0
    """Investment components."""
    risk: float = 0.0
    units: float = 0.0

    @property
    def service(self) -> float:
        return self.claims + self.expenses + self.risk

    @property
    def cash_flows(self) -> float:
        return self.acquisition + self.claims + self.expenses + self.repaid - self.premiums

    @property
    def fulfilment(self) -> float:
        return self.cash_flows + self.risk


def valued(flows: Vector, factors: Vector, at: float = 0.0) -> Vector:
    """In the order of `Values`, as at `at` months. Coverage units are not discounted."""
    values: Vector = discounted(flows, factors).sum(axis=1) / factor_at(factors, at)
    values[-1] = flows[-1].sum()
    return values


def rolled(factors: Vector, months: float) -> Vector:
    """The curve after `months`, if rates follow its forward rates."""
    logs = np.interp(months + np.arange(MONTHS + 1), np.arange(MONTHS + 1), np.log(factors))
    return np.asarray(np.exp(logs - logs[0]))


@dataclass(frozen=True, eq=False)
class Portfolio:
    books: Books
    name: str
    settings: Any
    office: Any
    """aasb17.yaml."""

    @cached_property
    def products(self) -> dict[str, Any]:
        return {name: self.books.settings.products[name] for name in self.settings.products}

    @cached_property
    def treaties(self) -> dict[str, Any]:
        return known_treaties(self.books.settings, self.products.values(), self.books.day)

    @property
    def product_group(self) -> str:
        return str(self.products[self.settings.products[0]].group)

    @property
    def kind(self) -> str:
        """Of its products."""
        return str(self.products[self.settings.products[0]].kind)

    @property
    def is_participating(self) -> bool:
        group = self.books.settings.product_groups[self.product_group]
        return bool(group.method == "participating")

    @property
    def cohort(self) -> int:
        """This financial year."""
        return self.books.opened.year + 1

    def _curve(self, day: Any) -> Vector:
        """Risk-free with a share of the illiquidity premium, or what underlying items earn."""
        if self.settings.model == "variable_fee":
            return interest.group_factors(self.books, self.product_group, day)
        premiums = self.office.illiquidity_premium
        premium = premiums[max(start for start in premiums if start <= day)]
        risk_free = self.books.once(("risk-free", day), interest.risk_free, self.books, day)
        return interest.shifted(risk_free, premium * self.settings.illiquidity_share)

    @cached_property
    def opening_curve(self) -> Vector:
        return self._curve(self.books.opened)

    @cached_property
    def closing_curve(self) -> Vector:
        return self._curve(self.books.day)

    @cached_property
    def new_curve(self) -> Vector:
        """The opening curve until the nearest whole month to today, and today's from then on."""
        today = round(self.books.months)
        later = self.opening_curve[today] * self.closing_curve[: MONTHS + 1 - today]
        return np.concatenate([self.opening_curve[:today], later])

    def contracts(self, product: str, cohort: int | None, label: str | None) -> Contracts:
        """Supplied cash flows, and contracts that renew each year, go by product alone."""
        terms = self.products[product]
        is_whole = terms.kind == "supplied" or terms.contract_boundary == "anniversary"
        return (product, None, None) if is_whole else (product, cohort, label)

    @cached_property
    def projected(self) -> dict[str, dict[Contracts, list[Any]]]:
        """The rows of each of `PARTS`. Contracts of a later financial year are left out."""
        parts: dict[str, dict[Contracts, list[Any]]] = {part: {} for part in PARTS}
        placed = []
        for row in (row for name in sorted(self.products) for row in vectors(self.books, name)):
            if row.basis == "best_estimate":
                part = "closing" if row.is_within_boundary else "renewals"
            elif row.is_within_boundary:
                part = "new" if row.is_new else "opening"
            else:
                continue
            if self.is_dated(row):
                if row.basis != "best_estimate":
                    part = "reported" if self._was_held(row) else ""
                elif not has_started(self.treaties[row.treaty], self.books.day):
                    part = ""
            placed.append((part, row))
        for name in sorted(self.products):
            for row in vectors(self.books, name, "aasb17_treaty_flows"):
                if row.basis == "best_estimate":
                    placed.append(("standing", row))
                elif row.is_within_boundary:
                    placed.append(("opening" if self._was_held(row) else "new", row))
        for part, row in placed:
            if part and (row.cohort or 0) <= self.cohort:
                key = self.contracts(row.product, row.cohort, row.contract_group)
                parts[part].setdefault(key, []).append(row)
        return parts

    def is_dated(self, row: Any) -> bool:
        """Whether it is the reinsurance of a treaty that has dates."""
        treaty = self.books.settings.treaties.get(row.treaty)
        return bool(treaty) and is_dated(treaty) and row.flow.startswith("reinsurance")

    def _was_held(self, row: Any) -> bool:
        """Whether its treaty and its contracts had both been recognised by the opening date."""
        opened = self.books.opened
        then = known_treaties(self.books.settings, self.products.values(), opened)
        return not row.is_new and row.treaty in then and has_started(then[row.treaty], opened)

    def rows(self, *parts: str) -> list[Any]:
        return [row for part in parts for rows in self.projected[part].values() for row in rows]

    def risk_rate(self, side: str, part: str = "remaining_coverage") -> float:
        key = {"product_group": self.product_group, "side": side, "part": part}
        return self.books.once(
            ("risk rate", *key.values()),
            lambda: self.books.total("risk_adjustments", "rate", **key),
        )

    def default_rate(self, day: Any) -> float:
        """The treaties' rates of impairment, weighted by future recoveries, or else the highest."""
        impaired = self.books.basis(day).impairment
        rates = {name: impaired[name].rate if name in impaired else 0.0 for name in self.treaties}
        if not any(rates.values()):
            return 0.0
        rows = [r for r in self.rows("closing") if r.flow in RECOVERIES]
        if whole := sum(row.amounts.sum() for row in rows):
            return float(sum(rates[row.treaty] * row.amounts.sum() for row in rows) / whole)
        return float(max(rates.values()))

    def flows(self, rows: list[Any], side: str, risk_rate: float, default: float = 0.0) -> Vector:
        """By [kind of `Values`, start or end of the month, month]. Reinsurance is mirrored."""
        driver = risk_driver(self.books, self.product_group, side)
        kinds: dict[str, Any] = {"units": {self.settings.coverage_units: 1}}
        if side == "reinsured":
            kinds["premiums"] = {"reinsurance_premiums": -1, "reinsurance_commissions": 1}
            kinds["claims"] = {"reinsurance_recoveries": default - 1}
            kinds["risk"] = dict.fromkeys(driver, -risk_rate)
        else:
            upkeep = 1.0 if self.is_participating else self.settings.attributable_share
            kinds["premiums"] = {"premiums": 1}
            kinds["acquisition"] = {"acquisition_expenses": 1, "initial_commissions": 1}
            kinds["expenses"] = {"expenses": upkeep, "claim_expenses": 1, "renewal_commissions": 1}
            kinds["acquisition"]["clawbacks"], kinds["expenses"]["stamp_duty"] = -1, 1
            kinds["repaid"] = {"surrenders": 1, "maturities": 1}
            kinds["risk"] = dict.fromkeys(driver, risk_rate)
            if self.kind == "account":
                kinds["claims"] = {"death_strain": 1, "guarantee_payments": 1}
                kinds["repaid"] |= CLAIMS | {"death_strain": -1}
            else:
                kinds["claims"] = CLAIMS
        return np.array([monthly(rows, kinds.get(kind, {})) for kind in Values._fields])

    def today(self, rows: list[Any], factors: Vector | None = None) -> Values:
        """Gross, at today's rate of risk adjustment, and on today's curve unless one is given."""
        flows = self.flows(rows, "gross", self.risk_rate("gross"))
        return Values(*valued(flows, self.closing_curve if factors is None else factors))

    def profitability(self, fulfilment: float, service: float) -> str:
        """Paragraph 16. Resilient contracts stay profitable when their service is dearer."""
        if fulfilment > 0:
            return "onerous"
        stressed = fulfilment + self.office.resilience_stress * service
        return "resilient" if stressed < 0 else "remaining"
