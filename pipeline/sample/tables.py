"""The sample office's rate tables, each from a formula with invented parameters."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

AGES = range(16, 121)
WORKING_AGES = range(16, 72)
SEXES, SMOKERS, OCCUPATIONS = ("F", "M"), ("N", "S"), ("A", "B", "C")
SELECTION = {1: 0.7, 2: 0.85}
"""The share of ultimate mortality in each of the first policy years."""


def write_tables(folder: Path, names: Iterable[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in names:
        table = _TABLES[name]()
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.6f", lineterminator="\n")


def _grid(**axes: Iterable[object]) -> pd.DataFrame:
    levels = [list(values) for values in axes.values()]
    return pd.MultiIndex.from_product(levels, names=list(axes)).to_frame(index=False)


def _with_force(rows: pd.DataFrame, force: pd.Series) -> pd.DataFrame:
    """The yearly rate of a force that is constant over the year."""
    return rows.assign(rate=-np.expm1(-force))


def _makeham(age: pd.Series, a: float, b: float, c: float) -> pd.Series:
    return a + b * c**age


def _times(classes: pd.Series, **multiples: float) -> pd.Series:
    return classes.map(lambda code: multiples.get(code, 1.0))


def _insured_force(rows: pd.DataFrame, age: pd.Series) -> pd.Series:
    return _makeham(age, 3e-4, 1.1e-5, 1.107) * _times(rows.sex, F=0.7) * _times(rows.smoker, S=1.9)


def _insured_lives() -> pd.DataFrame:
    select = _grid(sex=SEXES, smoker=SMOKERS, entry_age=WORKING_AGES, year=SELECTION)
    force = _insured_force(select, select.entry_age + select.year - 1) * select.year.map(SELECTION)
    ultimate = _grid(sex=SEXES, smoker=SMOKERS, age=AGES)
    parts = [
        _with_force(select, force),
        _with_force(ultimate, _insured_force(ultimate, ultimate.age)),
    ]
    table = pd.concat(parts).astype(dict.fromkeys(("entry_age", "year", "age"), "Int64"))
    return table[["sex", "smoker", "entry_age", "year", "age", "rate"]]


def _annuitants() -> pd.DataFrame:
    rows = _grid(sex=SEXES, age=AGES)
    return _with_force(rows, _makeham(rows.age, 3e-4, 5e-6, 1.12) * _times(rows.sex, F=0.7))


def _surrender() -> pd.DataFrame:
    rows = _grid(age=AGES)
    return _with_force(rows, _makeham(rows.age, 3e-4, 1.1e-5, 1.107))


def _death_premiums() -> pd.DataFrame:
    rows = _grid(age=range(17, 82))
    return _with_force(rows, _makeham(rows.age, 1.1e-3, 1.8e-5, 1.107))


def _tpd() -> pd.DataFrame:
    rows = _grid(occupation=OCCUPATIONS, age=WORKING_AGES)
    force = _makeham(rows.age, 2e-4, 4e-6, 1.125) * _times(rows.occupation, B=1.4, C=2.0)
    return _with_force(rows, force)


def _trauma() -> pd.DataFrame:
    rows = _grid(smoker=SMOKERS, age=WORKING_AGES)
    return _with_force(rows, _makeham(rows.age, 4e-4, 4e-5, 1.1) * _times(rows.smoker, S=1.7))


def _incidence() -> pd.DataFrame:
    rows = _grid(sex=SEXES, occupation=OCCUPATIONS, age=WORKING_AGES)
    multiple = _times(rows.sex, F=1.3) * _times(rows.occupation, B=1.5, C=2.2)
    return _with_force(rows, _makeham(rows.age, 4e-3, 4e-4, 1.065) * multiple)


def _termination() -> pd.DataFrame:
    rows = _grid(entry_age=WORKING_AGES, year=range(1, 7))
    table = _with_force(rows, (0.08 + 1.3 / rows.year**1.5) * 0.985 ** (rows.entry_age - 40))
    return table.assign(year=table.year.astype(str).replace("6", "6+"))


_TABLES: dict[str, Callable[[], pd.DataFrame]] = {
    "insured_lives": _insured_lives,
    "annuitants": _annuitants,
    "surrender": _surrender,
    "death_premiums": _death_premiums,
    "tpd": _tpd,
    "trauma": _trauma,
    "incidence": _incidence,
    "termination": _termination,
}
