"""One product's claims, from incidence through report and admission to payment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.dates import Days
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints, monthly_rate
from pipeline.sample.lives import Lives
from pipeline.sample.scenario import first_day, last_day, month_of
from pipeline.sample.world import World

ADMISSION_RATE = 0.95
KEPT_MONTHS = 48
"""How long a closed claim stays in the extract, counted from incidence to the start of the year."""

_CLAIM = np.dtype(
    [
        ("number", "i8"),
        ("row", "i8"),
        ("claim_type", "U6"),
        ("incidence_date", "M8[D]"),
        ("reported_date", "M8[D]"),
        ("decided", "i8"),  # Months, as are `settled`, `start` and `until`.
        ("settled", "i8"),
        ("is_declined", "?"),
        ("count", "f8"),
        ("amount", "f8"),
        ("ceded_share", "f8"),
        ("incurred_in_year", "f8"),
        ("disabled", "f8"),
        ("monthly_benefit", "f8"),
        ("owed", "f8"),
        ("start", "i8"),
        ("until", "i8"),
        ("date_of_birth", "M8[D]"),
        ("half_years", "i8"),
        *((key, "U1") for key in CLASS_KEYS),
    ]
)


@dataclass(frozen=True)
class IncomeMonth:
    """By claim that was open, or had payments owing, during a month."""

    row: Ints
    paid: Floats
    ceded_share: Floats
    terminated: Floats
    exhausted: Floats
    """Still disabled when the benefit period ended."""


class Register:
    def __init__(self, world: World, reporting_days: float | None) -> None:
        """Without `reporting_days`, claims are reported, admitted and paid as they happen."""
        self.world, self.chance = world, world.chance
        self.reporting_days = None if self.chance.is_expected else reporting_days
        self.claims = np.zeros(0, _CLAIM)
        self._numbered = 0

    def begin_year(self) -> None:
        claims, month = self.claims, self.world.month
        is_recent = month_of(claims["incidence_date"]) >= month - KEPT_MONTHS
        self.claims = claims[is_recent | (claims["disabled"] > 0) | (claims["settled"] >= month)]
        self.claims["incurred_in_year"] = 0

    def add(self, claim_type: str, row: Ints, on: Days, **known: Any) -> None:
        """Register claims incurred `on` these days. `known` fills in other fields."""
        if not len(row):
            return
        new = np.zeros(len(row), _CLAIM)
        new["number"] = self._numbered + 1 + np.arange(len(row))
        new["row"], new["claim_type"], new["incidence_date"] = row, claim_type, on
        new["reported_date"] = on
        new["decided"] = new["settled"] = self.world.month
        if self.reporting_days:
            random = self.chance.random
            delay = self.reporting_days * random.lognormal(-0.4, 0.9, len(row)).clip(max=10)
            new["reported_date"] += delay.astype(np.int64)
            new["decided"] = month_of(new["reported_date"]) + random.integers(0, 3, len(row))
            is_paid_later = (random.random(len(row)) < 0.4) & (claim_type != "income")
            new["settled"] = new["decided"] + is_paid_later
        for name, values in known.items():
            new[name] = values
        new["amount"] = new["amount"].round(2)
        self._numbered += len(row)
        # As bytes, since numpy would otherwise copy every claim a field at a time.
        self.claims = np.concatenate([self.claims.view(np.uint8), new.view(np.uint8)]).view(_CLAIM)

    def admit_lump_sums(self) -> np.ndarray[Any, Any]:
        """Charge this month's admissions, and give them back."""
        claims = self.claims
        at = np.flatnonzero((claims["decided"] == self.world.month) & ~claims["is_declined"])
        at = at[claims["claim_type"][at] != "income"]
        claims["incurred_in_year"][at] += claims["amount"][at]
        return np.asarray(claims[at])

    def pay_income(self, termination: Decrement, escalation: float) -> IncomeMonth:
        """Pay those still disabled at the month's end, with arrears on a claim just admitted."""
        month = self.world.month
        at = np.flatnonzero((self.claims["disabled"] > 0) | (self.claims["owed"] > 0))
        claims = self.claims[at]
        paid_months = month - claims["start"]
        year = np.maximum(paid_months, 0) // 12
        began = claims["incidence_date"].astype("datetime64[Y]").astype(np.int64) + 1970
        lives = Lives({key: claims[key] for key in CLASS_KEYS}, claims["half_years"], began)
        rates = monthly_rate(lives.yearly_rates(self.world.bases, termination, year))
        steps = (paid_months > 0) & (paid_months % 12 == 0)
        claims["monthly_benefit"] = self.chance.rounded(
            claims["monthly_benefit"] * (1 + escalation * steps)
        )
        terminated = self.chance.among(claims["disabled"], rates * (paid_months >= 0))
        claims["disabled"] -= terminated
        claims["owed"] += claims["disabled"] * claims["monthly_benefit"] * (paid_months >= 0)
        is_admitted = claims["decided"] <= month
        # Fractions of a cent are carried on to the claim's next payment.
        paid = claims["owed"].round(2) * is_admitted
        exhausted = claims["disabled"] * (month + 1 >= claims["until"])
        claims["disabled"] -= exhausted
        claims["owed"] = (claims["owed"] - paid) * ((claims["disabled"] > 0) | ~is_admitted)
        claims["incurred_in_year"] += paid
        self.claims[at] = claims
        return IncomeMonth(claims["row"], paid, claims["ceded_share"], terminated, exhausted)

    @property
    def payable(self) -> float:
        """Admitted but not yet paid."""
        return float(self.claims["amount"][self._status() == "admitted"].sum())

    def _status(self) -> np.ndarray[Any, Any]:
        claims, month = self.claims, self.world.month
        tests = {
            "pending": claims["decided"] > month,
            "declined": claims["is_declined"],
            "in_payment": claims["disabled"] > 0,
            "admitted": claims["settled"] > month,
        }
        return np.select(list(tests.values()), list(tests), "closed")

    def extract(self) -> pd.DataFrame:
        """The reported claims as they stand, with their `row` in the block."""
        is_reported = self.claims["reported_date"] <= last_day(self.world.month)
        claims = self.claims[is_reported]
        table = pd.DataFrame(claims).assign(status=self._status()[is_reported])
        start = first_day(claims["start"])
        payment_terms = table[["monthly_benefit", "date_of_birth", *CLASS_KEYS]].assign(
            claim_count=claims["disabled"],
            benefit_start_date=start,
            benefit_end_date=np.maximum(last_day(claims["until"] - 1), start),
        )
        payment_terms = payment_terms[table["status"] == "in_payment"]
        return table.drop(columns=payment_terms.columns, errors="ignore").join(payment_terms)
