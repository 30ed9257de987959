"""The BasicTerm_ME book in lifelib, which owns it, and in heavylight."""

from pathlib import Path
from typing import Any

import basic_term
import heavylight
import lifelib
import modelx
import numpy as np
import pandas as pd
from peer_offices import office

LIFELIB_BATCH = 100_000
"""lifelib keeps every month of every policy, so a large book goes through it in batches."""
HEAVYLIGHT_BATCH = 10_000
"""heavylight's first run keeps every month too, so its rate is measured on one batch."""


def lifelib_projection() -> Any:
    folder = Path(lifelib.__file__).parent / "libraries" / "basiclife" / "BasicTerm_ME"
    return modelx.read_model(str(folder)).Projection


def repeated(points: pd.DataFrame, count: int) -> pd.DataFrame:
    """The book, cut or repeated to `count` points."""
    rows = points.iloc[np.arange(count) % len(points)]
    return rows.set_axis(pd.RangeIndex(1, count + 1, name="policy_id"))


def export_book(projection: Any, count: int, folder: Path) -> None:
    """Write lifelib's inputs as the files that basic_term.py reads."""
    folder.mkdir(exist_ok=True)
    repeated(projection.model_point_table, count).to_csv(folder / "model_points.csv")
    mortality = projection.mort_table.add_prefix("dur_").rename_axis("attained_age")
    mortality.to_csv(folder / "mortality.csv")
    projection.disc_rate_ann.rename("zero_spot").rename_axis("year").to_csv(
        folder / "discount_rates.csv"
    )
    projection.premium_table.rename("premium_rate").to_csv(folder / "premium_rates.csv")
    parameters = {
        "expense_acq": projection.expense_acq(),
        "expense_maint": projection.expense_maint(),
        "inflation_rate": projection.inflation_rate(),
        # lifelib has these inside its formulas. Comparing with its results checks them.
        "lapse_start": 0.1,
        "lapse_step": 0.02,
        "lapse_floor": 0.02,
        "first_year_commission": 1.0,
    }
    pd.Series(parameters, name="value").rename_axis("name").to_csv(folder / "parameters.csv")


def lifelib_values(projection: Any, count: int) -> pd.DataFrame:
    book = projection.model_point_table
    points, results = repeated(book, count), []
    for start in range(0, count, LIFELIB_BATCH):
        projection.model_point_table = points.iloc[start : start + LIFELIB_BATCH]
        batch = {name: np.asarray(getattr(projection, name)()) for name in basic_term.VALUES}
        results.append(pd.DataFrame(batch))
    projection.model_point_table = book
    return pd.concat(results).assign(policy_id=points.index.astype(str))


class HeavylightTerm(heavylight.LightModel):  # type: ignore[misc]
    """Vectorised across policies with NumPy, as heavylight is meant to be used."""

    def __init__(self, folder: Path) -> None:
        super().__init__(agg_function=None)
        points = basic_term.model_points(folder)
        self.points = {name: points[name].to_numpy() for name in points.select_dtypes("number")}
        self.given = office.parameters(folder)
        mortality = office.read(folder, "mortality").set_index("attained_age")
        self.table = mortality.reindex(range(200), fill_value=0.0).to_numpy()
        self.spot = office.read(folder, "discount_rates")["zero_spot"].to_numpy()
        self.last_month = int((12 * points["policy_term"] - points["duration_mth"]).max())

    def duration(self, t: int) -> Any:
        return self.points["duration_mth"] + t

    def year(self, t: int) -> Any:
        return np.maximum(self.duration(t) // 12, 0)

    def issued(self, t: int) -> Any:
        return self.points["policy_count"] * (self.duration(t) == 0)

    def covered(self, t: int) -> Any:
        if t == 0:
            lives = self.points["policy_count"] * (self.duration(0) >= 0)
        else:
            lives = self.covered(t - 1) - self.deaths(t - 1) - self.lapses(t - 1) + self.issued(t)
        return lives * (self.duration(t) < 12 * self.points["policy_term"])

    def deaths(self, t: int) -> Any:
        year = self.year(t)
        rate = self.table[self.points["age_at_entry"] + year, np.minimum(year, 5)]
        return self.covered(t) * (1 - (1 - rate) ** (1 / 12))

    def lapses(self, t: int) -> Any:
        rate = self.given["lapse_start"] - self.given["lapse_step"] * self.year(t)
        rate = np.maximum(rate, self.given["lapse_floor"])
        return (self.covered(t) - self.deaths(t)) * (1 - (1 - rate) ** (1 / 12))

    def premiums(self, t: int) -> Any:
        return self.covered(t) * self.points["premium"]

    def claims(self, t: int) -> Any:
        return self.deaths(t) * self.points["sum_assured"]

    def commissions(self, t: int) -> Any:
        return self.premiums(t) * (self.year(t) == 0) * self.given["first_year_commission"]

    def expenses(self, t: int) -> Any:
        upkeep = self.given["expense_maint"] / 12 * (1 + self.given["inflation_rate"]) ** (t / 12)
        return self.covered(t) * upkeep + self.issued(t) * self.given["expense_acq"]

    def values(self, t: int) -> Any:
        """The four present values of months 0 to t."""
        flows = (self.premiums(t), self.claims(t), self.expenses(t), self.commissions(t))
        discount = (1 + self.spot[t // 12]) ** (-t / 12)
        before = self.values(t - 1) if t else (0.0,) * len(flows)
        return [total + flow * discount for total, flow in zip(before, flows, strict=True)]
