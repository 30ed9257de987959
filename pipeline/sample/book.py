"""Draws every policy, as issued: those in force at take-on and those sold later."""

import numpy as np
import pandas as pd

from pipeline.actuarial.dates import Days
from pipeline.actuarial.tables import Ints
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum, Product
from pipeline.sample.mix import HOST, LINES, Line
from pipeline.sample.pricing import price
from pipeline.sample.scenario import Scenario, first_day
from pipeline.stages.engine.bases import Bases

_LIFE = ["life_id", "date_of_birth", "sex", "smoker", "occupation", "entry_age", "loading"]
_COMMENCEMENT = ["start", "day"]


def draw_book(
    bases: Bases, benefits: int, scenario: Scenario, random: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """By product: the policies extract's columns, and the months of cover's `start` and `end`."""
    products = bases.office.settings.products
    names = [name for name in LINES if name in products]
    book: dict[str, pd.DataFrame] = {}
    numbered = 0
    for name, in_force in zip(names, _numbers_in_force(names, benefits), strict=True):
        line, terms = LINES[name], products[name]
        sales = int(np.ceil(in_force * line.sales * scenario.months / 12)) * scenario.sales
        rows = _draw_lives(line, terms, in_force, sales, scenario, random)
        rows["policy_id"] = rows["life_id"] = numbered + 1 + np.arange(len(rows))
        rows["benefit_id"] = 1
        numbered += len(rows)
        if HOST in book:
            _share_lives(rows, book[HOST], line, names.index(name), random)
        _date_cover(rows, line, terms)
        _draw_benefits(rows, line, terms, random)
        price(rows, bases, name)
        book[name] = rows
    return book


def _numbers_in_force(names: list[str], benefits: int) -> Ints:
    """In the mix's proportions, with at least one of each product."""
    weights = np.cumsum([0, *(LINES[name].benefits - 1 for name in names)])
    spare = max(benefits - len(names), 0)
    return np.asarray(1 + np.diff(weights * spare // max(weights[-1], 1)))


def _draw_lives(
    line: Line,
    terms: Product,
    in_force: int,
    sales: int,
    scenario: Scenario,
    random: np.random.Generator,
) -> pd.DataFrame:
    size = in_force + sales
    is_scheme = isinstance(terms, GroupRisk)
    is_underwritten = isinstance(terms, LumpSum | DisabilityIncome)
    rows = pd.DataFrame({"entry_age": random.integers(*line.entry_ages, size, endpoint=True)})
    rows["term"] = random.choice(line.terms or (0,), size)
    youngest, oldest = (12 * years for years in line.years_in_force)
    longest = oldest if is_scheme else np.minimum(oldest, 12 * _years(rows, line, terms) - 1)
    # Lapses have thinned the older cohorts.
    duration = youngest + 1 + (random.random(size) ** 1.3 * (longest - youngest)).astype(np.int64)
    sold = np.sort(random.integers(0, scenario.months, sales))
    rows["start"] = np.concatenate([-duration[:in_force], sold])
    is_on_the_first = scenario.expected_values or is_scheme
    rows["day"] = 0 if is_on_the_first else random.integers(0, 28, size)
    birthday = _on_day(rows["start"] - 12 * rows["entry_age"], rows["day"])
    # With birthdays on anniversaries, every way of counting age agrees.
    earlier = 0 if scenario.expected_values else random.integers(0, 364, size)
    rows["date_of_birth"] = birthday - earlier
    rows["sex"] = random.choice(["F", "M"], size, p=[0.45, 0.55])
    rows["smoker"] = random.choice(["N", "S"], size, p=[0.88, 0.12]) if is_underwritten else ""
    rows["occupation"] = (
        random.choice(["A", "B", "C"], size, p=[0.6, 0.28, 0.12]) if is_underwritten else ""
    )
    is_loadable = is_underwritten and line.expiry_age is not None
    rows["loading"] = random.choice([0, 0.5, 1], size, p=[0.93, 0.05, 0.02]) * is_loadable
    return rows


def _share_lives(
    rows: pd.DataFrame, hosts: pd.DataFrame, line: Line, number: int, random: np.random.Generator
) -> None:
    """Put riders and second policies on lives that take out the host product on the same day."""
    share = 1.0 if line.is_rider else line.second_policies
    for is_sold in (False, True):
        ours, theirs = (np.flatnonzero((r["start"] >= 0) == is_sold) for r in (rows, hosts))
        ours = ours[: min(int(share * len(ours)), len(theirs))]
        chosen = random.choice(theirs, len(ours), replace=False)
        for column in _LIFE + _COMMENCEMENT + ["policy_id"] * line.is_rider:
            rows.loc[rows.index[ours], column] = hosts[column].to_numpy()[chosen]
        if line.is_rider:  # Benefit 1 is the host.
            rows.loc[rows.index[ours], "benefit_id"] = number if number > 1 else len(LINES)


def _years(rows: pd.DataFrame, line: Line, terms: Product) -> Ints:
    last_age = line.expiry_age or terms.final_age
    return np.asarray(rows["term"] if last_age is None else last_age - rows["entry_age"])


def _on_day(month: pd.Series, day: pd.Series) -> Days:
    return np.asarray(first_day(month.to_numpy()) + day.to_numpy())


def _date_cover(rows: pd.DataFrame, line: Line, terms: Product) -> None:
    rows["term"] = _years(rows, line, terms)
    rows["end"] = rows["start"] + 12 * rows["term"]
    rows["commencement_date"] = _on_day(rows["start"], rows["day"])
    if line.expiry_age or line.terms:
        rows["expiry_date"] = _on_day(rows["end"], rows["day"])


def _draw_benefits(
    rows: pd.DataFrame, line: Line, terms: Product, random: np.random.Generator
) -> None:
    size = len(rows)
    # Older policies were written in the dollars of their day.
    amount = (
        line.size * np.exp(random.normal(0, 0.4, size).clip(-1, 1)) * 1.02 ** (rows["start"] / 12)
    )
    amount = np.round(amount, -3 if line.size >= 50_000 else -2)
    rows[["sum_insured", "annual_premium", "single_premium"]] = 0.0
    rows["payments_per_year"] = terms.payments_per_year
    rows["premium_years"] = 0
    match terms:
        case Account():
            rows["single_premium"] = amount
        case GroupRisk():
            rows["annual_premium"], rows["sum_insured"] = amount, 250 * amount
        case Annuity():
            rows["sum_insured"] = amount
            if terms.lifetime:
                _draw_annuity_options(rows, random)
        case LumpSum() | DisabilityIncome():
            rows["sum_insured"] = amount
            usual = terms.payments_per_year
            rows["payments_per_year"] = random.choice([usual, 1, 4], size, p=[0.75, 0.2, 0.05])
    if isinstance(terms, LumpSum) and terms.final_age:
        rows["premium_years"] = 85 - rows["entry_age"]
    if isinstance(terms, DisabilityIncome):
        rows["waiting_months"] = random.choice([1, 3], size, p=[0.6, 0.4])
        rows["benefit_months"] = random.choice([0, 24, 60], size, p=[0.3, 0.3, 0.4])


def _draw_annuity_options(rows: pd.DataFrame, random: np.random.Generator) -> None:
    option = random.choice(["single", "guaranteed", "reversionary"], len(rows), p=[0.4, 0.35, 0.25])
    reverts = option == "reversionary"
    rows["guarantee_years"] = 10 * (option == "guaranteed")
    rows["reversion_share"] = 0.6 * reverts
    is_male = (rows["sex"] == "M").to_numpy()
    born = rows["date_of_birth"].to_numpy("datetime64[D]")
    month = born.astype("datetime64[M]")
    later = month + 12 * np.where(is_male, 3, -2)
    rows["second_date_of_birth"] = np.where(reverts, later + (born - month), np.datetime64("NaT"))
    rows["second_sex"] = np.where(reverts, np.where(is_male, "F", "M"), "")
