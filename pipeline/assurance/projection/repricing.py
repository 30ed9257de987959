"""Announced changes of premium, and the premium that a benefit would pay but for repricing."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.benefit import Benefit
from pipeline.assurance.projection.decreasing import as_listed
from pipeline.assurance.rates import Tables

_RATING = ("life", "second_life", "loading", "commenced", "term_months", "payments_per_year")
_TERMS = ("premium_years", "waiting_months", "benefit_months")


def premium_scale(benefit: Benefit, terms: Any, known_at: date, tables: Tables) -> Vector:
    """By policy year: the rate in the table then in use x every rise so far."""
    years, start = np.arange(max(benefit.life.term, 1)), benefit.commenced
    table = getattr(terms, "premium_rates", None)
    rates = benefit.premium_rates(tables(table)) if table else np.ones(len(years))
    rises = np.ones(len(years))
    for change in getattr(terms, "premium_changes", ()):
        if change.announced <= known_at:
            due = (change.start.year, change.start.month, change.start.day)
            applies = np.array([(start.year + n, start.month, start.day) >= due for n in years])
            rises = rises * (1 + change.rise * applies)
            if change.premium_rates:
                new = benefit.premium_rates(tables(change.premium_rates))
                rates = np.where(applies, new, rates)
    return rates * rises


def before_repricing(
    today: Benefit, then: Benefit, terms: Any, opened: date, tables: Tables
) -> Benefit:
    """`then` is the benefit as it entered the year. An altered benefit keeps today's premium."""
    is_alike = all(getattr(today, name) == getattr(then, name) for name in (*_RATING, *_TERMS))
    is_paying = today.premium_years is None or today.current_year < today.premium_years
    if not (is_alike and is_paying and today.annual_premium and then.annual_premium):
        return today
    if falls := getattr(terms, "decreasing", None):
        scheduled = then.sum_insured * as_listed(today, falls) / as_listed(then, falls)
        if abs(today.sum_insured - scheduled) > 0.01 * scheduled:
            return today
        then = replace(then, sum_insured=today.sum_insured)
    indexation = terms.indexation if today.current_year > then.current_year else 0.0
    rate = terms.indexation if terms.premium_indexation is None else terms.premium_indexation
    rate = rate if today.current_year > then.current_year else 0.0
    if abs(today.sum_insured - then.sum_insured * (1 + indexation)) > 1:
        # Actual indexation is from nothing to 10%, and the premium's is in proportion.
        is_indexed = then.sum_insured <= today.sum_insured <= 1.1 * then.sum_insured + 1
        if not (is_indexed and indexation * then.sum_insured > 0):
            return today
        rate *= (today.sum_insured / then.sum_insured - 1) / indexation
    scale = premium_scale(today, terms, opened, tables)
    expected = (
        then.annual_premium * (1 + rate) * scale[today.current_year] / scale[then.current_year]
    )
    is_rounding = abs(today.annual_premium - expected) <= 0.25
    return today if is_rounding else replace(today, annual_premium=float(expected))
