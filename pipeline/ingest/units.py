"""The units that a file may use, each as the SQL that converts it to its column's own."""

import re
from dataclasses import dataclass

from pipeline.office.contracts import Column
from pipeline.office.extract_settings import Unit

YOUNGEST_CEASING_AGE = 50
"""A benefit period of this many years or more is the age at which payments cease."""

_SIZES = {"cents": "/ 100", "thousands": "* 1000", "millions": "* 1000000"}
_PROPORTIONS = {"per_cent": "/ 100", "per_mille": "/ 1000"}
_TIMES_A_YEAR = {
    **{"weekly": 52, "fortnightly": 26, "monthly": 12},
    **{"quarterly": 4, "half_yearly": 2, "yearly": 1},
}
_TO_MONTHS = {
    "days": "round({0} * 12 / 365.25)",
    "weeks": "round({0} * 7 * 12 / 365.25)",
    "months": "{0}",
    "years": "{0} * 12",
}
PROPORTION_COLUMNS = (
    *("loading", "reversion_share", "admission_probability", "ceded_share", "return_rate"),
    *("rate_index", "loan_rate"),
)
_AGE_AT_EXPIRY = "coalesce(date_sub('month', date_of_birth, expiry_date) / 12, final_age)"

_SIZE_WORDS = {
    "thousands": r"[$'\u2019(] ?000|\b000s\b|thousands|\$k\b",
    "millions": r"millions|\$m\b",
    "cents": r"(?<!per )\bcents\b",
}
UNIT_WORDS = {
    "days": "days",
    "weeks": "weeks|wks",
    "months": "months|mths",
    "years": "years|yrs",
    "monthly": "monthly|mthly|per month",
    "per_instalment": "instal|modal",
    "yearly": "^ann|yearly|pa$|api",
}
"""How a heading may say that it is in a unit of time."""
_PERIOD_WORDS = {unit: rf"\b({UNIT_WORDS[unit]})\b" for unit in ("days", "weeks", "years")}
_INSTALMENT_WORDS = {
    "monthly": rf"\b({UNIT_WORDS['monthly']})\b",
    "instalments": UNIT_WORDS["per_instalment"],
}


@dataclass(frozen=True)
class Conversion:
    sql: str
    refused_when: str | None = None
    problem: str = ""
    """Why a row that meets `refused_when` cannot be converted."""


def conversions(column: Column, columns: set[str]) -> dict[Unit, Conversion]:
    """The units that suit `column`, in an extract that has `columns`."""
    name, found = column.name, dict[str, Conversion]()
    if not column.is_numeric:
        pass
    elif name.endswith("_months"):
        found |= {unit: Conversion(sql.format(name)) for unit, sql in _TO_MONTHS.items()}
    elif name.endswith("_years"):
        found |= {"months": Conversion(f"{name} / 12"), "years": Conversion(name)}
    elif name in PROPORTION_COLUMNS:
        found |= {unit: Conversion(f"{name} {by}") for unit, by in _PROPORTIONS.items()}
    elif column.type != "integer":
        found |= {unit: Conversion(f"{name} {by}") for unit, by in _SIZES.items()}
    if name in ("sum_insured", "annual_premium", "policy_fee", "monthly_benefit"):
        period = " / 12" if name == "monthly_benefit" else ""
        found |= {unit: Conversion(f"{name} * {n}{period}") for unit, n in _TIMES_A_YEAR.items()}
        if "payments_per_year" in columns:
            found["per_instalment"] = Conversion(
                f"{name} * coalesce(payments_per_year, 0)",
                f"{name} != 0 and payments_per_year is null",
                "an instalment needs the row's payments_per_year",
            )
    if name == "benefit_months":
        is_age = f"{name} >= {YOUNGEST_CEASING_AGE}"
        found["years_or_age"] = Conversion(
            f"if({is_age}, null, {name} * 12)",
            f"{is_age} and coalesce(abs({_AGE_AT_EXPIRY} - {name}) > 1, true)",
            "a benefit to an age is paid until the cover expires, which is not within a year of "
            "that age; derive benefit_months for such rows",
        )
    return found  # type: ignore[return-value]


def stated_unit(column: Column, text: str) -> str | None:
    """The unit that a heading or title speaks of, if it is not the column's own."""
    if not column.is_numeric:
        return None
    words = _PERIOD_WORDS if column.name.endswith("_months") else _SIZE_WORDS
    if column.name in ("sum_insured", "annual_premium", "policy_fee"):
        words = words | _INSTALMENT_WORDS
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text).lower()
    return next((unit for unit, pattern in words.items() if re.search(pattern, spaced)), None)
