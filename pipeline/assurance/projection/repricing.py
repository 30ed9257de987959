"""Announced changes of premium, and a benefit as it would be but for repricing and increases."""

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


def on_basis_1(today: Benefit, then: Benefit, terms: Any, opened: date, tables: Tables) -> Benefit:
    """`then` is the benefit as it entered the year. An altered benefit stays as it is today."""
    is_alike = all(getattr(today, name) == getattr(then, name) for name in (*_RATING, *_TERMS))
    if not (is_alike and today.annual_premium > 0 and then.annual_premium > 0):
        return today
    has_aged = today.current_year > then.current_year
    indexation = terms.indexation * has_aged
    rate = terms.indexation if terms.premium_indexation is None else terms.premium_indexation
    scale = premium_scale(today, terms, opened, tables)
    stepped = float(then.annual_premium * scale[today.current_year] / scale[then.current_year])
    cover = then.sum_insured * (1 + indexation)
    is_small = then.sum_insured <= today.sum_insured <= 1.1 * then.sum_insured + 1

    valued = today
    is_paying = today.premium_years is None or today.current_year < today.premium_years
    if is_paying and _has_expected_cover(today, then, terms, cover):
        valued = _before_repricing(today, then, terms, stepped * (1 + rate * has_aged))
    elif is_paying and is_small and indexation * then.sum_insured > 0:
        # Actual indexation is from nothing to 10%, and the premium's is in proportion.
        part = (today.sum_insured / then.sum_insured - 1) / indexation
        valued = _before_repricing(today, then, terms, stepped * (1 + rate * part))

    may_index = has_aged and (terms.indexation > 0 or "indexation" in terms.new_business)
    kind = "indexation" if is_small and may_index else "increases"
    if kind in terms.new_business and today.commenced <= opened and today.sum_insured > cover + 1:
        return replace(valued, sum_insured=cover, annual_premium=stepped * (1 + rate * has_aged))
    return valued


def _has_expected_cover(today: Benefit, then: Benefit, terms: Any, indexed: float) -> bool:
    if falls := getattr(terms, "decreasing", None):
        scheduled = then.sum_insured * as_listed(today, falls) / as_listed(then, falls)
        return bool(abs(today.sum_insured - scheduled) <= 0.01 * scheduled)
    return abs(today.sum_insured - indexed) <= 1


def _before_repricing(today: Benefit, then: Benefit, terms: Any, premium: float) -> Benefit:
    """A difference of 25 cents or less is rounding."""
    if abs(today.annual_premium - premium) > 0.25:
        today = replace(today, annual_premium=premium)
    if today.policy_fee > 0 and then.policy_fee > 0:
        years = today.current_year - then.current_year
        fee = then.policy_fee * (1 + terms.policy_fee.indexation) ** years
        if abs(today.policy_fee - fee) > 0.25:
            today = replace(today, policy_fee=fee)
    return today
