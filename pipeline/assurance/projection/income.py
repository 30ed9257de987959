"""Disability income: each month's claims are followed to their end, and some lives come back."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.handling import handle_claims, recovered
from pipeline.assurance.projection.months import BEYOND, END, INSIDE, Months
from pipeline.assurance.projection.premiums import collect_premiums, spend_on_cover
from pipeline.assurance.rates import monthly, yearly_rates


def disability_income(months: Months) -> None:
    """Payments on today's claims are a claims reserve, so only their recoveries count here."""
    benefit, count = months.benefit, months.count
    alive = 1 - months.chance("mortality")
    claiming = alive * months.chance("incidence", benefit.loading)
    staying = (alive - claiming) * (1 - months.lapses())
    first_paid = np.arange(count) + 1 + benefit.waiting_months
    paid, ending = _run_off(months, months.year, first_paid)
    if months.terms.model == "multi_state":
        lives = _active_lives(months, staying, claiming, ending)
    else:
        lives, _ = months.survivors(staying)
    cover = lives * benefit.sum_insured * months.indexed
    months.keep_in_force(lives, cover)
    collect_premiums(months, lives, lives * (alive - claiming - staying))
    spend_on_cover(months, cover)
    # A claim is on the side of the contract boundary where it began.
    claimed, edge = cover * claiming / 12, months.boundary
    for flow, part in (("claims", 1.0), ("reinsurance_recoveries", recovered(months))):
        months.cash[flow][INSIDE, END] = (claimed * part)[:edge] @ paid[:edge]
        months.cash[flow][BEYOND, END] = (claimed * part)[edge:] @ paid[edge:]
    handle_claims(months)


def _active_lives(months: Months, staying: Vector, claiming: Vector, ending: Vector) -> Vector:
    """`recovery_share` of the claims that end in a month are active again from the next."""
    benefit = months.benefit
    share = months.assumed("recovery_share", months.horizon) * np.ones(months.horizon)
    ended = np.zeros(months.horizon)
    for claim in benefit.claims if months.count else ():
        _, of_claim = _run_off(
            months, np.array([claim.policy_year]), -np.array([claim.months_paid])
        )
        ended += claim.lives * of_claim[0]
    lives, active = np.zeros(months.count), benefit.policy_count
    for month in range(max(-benefit.duration, 0), months.count):
        lives[month] = active
        ended += active * claiming[month] * ending[month]
        active = active * staying[month] + ended[month] * share[month]
    return lives


def _run_off(
    months: Months, policy_year: NDArray[np.int64], first_paid: NDArray[np.int64]
) -> tuple[Vector, Vector]:
    """By [claim, month]: what is paid for a dollar of benefit, and the chance that it ends then.

    Terminations are by age at inception and claim year. Payments are in arrears, to those still
    disabled, for `benefit_months` or else until expiry.
    """
    benefit, life, month = months.benefit, months.benefit.life, np.arange(months.horizon)
    claim_month = month - first_paid[:, None]
    has_time_left = (
        claim_month < benefit.benefit_months if benefit.benefit_months else month < months.count
    )
    is_payable = (claim_month >= 0) & has_time_left
    claim_year = claim_month // 12 * is_payable
    years = np.arange(claim_year.max(initial=0) + 1)
    began = np.arange(policy_year.max(initial=0) + 1)[:, None]
    claimant = replace(
        life, half_years=life.half_years + 2 * began, entry_year=life.entry_year + began
    )

    def terminations(assumed: Any) -> Vector:
        rates = monthly(yearly_rates(months.tables, assumed.termination, claimant, years))
        return np.asarray(rates.take(policy_year[:, None] * len(years) + claim_year), float)

    chance = np.where(is_payable, months.by_period(terminations, months.horizon), 0.0)
    disabled = (1 - chance).cumprod(axis=1)
    escalation = (1.0 + months.terms.claim_indexation) ** years
    return disabled * is_payable * escalation.take(claim_year), -np.diff(disabled, prepend=1.0)
