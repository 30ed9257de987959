"""Numbers as people write them. A ValueError says what is wrong without quoting the value."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from pipeline.ingest.sheets import DecimalMark, Sheet

CENT = Decimal("0.01")
LARGEST = Decimal(10) ** 16

_SPACES = str.maketrans("\u00a0\u2009\u202f\u2212\u2013\u2019", "   --'")
_DRESSED = re.compile(
    r"(?P<before>[-+(]?) ?(?:AUD ?\$?|AU?\$|\$)? *(?P<inside>[-+(]?)"
    r"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)(?P<exponent>E[-+]?\d{1,3})?"
    r" ?(?P<unit>%|AUD|\$)? ?(?P<after>[-)]|CR|DR)?",
    re.ASCII | re.IGNORECASE,
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_DIGITS = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([, '])\d{3}(?:\2\d{3})*)(?:\.(\d*))?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(?:\2\d{3})*)(?:,(\d*))?"),
}
_SHOWS_MARK = (
    r"\d{0}(\d{{1,2}}|\d{{4,}})(\D*|[eE].*)$|(^\D*0|\d{{4}}|\d[{1} ']\d{{3}}){0}\d{{3}}\D*$"
)
"""Digits after the mark that could not be a group of thousands."""


def parse_number(text: str, mark: DecimalMark | None = "point") -> Decimal:
    """With no known decimal mark, only a number that reads one way is accepted."""
    found = _DRESSED.fullmatch(text.translate(_SPACES))
    if not found or not any(map(str.isdigit, found["digits"])):
        raise ValueError("not a number")
    signs = found["before"] + found["inside"] + (found["after"] or "")
    if signs.upper().endswith("R"):
        raise ValueError("DR and CR are not signs here; write a credit with a minus")
    if signs not in _SIGNS:
        raise ValueError("not a number")
    readings = {
        name: Decimal(re.sub(r"\D", "", parts[1]) + f".{parts[3] or 0}{found['exponent'] or ''}")
        for name, shape in _DIGITS.items()
        if (parts := shape.fullmatch(found["digits"]))
    }
    if not readings:
        raise ValueError("not a number")
    if mark and mark not in readings:
        raise ValueError(f"the file's decimal mark is taken to be a {mark}; see decimal_mark")
    if not mark and len(set(readings.values())) > 1:
        raise ValueError("the separator could mark thousands or decimals; set decimal_mark")
    value = readings[mark] if mark else next(iter(readings.values()))
    if value >= LARGEST:
        raise ValueError("too large")
    return _SIGNS[signs] * (value / 100 if found["unit"] == "%" else value) + 0


def is_number(cell: str) -> bool:
    for mark in ("point", "comma"):
        with suppress(ValueError):
            parse_number(cell, mark)
            return True
    return False


def parse_whole(text: str, mark: DecimalMark | None = "point") -> int:
    value = parse_number(text, mark)
    if value != value.to_integral_value() or "%" in text:
        raise ValueError("not a whole number")
    if abs(value) >= 2**31:
        raise ValueError("too large")
    return int(value)


def parse_money(text: str, mark: DecimalMark | None = "point") -> Decimal:
    """Rounds away the noise of floating point, but not a real fraction of a cent."""
    value = parse_number(text, mark)
    cents = value.quantize(CENT)
    if "%" in text:
        raise ValueError("a percentage, where an amount is needed")
    if abs(value - cents) > max(Decimal("1e-6"), abs(value) * Decimal("1e-15")):
        raise ValueError("an amount with a fraction of a cent; round it")
    if abs(cents) >= LARGEST:
        raise ValueError("too large")
    return cents


def decimal_mark(sheet: Sheet, places: Iterable[int]) -> DecimalMark | None:
    """The format's mark, or else the one that the numbers in the columns at `places` agree on."""
    places = list(places)
    if sheet.decimal_mark or not places:
        return sheet.decimal_mark
    for batch in sheet.batches():
        cells = pa.concat_arrays([batch.columns[place] for place in places])
        points, commas = (
            pc.sum(pc.match_substring_regex(cells, _SHOWS_MARK.format(*marks))).as_py()
            for marks in ((r"\.", ","), (",", "."))
        )
        if points and commas:
            break
        if points or commas:
            return "point" if points else "comma"
    return None
