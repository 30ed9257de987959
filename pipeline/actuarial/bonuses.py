"""Conventional bonuses: their value at a rate, and the rate that the supporting assets can pay."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import scipy  # It loads each part when that is first used.

from pipeline.actuarial import guarantees
from pipeline.actuarial.cash_flows import OUTGO, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Group
from pipeline.actuarial.money import Cents
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import BonusTerms, LumpSum

HIGHEST_RATE = 10.0
"""If even this leaves assets over, there are in effect no policies left to give them to."""


@dataclass(frozen=True)
class BonusBasis:
    tax_rate: float
    declared_rate: float
    terminal_rate: float


@dataclass(frozen=True)
class BonusBases:
    opening: BonusBasis
    today: BonusBasis


@dataclass(frozen=True)
class BonusValues:
    rate: float
    bel: float
    """Of the benefits guaranteed today."""
    cost_of_bonus: float
    """This year's, so far as it has accrued."""
    shareholder_profit: float
    future_bonuses: float
    future_profits: float

    @property
    def policy_liability(self) -> float:
        return self.bel + self.future_bonuses + self.future_profits

    @property
    def total(self) -> float:
        return self.policy_liability + self.cost_of_bonus + self.shareholder_profit


@dataclass(frozen=True)
class Participation:
    """A block of participating policies, projected on today's benefits."""

    flows: CashFlows
    curve: Curve
    terms: BonusTerms
    shareholder_share: float
    terminal_rate: float
    months_to_declaration: int
    """0 at a year end before its bonus is declared, and 12 just after."""
    interim_rate: float = 0.0
    """Until that declaration. After it, interim bonuses are at the rate being valued."""

    @property
    def shareholder_multiple(self) -> float:
        """Shareholders get s / (1 - s) of the cost of each bonus."""
        return self.shareholder_share / (1 - self.shareholder_share)

    def _growth(self, rate: float, declarations: Floats) -> Floats:
        """The base on which the next bonus is declared, per dollar of today's."""
        if self.terms.style == "compound":
            return (1 + rate) ** declarations
        return np.ones_like(declarations)

    def benefits(self, rate: float) -> tuple[Floats, Floats]:
        """By month: reversionary bonuses paid out, and interim and terminal bonuses."""
        years, month = np.divmod(np.arange(self.flows.months) - self.months_to_declaration, 12)
        declared = years + 1.0
        growth = self._growth(rate, declared)
        added = growth - 1 if self.terms.style == "compound" else rate * declared
        base = self.flows.vector("bonus_base_claims")
        reversionary = added * (base + self.flows.vector("bonus_base_surrenders"))
        guaranteed = self.flows.vector({"claims": 1, "maturities": 1})
        on_exit = self.terminal_rate * (guaranteed + added * base)
        if self.terms.interim:
            accrued = np.where(declared > 0, rate, self.interim_rate) * (month + 1) / 12
            on_exit = on_exit + accrued * growth * base
        return reversionary, on_exit

    def declaration_costs(self, rate: float) -> Floats:
        """The present value of each declaration's cost, which is its surrender value."""
        months = np.arange(self.months_to_declaration, self.flows.months, 12)
        base = self.flows.vector("bonus_cost_base")[0, months]
        growth = self._growth(rate, np.arange(len(months), dtype=float))
        return np.asarray(rate * growth * base * self.curve.factors[months])

    def by_declarations(self) -> dict[str, Floats]:
        """Present values that give `at` for any rate, by the number of declarations made first."""
        flows, first = self.flows, self.months_to_declaration
        years, month = np.divmod(np.arange(flows.months) - first, 12)
        discount = flows.discount(self.curve)
        claims, surrenders, costs = (
            flows.vector(name) * discount
            for name in ("bonus_base_claims", "bonus_base_surrenders", "bonus_cost_base")
        )
        interim = claims * (month + 1) / 12 * self.terms.interim
        paid = {"on_claims": claims, "on_surrenders": surrenders, "interim": interim}
        values: dict[str, Floats] = {
            name: np.asarray(np.bincount(years + 1, each.sum(axis=0)), float)
            for name, each in paid.items()
        }
        return values | {"declaration": costs[0, first::12]}

    def at(self, rate: float) -> BonusValues:
        discount = self.flows.discount(self.curve)
        reversionary, on_exit = (float((each * discount).sum()) for each in self.benefits(rate))
        costs = self.declaration_costs(rate)
        this_year = float(costs[:1].sum()) * (1 - self.months_to_declaration / 12)
        return BonusValues(
            rate,
            self.flows.value(OUTGO, self.curve),
            this_year,
            this_year * self.shareholder_multiple,
            reversionary + on_exit - this_year,
            (float(costs.sum()) + on_exit - this_year) * self.shareholder_multiple,
        )

    def after_declaring(self, rate: float) -> "Participation":
        """The same policies once the bonus that is due today has been added to their benefits."""
        flows = self.flows
        on_claims = flows.vector("bonus_base_claims")
        on_surrenders = flows.vector("bonus_base_surrenders")
        growth = float(self._growth(rate, np.ones(1))[0])
        added: dict[Flow, Floats] = {
            "claims": flows.vector("claims") + rate * on_claims,
            "surrenders": flows.vector("surrenders") + rate * on_surrenders,
            "bonus_base_claims": growth * on_claims,
            "bonus_base_surrenders": growth * on_surrenders,
            "bonus_cost_base": growth * flows.vector("bonus_cost_base"),
        }
        declared = CashFlows({**flows.flows, **added}, flows.months)
        return replace(self, flows=declared, months_to_declaration=12, interim_rate=rate)

    def supportable(self, assets: float) -> BonusValues:
        """The level rate that uses up `assets`; nil if they fall short without any bonus."""
        nil = self.at(0.0)
        if nil.total >= assets or self.at(HIGHEST_RATE).total < assets:
            return nil
        rate = scipy.optimize.brentq(
            lambda b: self.at(b).total - assets, 0.0, HIGHEST_RATE, xtol=1e-15, maxiter=500
        )
        return self.at(rate)


