"""How a report writes numbers and dates."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from pipeline.reports.tables import Kind, words

Number = float | Decimal
_ISO_DATE = re.compile(r"(?<=[Aat][to] )\d{4}-\d\d-\d\d$")


def amount(value: Number | None, places: int = 2) -> str:
    """As accountants write it: 1,250.50 and (300.00)."""
    if value is None:
        return ""
    text = f"{value:z,.{places}f}"
    return f"({text[1:]})" if text.startswith("-") else text


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def dated(text: str) -> str:
    """A period's label, with "At 2026-06-30" written as "At 30 Jun 2026"."""
    return _ISO_DATE.sub(lambda found: short_date(date.fromisoformat(found[0])), text)


def short_date(day: date) -> str:
    return f"{day.day}\N{NO-BREAK SPACE}{day:%b}\N{NO-BREAK SPACE}{day.year}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


@dataclass(frozen=True)
class Unit:
    """What every amount in one report is rounded to."""

    dollars: int
    label: str
    name: str

    @classmethod
    def suiting(cls, size: Number) -> "Unit":
        """The largest that leaves at least four digits of `size`, and five in millions."""
        if size >= 1e10:
            return cls(1_000_000, "$m", "million dollars")
        return cls(1000, "$'000", "thousand dollars") if size >= 2e6 else cls(1, "$", "dollar")

    def rounded(self, value: Number) -> Decimal:
        return (Decimal(value) / self.dollars).to_integral_value(ROUND_HALF_UP)

    def in_full(self, value: Number) -> str:
        """For a sentence or a headline: $648,000, or ($12 million) if it is negative."""
        units = self.rounded(value)
        is_millions = self.dollars == 1_000_000
        text = f"${abs(units):,f} million" if is_millions else f"${abs(units) * self.dollars:,f}"
        return f"({text})" if units < 0 else text

    def cell(self, value: Any, kind: Kind) -> str:
        """A dash is exactly nil; 0 is an amount that rounds to nil."""
        if value is None:
            return ""
        if isinstance(value, date):
            return short_date(value)
        match kind:
            case "money":
                return amount(self.rounded(value), 0) if value else "\N{EN DASH}"
            case "count":
                return amount(value, 0)
            case "cents":
                return amount(value)
            case "percent":
                return f"{value:.0%}"
            case "rate":
                return f"({-value:.2%})" if round(value, 4) < 0 else f"{abs(value):.2%}"
            case "factor":
                return amount(value, 4)
            case "code":
                return words(value)
        return str(value)
