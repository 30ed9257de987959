"""The unit of a table's or a curve's rates: what the file declares, or else what is set."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal

from pipeline.ingest.numbers import parse_number
from pipeline.ingest.sheets import DecimalMark, Sheet
from pipeline.office.table_settings import Unit

_DIVISORS: dict[Unit, int] = {
    "proportion": 1,
    "per_cent": 100,
    "per_mille": 1_000,
    "basis_points": 10_000,
    "per_100000": 100_000,
}
_TIMES = r"(?:\bper[ _]?\$?|\b[x\u00d7] ?|(?<=qx)[ _]?[*x\u00d7/] ?|\u00d7 ?)"
_WHOLE = r"(?![, ]?\d)"
# "75% of the table" and "per cent of premium" are not units.
_WORDS: dict[Unit, str] = {
    "per_cent": r"(?<!\d)(?<!\d )(?:%|(?<![a-z])(?:per[ _]?cent(?:age)?s?|pct)\b)(?! of\b)",
    "per_mille": (
        rf"\u2030|per[ _]?(?:mille?|thousand)\b|{_TIMES}1[, ]?000{_WHOLE}"
        r"|\b1,?000 ?[*\u00d7]? ?(?=q)"
    ),
    "basis_points": rf"(?<!\d)(?<!\d )\b(?:basis[ _]points|bps?)\b|{_TIMES}10[, ]?000{_WHOLE}",
    "per_100000": rf"{_TIMES}100[, ]?000{_WHOLE}",
}
_UNIT = re.compile(
    rf"(?:\bin )?(?:{'|'.join(_WORDS.values())})(?: p\.? ?a\b\.?| per annum| lives)?", re.IGNORECASE
)
_RADIX = re.compile(r"\b(lx|born|births|radix|survivors)\b", re.IGNORECASE)


def without_unit(heading: str) -> str:
    return _UNIT.sub("", heading)


def units_in(texts: Iterable[str]) -> list[Unit]:
    text = "\n".join(texts)
    return [unit for unit, words in _WORDS.items() if re.search(words, text, re.IGNORECASE)]


def proportion(text: str, unit: Unit, mark: DecimalMark | None) -> Decimal:
    return parse_number(text, mark) / (1 if "%" in text else _DIVISORS[unit])


def unit_remedy(value: float, highest: float, setting: str) -> str:
    """For a figure that is too large to be a proportion."""
    likely = [unit for unit, each in _DIVISORS.items() if abs(value) / each <= highest][:2]
    choices = " or ".join(likely or ["per_cent"])
    return f"Correct it, or if the file is in another unit, set `unit` to {choices} in {setting}."


@dataclass(frozen=True)
class Units:
    """Works out the unit of each column of rates in a file."""

    sheet: Sheet
    chosen: Unit | None
    setting: str
    """Where the file's settings are."""
    notes: Sequence[str]
    largest: Decimal | None
    """The size of the largest figure without its own %, if there is one."""
    highest: float
    """The most that a proportion could be."""

    def of(self, labels: Sequence[str], is_mapped: bool) -> Unit:
        """A heading's unit holds. That of a title or a note must be borne out by the figures."""
        headed = units_in(labels)
        stated = headed or units_in(note for note in self.notes if not _RADIX.search(note))
        if not stated or self.largest is None:
            return self.chosen or "proportion"
        is_borne_out = self.largest > self.highest
        # A workbook keeps 4% as 0.04, and a heading is often mapped after it is converted.
        may_be_converted = stated == ["per_cent"] and (is_mapped or not self.sheet.is_delimited)
        is_sure = len(headed) == 1 and (is_borne_out or not may_be_converted)
        said = " and ".join(unit.replace("_", " ") for unit in stated)
        if self.chosen and is_sure and self.chosen != stated[0]:
            problem = f"the heading says {said}, but `unit` is {self.chosen}"
            raise self.sheet.error(problem, f"Remove `unit` from {self.setting}.")
        if self.chosen or is_sure or (is_borne_out and len(stated) == 1):
            return self.chosen or stated[0]
        problem = f"the file says {said}, but its rates could be in another unit"
        remedy = f"Set `unit` to {' or '.join([*stated, 'proportion'])} in {self.setting}."
        raise self.sheet.error(problem, remedy)


def largest_figure(cells: Iterable[str], mark: DecimalMark | None) -> Decimal | None:
    sizes = []
    for cell in cells:
        with suppress(ValueError):  # It is reported when it is read as a rate.
            sizes += [] if "%" in cell else [abs(parse_number(cell, mark))]
    return max(sizes, default=None)
