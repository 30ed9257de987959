"""Types a column of text cells as its contract says."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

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
_NIL = pa.scalar(0, pa.int32())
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
        sample = cells[:_SAMPLE].unique()
        if len(cells) > _SAMPLE > 10 * len(sample) and self._cast(sample)[1].true_count:
            distinct = cells.dictionary_encode()
            values, problems = self._read(distinct.dictionary)
            return values.take(distinct.indices), problems and problems.take(distinct.indices)
        return self._read(cells)

    def _cast(self, cells: pa.Array) -> tuple[pa.Array, pa.Array]:
        """The values that Arrow can read, and which cells are left for `parse`."""
        kind = ARROW_TYPES[self.column.type]
        if self.translations or self.codes or self.column.name == "occupation":
            return pa.nulls(len(cells), kind), pa.repeat(True, len(cells))
        bare, is_regular = self._undressed(cells) if self.column.is_numeric else (cells, True)
        values = plain.typed(bare, self.column.type, kind, is_regular)
        return values, pc.and_(values.is_null(), pc.not_equal(pc.binary_length(cells), _NIL))

    def _read(self, cells: pa.Array) -> tuple[pa.Array, pa.Array | None]:
        values, to_parse = self._cast(cells)
        if self.column.default is not None:
            values = values.fill_null(self.default)
        if not to_parse.true_count:
            return values, None
        others = cells.filter(to_parse).dictionary_encode()
        results = [self._try(text) for text in others.dictionary.to_pylist()]
        parsed = pa.array([value for value, _ in results], values.type).take(others.indices)
        values = pc.replace_with_mask(values, to_parse, parsed)
        if not any(problem for _, problem in results):
            return values, None
        problems = pa.array([problem for _, problem in results], pa.string()).take(others.indices)
        return values, pc.replace_with_mask(pa.nulls(len(cells), pa.string()), to_parse, problems)

    def _undressed(self, cells: pa.Array) -> tuple[pa.Array, Any]:
        """`$1.234,5` as `1234.5`, and which cells had their marks only where they belong."""
        if self.decimal_mark is None:
            return cells, plain.matches(cells, r"^-?\d+$")
        mark, separators = (",", ". ") if self.decimal_mark == "comma" else (".", ", ")
        text, is_regular = plain.characters(cells)[0], True
        if dressings := [each for each in ("$", *separators) if ord(each) in text]:
            groups = "|".join(rf"([{each}]\d{{3}})*" for each in separators)
            whole = rf"\d+|\$?[1-9]\d{{0,2}}({groups})"
            is_regular = plain.matches(cells, rf"^-?({whole})([{mark}]\d+)?$")
        for dressing in dressings:
            cells = pc.replace_substring(cells, dressing, "")
        return cells if mark == "." else pc.replace_substring(cells, mark, "."), is_regular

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
        if re.match(plain.SPOILT, text):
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
