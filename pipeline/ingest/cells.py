"""Types a column of text cells as its contract says."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pipeline.ingest import plain
from pipeline.ingest.dates import OPEN_ENDED, DateStyle, parse_date
from pipeline.ingest.numbers import parse_money, parse_number, parse_whole
from pipeline.ingest.sheets import FAILED_CELL, DecimalMark, tidy
from pipeline.office.contracts import Column

ARROW_TYPES = {
    "text": pa.string(),
    "date": pa.date32(),
    "integer": pa.int32(),
    "number": pa.float64(),
    "money": pa.decimal128(18, 2),
    "boolean": pa.bool_(),
}

_BOOLEANS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0"), False),
}
_SPOILT = r"^(\d(\.\d+)?[eE]\+\d+|#(ERROR!|N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+))$"
"""What a spreadsheet leaves of a long id or a failed formula."""
_FRACTIONS = {"integer": "", "number": r"({}\d+)?", "money": r"({}\d\d?)?"}
_ISO_DATE = r"^(19|20)\d\d-((0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])-(29|30))$"
"""Only the days that are sure to exist."""
_REMEMBERED = 200_000
_SAMPLE = 1_000
"""Cells looked at to see whether a column mostly repeats itself."""


def folded(code: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", code).casefold().split())


@dataclass(frozen=True)
class CellReader:
    """Each distinct spelling is parsed once; ordinary ids, dates and numbers never leave Arrow."""

    column: Column
    dates: DateStyle
    decimal_mark: DecimalMark | None = "point"
    codes: tuple[str, ...] = ()
    """The proper spellings. Any other code is kept as it is, for the quality rules to report."""
    translations: Mapping[str, str] = field(default_factory=dict)
    """Ours for each of the office's codes, which are folded."""
    nil_signs: Mapping[str, str] = field(default_factory=dict)
    """What a lone dash stands for, where one is allowed."""
    is_in_per_cent: bool = False
    """A setting will divide the column, so a cell's own % sign would do that twice."""
    _seen: dict[str, tuple[Any, str | None]] = field(default_factory=dict, init=False)

    @property
    def default(self) -> pa.Scalar:
        """What a blank cell or an absent column stands for."""
        default = self.column.default
        text = pa.scalar(None if default is None else str(default), pa.string())
        return text.cast(ARROW_TYPES[self.column.type])

    def parse(self, text: str) -> Any:
        """One trimmed cell. A ValueError says what is wrong without quoting it."""
        text = self.translations.get(folded(text), self.nil_signs.get(text, text))
        if self.is_in_per_cent and "%" in text:
            raise ValueError("it has its own % sign; remove the column's units, or the sign")
        if not text:
            return self.default.as_py()
        if text == FAILED_CELL:
            raise ValueError("the cell holds an error, or a formula with no saved result")
        match self.column.type:
            case "text":
                return self._code(text)
            case "integer":
                return parse_whole(text, self.decimal_mark)
            case "number":
                return float(parse_number(text, self.decimal_mark))
            case "money":
                return parse_money(text, self.decimal_mark)
            case "date":
                day = parse_date(text, self.dates, self.column.date_window)
                if day == OPEN_ENDED and not self.column.open_ended:
                    raise ValueError("this date cannot be open-ended")
                return None if day == OPEN_ENDED else day
        if text.casefold() not in _BOOLEANS:
            raise ValueError("not true or false")
        return _BOOLEANS[text.casefold()]

    def read(self, cells: pa.Array) -> tuple[pa.Array, pa.Array | None]:
        """The values, null where rejected; and each cell's problem, if any cell has one."""
        if (values := self._plain(cells)) is not None:
            return values, None
        if len(cells) > _SAMPLE and len(cells[:_SAMPLE].unique()) < _SAMPLE / 10:
            distinct = cells.dictionary_encode()
            values, problems = self._read(distinct.dictionary)
            return values.take(distinct.indices), problems and problems.take(distinct.indices)
        return self._read(cells)

    @property
    def _has_spellings(self) -> bool:
        return bool(self.translations or self.codes or self.column.name == "occupation")

    def _plain(self, cells: pa.Array) -> pa.Array | None:
        kind = self.column.type
        if self._has_spellings or (self.column.is_numeric and self.decimal_mark != "point"):
            return None
        values = plain.typed(cells, kind, ARROW_TYPES[kind])
        if values is None or self.column.default is None:
            return values
        return values.fill_null(self.default)

    def _read(self, cells: pa.Array) -> tuple[pa.Array, pa.Array | None]:
        kind = ARROW_TYPES[self.column.type]
        is_ordinary, ordinary = self._ordinary(cells)
        if is_ordinary.all():
            return ordinary.cast(kind), None
        others = cells.filter(~is_ordinary).dictionary_encode()
        results = [self._try(text) for text in others.dictionary.to_pylist()]
        values = pa.array([value for value, _ in results], kind).take(others.indices)
        if is_ordinary.any():
            both = pa.concat_arrays([ordinary.filter(is_ordinary).cast(kind), values])
            places = np.cumsum(is_ordinary) - 1
            places[~is_ordinary] = np.arange(is_ordinary.sum(), len(cells))
            values = both.take(places)
        if not any(problem for _, problem in results):
            return values, None
        problems = pa.array([problem for _, problem in results], pa.string()).take(others.indices)
        blanks = pa.nulls(len(cells), pa.string())
        return values, pc.replace_with_mask(blanks, pa.array(~is_ordinary), problems)

    def _ordinary(self, cells: pa.Array) -> tuple[Any, pa.Array]:
        """Which cells Arrow can cast just as `parse` would read them, and the text to cast."""
        kind = self.column.type
        if self._has_spellings:
            return np.zeros(len(cells), bool), cells
        if kind == "text":
            return ~_matches(cells, f"^$|[^ -~]|{_SPOILT}"), cells
        if kind == "date":
            return _matches(cells, _ISO_DATE), cells
        if not self.column.is_numeric:
            return np.zeros(len(cells), bool), cells
        mark, group = (",", r"[. ]") if self.decimal_mark == "comma" else (r"\.", "[, ]")
        fraction = _FRACTIONS[kind].format(mark) if self.decimal_mark else ""
        digits, groups = (9, 2) if kind == "integer" else (15, 4)
        is_bare = _matches(cells, rf"^-?\d{{1,{digits}}}{fraction}$")
        if self.decimal_mark is None:
            return is_bare, cells
        if not is_bare.all() and pc.max(pc.binary_length(cells.filter(~is_bare))).as_py():
            grouped = "|".join(rf"([{g}]\d{{3}}){{0,{groups}}}" for g in group[1:-1])
            is_dressed = _matches(cells, rf"^-?\$?[1-9]\d{{0,2}}({grouped}){fraction}$")
            is_bare |= is_dressed
            for dressing in "$" + group[1:-1]:
                cells = pc.replace_substring(cells, dressing, "")
        if self.decimal_mark == "comma":
            cells = pc.replace_substring(cells, ",", ".")
        return is_bare, cells

    def _try(self, text: str) -> tuple[Any, str | None]:
        result = self._seen.get(text)
        if result is None:
            try:
                result = self.parse(text), None
            except ValueError as error:
                result = None, str(error)
            if len(self._seen) < _REMEMBERED:
                self._seen[text] = result
        return result

    def _code(self, text: str) -> str:
        if re.match(_SPOILT, text):
            raise ValueError("a spreadsheet has spoilt this value; export the column as text")
        text = tidy(text)
        if self.column.name == "occupation":
            # No list of occupations exists to match, so extracts and rate tables share one case.
            return text.upper()
        alike = [code for code in self.codes if folded(code) == folded(text)]
        alike = alike or [code for code in self.column.codes if _joined(code) == _joined(text)]
        return alike[0] if len(alike) == 1 else text


def _joined(code: str) -> str:
    """`Paid-Up`, `paid up` and `PAIDUP` are all our `paid_up`."""
    return re.sub(r"(?<=[a-z])[ _-](?=[a-z])", "", folded(code))


def _matches(cells: pa.Array, pattern: str) -> Any:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)
