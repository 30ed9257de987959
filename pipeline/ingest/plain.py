"""Whole columns that are plainly written, which is settled from their bytes and not cell by cell.

Nothing here judges a value. A column that is not plain throughout goes the slower way.
"""

from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

_LONGEST = {"integer": 9, "number": 15, "money": 15}
"""Characters. A longer number may not fit its type."""
_FIRST_DAY, _LAST_DAY = date(1900, 1, 1), date(2099, 12, 31)


def characters(cells: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """The bytes of all the cells, and where each starts in them, with the end of the last."""
    _, offsets, data = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    text = np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]]
    return text, starts - starts[0] if starts[0] else starts


def is_between(text: NDArray[np.uint8], first: str, last: str) -> bool:
    return not len(text) or bool(ord(first) <= text.min() and text.max() <= ord(last))


def typed(cells: pa.Array, kind: str, arrow_type: pa.DataType) -> pa.Array | None:
    """The values, null where blank; or None. Numbers have a decimal point, if any mark."""
    text, starts = characters(cells)
    if not len(text):
        return pa.nulls(len(cells), arrow_type)
    sizes = np.diff(starts)
    if not _is_plain(kind, text, starts, sizes):
        return None
    filled = None if sizes.all() else pa.py_buffer(np.packbits(sizes > 0, bitorder="little"))
    buffers = [filled, pa.py_buffer(starts), pa.py_buffer(text)]
    try:
        values = pa.Array.from_buffers(pa.string(), len(cells), buffers).cast(arrow_type)
    except pa.ArrowInvalid:
        return None
    if kind == "date":
        earliest, latest = (each.value for each in pc.min_max(values).values())
        if earliest < pa.scalar(_FIRST_DAY).value or latest > pa.scalar(_LAST_DAY).value:
            return None
    return values


def _is_plain(kind: str, text: Any, starts: Any, sizes: Any) -> bool:
    if kind == "text":
        # What a spreadsheet has spoilt has a + or a #.
        return is_between(text, " ", "~") and not np.any((text == ord("+")) | (text == ord("#")))
    if kind == "date":
        return is_between(text, "-", "9")
    if kind not in _LONGEST or sizes.max() > _LONGEST[kind] or not is_between(text, "-", "9"):
        return False
    # Arrow would take `.5`, `-.5` and `5.` too.
    is_digit, filled = np.append(text >= ord("0"), False), np.flatnonzero(sizes)
    firsts = starts[filled]
    firsts = firsts + (text[firsts] == ord("-"))
    return bool(is_digit[firsts].all() and is_digit[starts[filled + 1] - 1].all())
