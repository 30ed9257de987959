"""The value of the benefits still to be paid on income claims."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from pipeline.assurance.books import Books
from pipeline.assurance.interest import MONTHS, Vector
from pipeline.assurance.rates import Life, monthly, office_tables, yearly_rates


def benefits_to_come(
    books: Books, product: str, claimants: pd.DataFrame, assumed_at: date, discount: Vector
) -> Vector:
    """By claim: the sum over months of benefit x the chance of being still disabled x discount.

    Benefits are paid in arrears, a last part month in proportion, and grow on each anniversary of
    the first. Nobody recovers in the waiting period, in which the claim's month is negative.
    """
    paid = claimants["months_paid"].to_numpy(np.int64)
    length = np.minimum(claimants["benefit_months"].to_numpy(), paid + MONTHS)
    assumed = books.basis(assumed_at).products[product].termination
    staying = 1 - monthly(_terminations(books, assumed, claimants, np.ceil(length / 12)))
    growth = 1 + books.settings.products[product].claim_indexation
    first_benefit = (claimants["benefit"] / growth ** claimants["times_indexed"]).to_numpy()
    index = growth ** np.arange(staying.shape[1])

    value, disabled = np.zeros(len(paid)), np.ones(len(paid))
    for ahead in range(int(np.ceil(length - paid).max())):
        month = paid + ahead
        due = np.flatnonzero((month >= 0) & (month < length))
        year, part = month[due] // 12, np.minimum(length[due] - month[due], 1)
        disabled[due] *= staying[due, year]
        value[due] += index[year] * part * disabled[due] * discount[ahead + 1]
    return np.asarray(first_benefit * value)


def _terminations(books: Books, assumed: Any, claimants: pd.DataFrame, terms: Vector) -> Vector:
    """Yearly rates by claim and claim year. A table may stop once it has ended every claim."""
    tables = office_tables(books)
    half_years, first_year = (
        claimants[name].to_numpy(np.int64)[:, None] for name in ("half_years", "first_year")
    )
    years = np.arange(max(int(terms.max()), 1))
    rates = np.empty((len(claimants), len(years)))
    classes: Any = claimants.groupby(["sex", "smoker", "occupation"]).indices
    for (sex, smoker, occupation), rows in classes.items():
        term: Any = terms[rows, None].astype(np.int64)
        life = Life(half_years[rows], first_year[rows], sex, smoker, occupation, term)
        rates[rows] = yearly_rates(tables, assumed, life, years)
    return np.nan_to_num(rates, nan=1.0)
