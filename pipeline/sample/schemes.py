"""Group risk: each row is an employer's scheme, whose members are known only when they claim."""

import numpy as np
import pandas as pd

from pipeline.actuarial.tables import Floats, Ints
from pipeline.actuarial.terms import GroupRisk
from pipeline.sample.block import Flows
from pipeline.sample.claims import ADMISSION_RATE
from pipeline.sample.cover import Cover
from pipeline.sample.lives import Lives, claim_months
from pipeline.sample.scenario import first_day
from pipeline.sample.world import World

SALARY_GROWTH = 0.03
NON_RENEWAL = 0.05
MEAN_LUMP_SUM = 26_000
TPD_SHARE = 0.35
MEAN_MONTHLY_BENEFIT = 2_500
WAITING_MONTHS, BENEFIT_MONTHS = 2, 24
MEMBER_AGES = np.arange(30, 63)


class Schemes(Cover):
    terms: GroupRisk

    def __init__(self, product: str, issued: pd.DataFrame, world: World) -> None:
        super().__init__(product, issued, world)
        self.issued = issued.drop(columns=["date_of_birth", "sex", "life_id"])
        self.end = np.full(len(issued), world.scenario.months + 1)
        self.earned = self._zeros()
        """Since the scheme's last anniversary."""

    def open_month(self) -> Flows:
        rows = np.flatnonzero((self.duration % 12 == 0) & (self.count > 0))
        refunds = self._share_profit(rows)
        leaving = self.chance.among(self.count[rows], np.full(len(rows), NON_RENEWAL))
        lost = rows[leaving > 0]
        self.leave("expiry", lost, leaving[leaving > 0], self.monthly_date(lost))
        flows = super().open_month()
        self.pay("claims", rows, refunds)
        return flows

    def _share_profit(self, rows: Ints) -> Floats:
        """On the scheme year just ended, and every claim incurred in it that is to be admitted.

        That takes in those not yet reported, so the refund never has to be adjusted later.
        """
        earned, self.earned[rows] = self.earned[rows], 0
        terms, month = self.terms.profit_share, self.world.month
        if terms is None or self.world.is_history:
            return np.zeros(len(rows))
        claims = self.register.claims
        claims = claims[
            (claims["incidence_date"] >= first_day(month - 12)) & ~claims["is_declined"]
        ]
        cost = np.bincount(claims["row"], claims["amount"], len(self.count))[rows]
        return np.asarray(terms.share * np.maximum(terms.premium_share * earned - cost, 0))

    def _amounts_in(self, rows: Ints, year: Ints) -> dict[str, Floats]:
        growth = (1 + SALARY_GROWTH) ** year
        return {name: issued * growth for name, issued in super()._amounts_in(rows, year).items()}

    def _end_of_month(self) -> None:
        earned = self.count * self.held["annual_premium"] / 12
        self.earned += earned
        cost = earned * (self.basis.loss_ratio or 0) * self.world.deviation("loss_ratio")
        if self.chance.is_expected:
            rows = np.flatnonzero(cost)
            self.register.add("death", rows, self.event_date(rows), amount=cost[rows])
        elif self.basis.termination:
            self._draw_income_claims(cost)
        else:
            self._draw_lump_sums("death", cost * (1 - TPD_SHARE))
            self._draw_lump_sums("tpd", cost * TPD_SHARE)
        admitted = self.register.admit_lump_sums()
        self.pay_claims(admitted["row"], admitted["amount"], admitted["ceded_share"])
        if self.basis.termination:
            income = self.register.pay_income(self.basis.termination, self.terms.claim_indexation)
            self.pay_claims(income.row, income.paid, income.ceded_share)

    def _draw_claimants(self, expected: Floats, mean: float) -> tuple[Ints, Floats, Floats]:
        """For `expected` admitted claims by scheme: each claim's row, size and whether admitted."""
        random = self.chance.random
        rows = np.repeat(np.arange(len(expected)), random.poisson(expected / ADMISSION_RATE))
        sizes = np.round(mean * random.gamma(5, 1 / 5, len(rows)), -2).clip(min=100)
        return rows, sizes, np.where(random.random(len(rows)) < ADMISSION_RATE, 1.0, 0.0)

    def _draw_lump_sums(self, event: str, cost: Floats) -> None:
        rows, sizes, admitted = self._draw_claimants(cost / MEAN_LUMP_SUM, MEAN_LUMP_SUM)
        self.register.add(
            event, rows, self.event_date(rows), amount=sizes, is_declined=1 - admitted
        )

    def _draw_income_claims(self, cost: Floats) -> None:
        assert self.basis.termination is not None
        members = Lives({}, 2 * MEMBER_AGES, 0 * MEMBER_AGES)
        limit = np.full(len(MEMBER_AGES), BENEFIT_MONTHS)
        months = claim_months(members, self.world.bases, self.basis.termination, limit)
        mean_cost = MEAN_MONTHLY_BENEFIT * months.mean()
        rows, benefits, admitted = self._draw_claimants(cost / mean_cost, MEAN_MONTHLY_BENEFIT)
        random, start = self.chance.random, self.world.month + 1 + WAITING_MONTHS
        member = random.integers(0, len(MEMBER_AGES), len(rows))
        birthday = first_day(self.world.month - 12 * MEMBER_AGES[member])
        self.register.add(
            "income",
            rows,
            self.event_date(rows),
            amount=benefits * months[member],
            is_declined=1 - admitted,
            disabled=admitted,
            monthly_benefit=benefits,
            start=start,
            until=start + BENEFIT_MONTHS,
            date_of_birth=birthday - random.integers(0, 150, len(rows)),
            half_years=2 * MEMBER_AGES[member],
            sex=random.choice(["F", "M"], len(rows)),
        )

    def in_force(self) -> pd.DataFrame:
        renewal = self.world.month + 12 - self.duration[self.listed] % 12
        return super().in_force().assign(expiry_date=first_day(renewal))
