"""The lives that rates are looked up for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.dates import months_between
from pipeline.actuarial.decrements import table_keys, yearly_rates
from pipeline.actuarial.tables import CLASS_KEYS, Floats, Ints, Keys, RateTable
from pipeline.stages.engine.bases import Bases


@dataclass(frozen=True)
class Lives:
    classes: dict[str, NDArray[np.str_]]
    half_years: Ints
    """Of age, completed at entry."""
    entry_year: Ints

    @classmethod
    def of(cls, rows: pd.DataFrame, entry: str = "commencement_date") -> "Lives":
        """Aged at the date in the column `entry`."""
        entered = rows[entry].to_numpy("datetime64[D]")
        months, _ = months_between(rows["date_of_birth"].to_numpy("datetime64[D]"), entered)
        return cls(
            {key: rows[key].to_numpy("U1") for key in CLASS_KEYS},
            months // 6,
            entered.astype("datetime64[Y]").astype(np.int64) + 1970,
        )

    def __getitem__(self, rows: Ints) -> "Lives":
        classes = {key: codes[rows] for key, codes in self.classes.items()}
        return Lives(classes, self.half_years[rows], self.entry_year[rows])

    def _keys(self, year: Ints) -> Keys:
        return {**self.classes, "entry_half_years": self.half_years, "year": year + 1}

    def look_up(self, table: RateTable, year: Ints) -> Floats:
        """Rates in each life's policy year, counted from 0."""
        return table.lookup(table_keys(table, self._keys(year)))

    def yearly_rates(self, bases: Bases, decrement: Decrement, year: Ints) -> Floats:
        return yearly_rates(decrement, bases.table, self._keys(year), self.entry_year + year)


def claim_months(lives: Lives, bases: Bases, termination: Decrement, months: Ints) -> Floats:
    """The expected number of monthly payments in arrears on a new claim of at most `months`."""
    total, disabled = np.zeros(months.shape), np.ones(months.shape)
    for year in range(-(-int(months.max(initial=0)) // 12)):
        stays = (1 - lives.yearly_rates(bases, termination, np.full_like(months, year))) ** (1 / 12)
        paid = np.clip(months - 12 * year, 0, 12)
        total += disabled * stays * (1 - stays**paid) / (1 - stays)
        disabled *= stays**12
    return total
