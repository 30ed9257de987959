"""One benefit as it stands at time 0, from its row of an extract."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from math import ceil
from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.rates import Life, completed_months, table_rates

DAY = timedelta(1)


@dataclass(frozen=True)
class OpenClaim:
    lives: float
    policy_year: int
    """From 0, in which it began."""
    months_paid: int
    """Negative while it waits."""


@dataclass(frozen=True)
class Ceded:
    """What one treaty takes of a benefit."""

    treaty: Any
    share: float
    months: Mapping[date, int]
    """For each of the treaty's dates, its month from time 0. It is negative if that is past."""


@dataclass(frozen=True)
class Benefit:
    """Amounts are today's, for one policy."""

    life: Life
    policy_count: float
    """Not counting those on claim."""
    duration: int
    """Completed months, and negative for business yet to commence."""
    is_part_month: bool
    term_months: int
    payments_per_year: int
    sum_insured: float
    annual_premium: float
    premium_years: int | None = None
    """Like `benefit_months`, it is None for no limit but expiry."""
    single_premium: float = 0.0
    policy_fee: float = 0.0
    waiver_year: int | None = None
    """The policy year, from 0, in which today's premium waiver began."""
    loading: float = 0.0
    bonuses: float = 0.0
    account_balance: float = 0.0
    ceded_share: float = 0.0
    """Under an undated treaty."""
    cessions: Sequence[Ceded] = ()
    deferral_years: int = 0
    guarantee_years: int = 0
    residual_capital: float = 0.0
    deceased: str | None = None
    reversion_share: float = 0.0
    second_life: Life | None = None
    loan_rate: float | None = None
    waiting_months: int = 0
    benefit_months: int | None = None
    claims: Sequence[OpenClaim] = ()
    commenced: date = date.min

    @property
    def remaining_months(self) -> int:
        return max(self.term_months - self.duration, 0)

    def premium_rates(self, table: Any) -> Vector:
        """By policy year from 0. Joint lives are charged for both."""
        years, lives = (
            np.arange(max(self.life.term, 1)),
            filter(None, (self.life, self.second_life)),
        )
        return np.asarray(sum(table_rates(table, life, years) for life in lives))

    @property
    def years_completed(self) -> int:
        """An anniversary at time 0 is yet to come."""
        return max(self.duration - (not self.is_part_month), 0) // 12

    @property
    def current_year(self) -> int:
        """The policy year, from 0, that today's amounts belong to."""
        return min(self.years_completed, max(self.life.term - 1, 0))


def benefit_of(row: Any, terms: Any, time_zero: date, is_as_issued: bool = False) -> Benefit:
    """Before reinsurance and claims. New business is as issued, whatever it has since become."""
    start = row.commencement_date
    duration = completed_months(start, time_zero)
    has_reversion = terms.kind == "annuity" and terms.lifetime and bool(row.reversion_share)
    is_joint = terms.kind == "lump_sum" and bool(row.second_date_of_birth and row.second_sex)
    births = [row.date_of_birth, *([row.second_date_of_birth] if has_reversion or is_joint else [])]
    half_years = [completed_months(born, start) // 6 if born else 0 for born in births]
    if row.expiry_date:
        term = months_of_cover(start, row.expiry_date)
    else:
        term = 12 * (terms.final_age - (max if is_joint else min)(half_years) // 2)
    life = Life(half_years[0], start.year, row.sex, row.smoker, row.occupation, ceil(term / 12))
    smoker = row.second_smoker or row.smoker
    second = replace(life, half_years=half_years[-1], sex=row.second_sex, smoker=smoker)
    is_paid_up = row.status == "paid_up" and not is_as_issued
    is_waived = getattr(terms, "premium_waiver", None) and row.waiver_date and not is_as_issued
    return Benefit(
        life=life,
        commenced=start,
        policy_count=row.policy_count,
        duration=duration,
        is_part_month=completed_months(start, time_zero - DAY) == duration,
        term_months=term,
        payments_per_year=row.payments_per_year or terms.payments_per_year,
        sum_insured=row.sum_insured or 0.0,
        annual_premium=0.0 if is_paid_up else row.annual_premium or 0.0,
        premium_years=0 if is_paid_up else row.premium_years,
        single_premium=row.single_premium or 0.0,
        waiver_year=completed_months(start, row.waiver_date) // 12 if is_waived else None,
        loading=row.loading or 0.0,
        bonuses=row.bonuses or 0.0,
        account_balance=row.account_balance or 0.0,
        deferral_years=row.deferral_years or 0,
        guarantee_years=row.guarantee_years or 0,
        residual_capital=row.residual_capital or 0.0,
        deceased=None if is_as_issued else row.deceased,
        reversion_share=row.reversion_share if has_reversion else 0.0,
        second_life=second if has_reversion or is_joint else None,
        loan_rate=row.loan_rate,
        waiting_months=row.waiting_months or 0,
        benefit_months=row.benefit_months,
    )


def months_of_cover(start: date, expiry: date) -> int:
    """To the end of the policy month of the last day of cover.

    An anniversary that a short month lacks may be written as the 1st of the next.
    """
    last_day = expiry - DAY
    is_carried_over = expiry.day == 1 and start.day > last_day.day
    return completed_months(start, last_day) + (not is_carried_over)


def ceded_share(treaty: Any, life_cover: float) -> float:
    """Under surplus, share x (1 - retention / the life's cover under the treaty)."""
    if treaty is None:
        return 0.0
    if treaty.kind == "quota_share":
        return float(treaty.share)
    surplus = max(life_cover - treaty.retention, 0.0)
    return float(treaty.share * surplus / life_cover) if surplus else 0.0


def with_claims(benefit: Benefit, claims: Sequence[Any], start: date, time_zero: date) -> Benefit:
    """Its income claims in payment, which cannot be on more lives than it has."""
    disabled = sum(claim.claim_count for claim in claims)
    if not disabled:
        return benefit
    on_claim = [
        OpenClaim(
            lives=claim.claim_count * min(benefit.policy_count / disabled, 1.0),
            policy_year=max(completed_months(start, claim.incidence_date) // 12, 0),
            months_paid=completed_months(claim.benefit_start_date, time_zero),
        )
        for claim in claims
    ]
    return replace(benefit, policy_count=max(benefit.policy_count - disabled, 0.0), claims=on_claim)


def with_declared_bonus(benefit: Benefit, terms: Any, rate: float) -> Benefit:
    """A year end's bonus attaches the next day, so that day's extract lacks it."""
    is_compound = getattr(terms, "bonus", None) and terms.bonus.style == "compound"
    base = benefit.sum_insured + (benefit.bonuses if is_compound else 0.0)
    return replace(benefit, bonuses=benefit.bonuses + rate * base)
