"""How the files of a rate table or a yield curve are laid out."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from pipeline.actuarial.tables import AgeBasis
from pipeline.strict import Settings

Unit = Literal["proportion", "per_cent", "per_mille", "basis_points", "per_100000"]
Compounding = Literal["yearly", "half_yearly", "quarterly", "monthly", "continuous"]
ClassKey = Literal["sex", "smoker", "occupation"]

_CONFIRMATIONS = {
    "unit": "proportion",
    "first_year": 1,
    "select_by": "entry_age",
    "rates_are_yearly": True,
    "improvement_sign": "positive",
}
"""Each can let a file be read that would be refused, but cannot change how one is read."""


class TableSettings(Settings):
    """One file of a rate table."""

    file: str
    """The file's name, under tables/."""
    age_basis: AgeBasis = "last"
    """Which birthday the ages are at. If it is not set, a basis that the file states holds."""
    sheet: str | None = None
    """The sheet to read, where a workbook has several."""
    classes: dict[ClassKey, str] = Field(default_factory=dict)
    """The class that the whole file is for, where it has no such column."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own heading for rate, sex, smoker, occupation, entry_age, attained_age (or age),
    year or term. Of stacked headings, give any tiers, from the top down."""
    ignored_columns: tuple[str, ...] = ()
    """Headings of columns that are not to be read."""
    codes: dict[ClassKey, dict[str, str]] = Field(default_factory=dict)
    """By class, the file's code and ours: `{sex: {0: M, 1: F}}`."""
    unit: Unit | None = None
    """The rates' unit, where the file does not state it. A cell with its own % ignores this."""
    first_year: Literal[0, 1] | None = None
    """What the file calls the first policy or claim year."""
    select_by: Literal["entry_age", "attained_age"] | None = None
    """The age that select rates are listed by, in XTbML or the Society of Actuaries' export."""
    parts: tuple[Annotated[int, Field(ge=1)], ...] = ()
    """Which of the tables in a file of those formats to read, from 1. By default, all of them."""
    rates_are_yearly: bool = False
    """Confirms that rates at every few ages, or for bands of ages, are each for one year."""
    improvement_sign: Literal["positive", "negative"] | None = None
    """In a table of improvement factors, the sign of a factor by which rates fall."""

    def choices(self) -> dict[str, Any]:
        """The settings that were given and that decide what the rates are."""
        given = self.model_dump(exclude_unset=True)
        return {
            name: value
            for name, value in given.items()
            if (name, value) not in _CONFIRMATIONS.items()
        }


class CurveSettings(Settings):
    """How a curve's file is read, in every folder of market/."""

    file: str | None = None
    """Its name in each folder, if that is not the curve's own."""
    sheet: str | None = None
    """The sheet to read, where a workbook has several."""
    columns: dict[
        Literal["term_years", "term_months", "spot_rate", "discount_factor", "date"], str
    ] = Field(default_factory=dict)
    """The file's own heading for each of our columns. With a column for each term, spot_rate or
    discount_factor gives words that the wanted columns' headings all have."""
    ignored_columns: tuple[str, ...] = ()
    """Headings of columns that are not to be read."""
    unit: Unit | None = None
    """The rates' unit, where the file does not state it. A cell with its own % ignores this."""
    term_unit: Literal["years", "months"] | None = None
    """The unit of terms that are bare numbers, where no heading states it."""
    quoted_as: Literal["spot_rates", "discount_factors"] | None = None
    """What the figures are, where the file does not make it plain."""
    compounding: Compounding | None = None
    """How the spot rates are compounded. A file with a row or a column for each date must state
    it, or have it set here. In any other, rates are yearly effective unless it says otherwise."""
    missing_date: Literal["stop", "previous_business_day"] = "stop"
    """What to do if a file of many dates has no rates for its folder's date."""
    dates: dict[date, date] = Field(default_factory=dict)
    """For a folder's date, another date whose rates it is to take."""
    date_order: Literal["day_first", "month_first"] | None = None
    """The order of the file's dates, if it is not the office's."""
    date_epoch: Literal[1900, 1904] | None = None
    """Allows a spreadsheet's serial numbers as dates in a text file."""
