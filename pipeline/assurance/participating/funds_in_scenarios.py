"""A fund that has guaranteed its benefits, stepped from year end to year end in every scenario.

Amounts are values today on the earning curve, so a fund that earns just the curve stands still.
Each function gives what the fund finally owes, by scenario.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.participating.bonuses import Policies
from pipeline.assurance.participating.payments import Payments

HIGHEST_BONUS = 0.25
_RATES = np.linspace(0.0, HIGHEST_BONUS, 51)
"""The method reads a scenario's bonus off straight lines between these rates."""

Returns = Callable[[int, int], Vector]
"""By scenario: growth between two months, over the curve's. Steps are asked for in order."""


@dataclass(frozen=True)
class Steps:
    paid: Payments
    factors: Vector
    """Of each payment."""
    first_year_end: int

    @property
    def spans(self) -> list[tuple[int, int]]:
        """The months at which each starts and ends. The first is empty at a year end."""
        last = int(self.paid.month.max()) + 1
        year_ends = list(range(self.first_year_end, last, 12))
        return list(zip([0, *year_ends], [*year_ends, last], strict=True))

    @property
    def of_payment(self) -> np.ndarray:
        return (self.paid.month - self.first_year_end) // 12 + 1

    def totals(self, values: Vector) -> Vector:
        return np.asarray(np.bincount(self.of_payment, values), float)

    def values(self, amounts: Vector) -> Vector:
        return self.totals(amounts * self.factors)

    def uninvested(self, amounts: Vector) -> Vector:
        """Their values, each for the part of its step that is left when it is paid."""
        start, end = np.array(self.spans)[self.of_payment].T
        return self.values(amounts * (end - self.paid.time) / (end - start))


def shortfalls_on_policies(policies: Policies, vsa: float, returns: Returns) -> Vector:
    """Each year the fund declares what it can then support, earns its return, and pays claims.

    It pays only as much of the terminal bonus as it can afford. It starts with at least the
    liability at a nil bonus, since a shortfall below that is already a loss.
    """
    paid, m, terminal_rate = policies.paid, policies.multiple, policies.terminal_rate
    steps = Steps(paid, policies.factors, policies.next_declaration)
    outgo = steps.values(paid.outgo(policies.tax_rate))
    uninvested = steps.uninvested(paid.outgo(policies.tax_rate))
    terminal = terminal_rate * steps.values(paid.claims_and_maturities)
    # These four are for a reversionary bonus of 100%.
    vested = steps.values(paid.bonus_base_claims + paid.bonus_base_surrenders)
    terminal_on_bonus = terminal_rate * steps.values(paid.bonus_base_claims)
    interim = steps.values(paid.bonus_base_claims * policies.interim_years)
    cost = steps.totals(policies.cost_bases)

    # By step and rate: the value of that step's declaration, and of the interim bonus after it.
    paid_later = np.cumsum((vested + (1 + m) * terminal_on_bonus)[::-1])[::-1]
    growth = 1 + _RATES * policies.is_compound
    declaration = _RATES * ((m * cost + paid_later)[:, None] + (1 + m) * np.outer(interim, growth))
    compounded = growth ** np.arange(len(cost))[:, None]

    fund, attached = np.array([max(vsa, policies.needs(0.0))]), np.zeros(1)
    for k, (start, end) in enumerate(steps.spans):
        free = fund - outgo[k:].sum() - attached * vested[k:].sum()
        for_terminal = (1 + m) * (terminal[k:].sum() + attached * terminal_on_bonus[k:].sum())
        afforded = np.clip(free / np.where(for_terminal > 0, for_terminal, np.inf), 0, 1)
        rate = np.array([policies.last_declared_rate])
        if k:
            base = 1 + attached * policies.is_compound
            ever_after = (declaration[k:] * compounded[: len(cost) - k]).sum(axis=0)
            rate = np.interp((free - for_terminal) / base, ever_after, _RATES)
            fund = fund - m * rate * base * cost[k]
            attached = attached + rate * base
        on_exit = afforded * (terminal[k] + attached * terminal_on_bonus[k])
        on_exit = on_exit + rate * (1 + attached * policies.is_compound) * interim[k]
        gain = np.maximum(fund - uninvested[k], 0) * (returns(start, end) - 1)
        fund = fund + gain - outgo[k] - attached * vested[k] - (1 + m) * on_exit
    return np.asarray(np.maximum(-fund, 0))


def shortfalls_on_accounts(
    paid: Payments,
    curve: Vector,
    assets: float,
    smoothing_years: float,
    participation: tuple[float, float] | None,
    returns: Returns,
) -> Vector:
    """Each year credits (1 - s)(iA + (A - B)/n) / B, from 0 to 25%, and exits take their balance.

    `participation` is s and the tax rate. With it the fund keeps the fees, and pays the costs and
    the shareholders' share of the interest. Without it the fees leave the fund.
    """
    share, tax_rate = participation or (0.0, 0.0)
    steps = Steps(paid, curve[paid.time.astype(int)], first_year_end=12)
    exits = steps.values(paid.benefits - paid.premiums)
    early_exits = steps.uninvested(paid.benefits - paid.premiums)
    paid_in, early_in = steps.values(paid.contributed), steps.uninvested(paid.contributed)
    fees, costs = steps.values(paid.fees), steps.values(paid.costs * (1 - tax_rate))

    # The projection credits the curve. `level` is a scenario's balances over the projected ones.
    fund, level = np.array([assets]), np.ones(1)
    for k, (start, end) in enumerate(steps.spans):
        years, growth = (end - start) / 12, curve[start] / curve[end]
        opening, closing = (exits + fees)[k:].sum(), (exits + fees)[k + 1 :].sum()
        balances = level * opening
        earned = (growth - 1) * fund + (fund - balances) * years / smoothing_years
        rate = (1 - share) * earned / np.where(balances > 0, balances, np.inf)
        rate = np.clip(rate, 0, HIGHEST_BONUS * years)
        if early_in[k] > 0:
            # The exits are net of contributions, which are the same in every scenario.
            level = level + (1 - level) * early_in[k] / (opening + early_in[k])
            fund = fund + early_in[k] - level * early_in[k]
        closing_level = level * (1 + rate) / growth
        if participation:
            credited = rate * level * (opening + closing) / 2 / growth
            charges = costs[k] + credited * share / (1 - share)
        else:
            charges = fees[k] * (level + closing_level) / 2
        withdrawn = level * early_exits[k] + closing_level * (exits[k] - early_exits[k])
        gain = np.maximum(fund - level * early_exits[k], 0) * (returns(start, end) - 1)
        fund = fund + gain - withdrawn - charges
        if paid_in[k] > 0 and closing > 0:
            late = paid_in[k] - early_in[k]
            fund = fund + late - closing_level * late
            closing_level = closing_level + (1 - closing_level) * late / closing
        level = closing_level
    return np.asarray(np.maximum(-fund, 0))
