"""The policies of one product, as columns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.actuarial.tables import Floats, Ints

THROUGHOUT = 9999
"""For `premium_years` and `benefit_months`: until the policy expires."""
NOT_ON_CLAIM = -9999
PRODUCTS_RATE = -1
"""For `loan_rate`: the policy has none of its own."""
NO_GUARANTEE = -1
"""For `guaranteed_amount`."""
BLANKS = {
    "premium_years": THROUGHOUT,
    "benefit_months": THROUGHOUT,
    "claim_months": NOT_ON_CLAIM,
    "waiver_year": -1,
    "loan_rate": PRODUCTS_RATE,
    "guaranteed_amount": NO_GUARANTEE,
}
Deltas = Mapping[str, Floats]
"""By column, an amount for each policy. It is empty where nothing has changed."""
_STORED_AS: dict[object, str] = {Floats: "float64", Ints: "int64"}


@dataclass(frozen=True)
class Book:
    """One element per benefit. Amounts are today's, for one policy."""

    cell: Ints
    """Which total the policy's cash flows go to, from 0."""
    policy_count: Floats
    duration: Ints
    """Completed months at time 0; negative for business yet to commence."""
    is_part_month: NDArray[np.bool_]
    """The current policy month began before time 0, so what was due at its start has been paid."""
    term_months: Ints
    commencement_year: Ints
    anniversary: Ints
    """100 x the month + the day."""
    payments_per_year: Ints
    premium_years: Ints
    entry_half_years: Ints
    sex: pd.Categorical
    smoker: pd.Categorical
    occupation: pd.Categorical
    loading: Floats
    sum_insured: Floats
    annual_premium: Floats
    """Without the policy fee, or any stamp duty that is passed on."""
    policy_fee: Floats
    """A year's, on the one benefit of a policy that carries it."""
    waiver_year: Ints
    """The policy year, from 0, in which today's premium waiver began; negative if none."""
    single_premium: Floats
    bonuses: Floats
    account_balance: Floats
    guaranteed_amount: Floats
    ceded_share: Floats
    ceded_shares: Floats
    """By [policy, a `Cession`'s place], for a product with dated treaties."""
    deferral_years: Ints
    guarantee_years: Ints
    residual_capital: Floats
    deceased: pd.Categorical
    """Which of an annuity's lives have died: first, second or both."""
    reversion_share: Floats
    second_entry_half_years: Ints
    second_sex: pd.Categorical
    second_smoker: pd.Categorical
    loan_rate: Floats
    waiting_months: Ints
    benefit_months: Ints
    claim_months: Ints
    """For a policy on claim, months since its benefit started; negative while it waits."""
    claim_year: Ints
    """The policy year, from 0, in which that claim began."""
    rises: Deltas
    """What repricing has added since the opening date; or, for a book at that date, will add."""
    increases: Deltas
    """What has been added since then that counts as new business."""

    @classmethod
    def of(cls, size: int, **columns: Any) -> "Book":
        """From columns or single values. One left out is nil, or has no limit."""
        defaults = {"policy_count": 1, "payments_per_year": 12, **BLANKS}
        if unknown := columns.keys() - {field.name for field in fields(cls)}:
            raise TypeError(f"a book has no {', '.join(sorted(unknown))}")
        made: dict[str, Any] = {}
        for field in fields(cls):
            is_text = field.type is pd.Categorical
            given = columns.get(field.name, "" if is_text else defaults.get(field.name, 0))
            if field.type is Deltas:
                made[field.name] = {}
            elif is_text and isinstance(given, str):
                made[field.name] = pd.Categorical.from_codes([0], pd.Index([given])).repeat(size)
            elif is_text:
                made[field.name] = pd.Categorical(given)
            elif field.name == "ceded_shares":
                made[field.name] = np.array(given, float) if np.ndim(given) else np.zeros((size, 0))
            else:
                kind = _STORED_AS.get(field.type, "bool")
                made[field.name] = np.full(size, given, kind)
        return cls(**made)

    @classmethod
    def columns(cls) -> list[str]:
        return [field.name for field in fields(cls) if field.type is not Deltas]

    def __len__(self) -> int:
        return len(self.cell)

    def take(self, rows: slice | Ints) -> "Book":
        def part(column: Any) -> Any:
            is_deltas = isinstance(column, Mapping)
            return (
                {name: each[rows] for name, each in column.items()} if is_deltas else column[rows]
            )

        return Book(**{field.name: part(getattr(self, field.name)) for field in fields(self)})

    def moved(self, deltas: Deltas, sign: float) -> "Book":
        changed: Any = {name: getattr(self, name) + sign * each for name, each in deltas.items()}
        return replace(self, **changed)

    @cached_property
    def remaining_months(self) -> Ints:
        return (self.term_months - self.duration).clip(min=0)

    @cached_property
    def term_years(self) -> Ints:
        return -(-self.term_months // 12)

    @cached_property
    def paying_years(self) -> Ints:
        """From commencement. Nil for a benefit that has no regular premium."""
        return self.premium_years * (self.annual_premium > 0)

    @cached_property
    def final_year(self) -> Ints:
        return np.maximum(self.term_years - 1, 0)

    @cached_property
    def current_year(self) -> Ints:
        """The policy year, from 0, of today's amounts: an anniversary at time 0 is yet to come."""
        year = (self.duration - ~self.is_part_month) // 12
        return year.clip(0, self.final_year)

    @cached_property
    def waived_to_year(self) -> Ints:
        """For a policy on waiver, the policy year that is running; negative for any other."""
        return np.where(self.waiver_year >= 0, self.duration // 12, -1)


def distinct_rows(size: int, columns: Iterable[NDArray[Any] | pd.Categorical]) -> tuple[Ints, Ints]:
    """Each policy's place among the distinct values of `columns`, and a policy for each place."""
    combined = None
    for column in columns:
        values = column.codes if isinstance(column, pd.Categorical) else column
        if (values != values[0]).any():
            codes, distinct = pd.factorize(values)
            combined = (
                codes if combined is None else pd.factorize(combined * len(distinct) + codes)[0]
            )
    places = np.zeros(size, dtype=np.int64) if combined is None else combined
    examples = np.zeros(places.max() + 1, dtype=np.int64)
    examples[places] = np.arange(size)
    return places, examples