def participation(
    group: Group, bases: BonusBases, basis: str = "best_estimate", flows: CashFlows | None = None
) -> Participation:
    """The group's policies on `basis`, net of tax relief. `flows` may give just some of them."""
    assumed = bases.today if basis == "best_estimate" else bases.opening
    flows = group.flows.all(basis) if flows is None else flows
    return Participation(
        flows.net_of_relief(assumed.tax_rate),
        group.curve(basis),
        (isinstance(group.terms, LumpSum) and group.terms.bonus) or BonusTerms(),
        group.shareholder_share,
        assumed.terminal_rate,
        months_to_declaration=12 if basis == "expected" else ceil(12 - group.months_elapsed),
        interim_rate=group.opening.value("declared_bonus_rate"),
    )


@dataclass(frozen=True)
class ParticipatingLiability:
    values: BonusValues
    adequacy_addition: float
    """Held as future profits, to bring the liability up to the BEL at risk-free rates."""
    loss: float
    """Recognised in the period; negative when reversed."""
    cumulative_losses: float
    outcome: str


def participating_liability(
    policies: Participation, vsa: float, cumulative_losses: float, risk_free_bel: float
) -> ParticipatingLiability:
    """Past losses are reversed before any bonus is supported."""
    values = policies.supportable(vsa - cumulative_losses)
    addition = max(0.0, risk_free_bel - values.policy_liability)
    loss = values.total + addition - vsa
    carried = max(0.0, cumulative_losses + loss) if policies.flows.total("bonus_cost_base") else 0.0
    if not policies.flows.flows:
        outcome = "no policies"
    elif values.rate:
        outcome = "adequacy threshold" if addition else "supportable"
    elif values.total < vsa - cumulative_losses:
        outcome = "assets exceed any bonus"
    else:
        outcome = "no bonus is supportable"
    return ParticipatingLiability(values, addition, loss, carried, outcome)


@dataclass(frozen=True)
class Bonus:
    """The supportable bonus, beside the declared one."""

    product_group: str
    bonus_rate: float
    cost_of_bonus: Cents
    shareholder_profit: Cents
    terminal_rate: float
    declared_rate: float
    cost_of_declared_bonus: Cents
    interest_credited: Cents
    risk_free_bel: Cents
    loss: Cents
    cumulative_losses: Cents
    outcome: str


@dataclass(frozen=True)
class Settlement:
    """How a participating group's VSA divides between this year's profit and its liability."""

    bonus: Bonus
    components: Mapping[str, float]
    guarantee: guarantees.Guarantee | None
    workings: Mapping[str, float]
    """Its inputs, unrounded. One that is by declarations is named `item number`."""


def settle_policies(
    group: Group, bases: BonusBases, scenarios: guarantees.Scenarios | None, vsa: float
) -> Settlement:
    """The cost of guarantees has first call on the VSA, and bonuses use up the rest."""
    policies = participation(group, bases)
    risk_free_bel = policies.flows.value(OUTGO, group.risk_free.adjusted(tax_rate=group.tax_rate))
    guarantee = guarantees.guarantee_on_benefits(group, scenarios, policies, vsa)
    assets = vsa - guarantee.cost if guarantee else vsa
    past_losses = group.opening.value("cumulative_losses")
    liability = participating_liability(policies, assets, past_losses, risk_free_bel)
    values = liability.values
    declared_rate = bases.today.declared_rate if policies.months_to_declaration == 0 else 0.0
    bonus = Bonus(
        product_group=group.name,
        bonus_rate=values.rate,
        cost_of_bonus=values.cost_of_bonus,
        shareholder_profit=values.shareholder_profit,
        terminal_rate=policies.terminal_rate,
        declared_rate=declared_rate,
        cost_of_declared_bonus=policies.at(declared_rate).cost_of_bonus,
        interest_credited=0.0,
        risk_free_bel=risk_free_bel,
        loss=liability.loss,
        cumulative_losses=liability.cumulative_losses,
        outcome=liability.outcome,
    )
    components = {
        **guarantees.cost_component(guarantee),
        "projected_cash_flows": values.bel,
        "future_bonuses": values.future_bonuses,
        "future_profits": values.future_profits + liability.adequacy_addition,
    }
    workings = {
        "cost_of_guarantees": guarantee.cost if guarantee else 0.0,
        "past_losses": past_losses,
        "bel": values.bel,
        "risk_free_bel": risk_free_bel,
        "claims_and_maturities": policies.flows.value(
            {"claims": 1, "maturities": 1}, policies.curve
        ),
        "is_compound": policies.terms.style == "compound",
        "interim_rate": policies.interim_rate,
        "months_to_declaration": policies.months_to_declaration,
    }
    for item, amounts in policies.by_declarations().items():
        workings |= {f"{item} {count}": each for count, each in enumerate(amounts) if each}
    return Settlement(bonus, components, guarantee, workings)
