"""Which cells are plainly written, so that Arrow reads them just as our own parsers would.

That is settled from their bytes, all at once. Nothing here rejects a value: it goes the slower way.
"""

from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

SPOILT = r"^(\d(\.\d+)?[eE]\+\d+|#(ERROR!|N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+))$"
"""What a spreadsheet leaves of a long id or a failed formula."""
_LONGEST = {"integer": 9, "number": 40, "money": 15}
"""Characters. A longer number may not fit its type."""
_RANGES = {"date": (date(1900, 1, 1), date(2099, 12, 31)), "number": (-1e15, 1e15)}


def characters(cells: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """The bytes of all the cells, and where each starts in them, with the end of the last."""
    _, offsets, data = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    text = np.frombuffer(data or b"", np.uint8)[starts[0] : starts[-1]]
    return text, starts - starts[0] if starts[0] else starts


def is_between(text: NDArray[np.uint8], first: str, last: str) -> bool:
    return not len(text) or bool(ord(first) <= text.min() and text.max() <= ord(last))


def matches(cells: pa.Array, pattern: str) -> Any:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def typed(cells: pa.Array, kind: str, arrow_type: pa.DataType, among: Any = True) -> pa.Array:
    """Null where blank, not plain, or not `among` those to try. A decimal mark is a point."""
    text, starts = characters(cells)
    if not len(text) or kind == "boolean":
        return pa.nulls(len(cells), arrow_type)
    is_plain = np.packbits(among & _is_plain(cells, kind, text, starts), bitorder="little")
    buffers = [pa.py_buffer(each) for each in (is_plain, starts, text)]
    try:
        values = pa.Array.from_buffers(pa.string(), len(cells), buffers).cast(arrow_type)
    except pa.ArrowInvalid:  # Such as 30 February, which is an error whichever way it goes.
        return pa.nulls(len(cells), arrow_type)
    if kind in _RANGES:
        least, most = pa.array(_RANGES[kind], arrow_type)
        is_outside = pc.or_(pc.less(values, least), pc.greater(values, most))
        return pc.if_else(is_outside, None, values) if is_outside.true_count else values
    return values


def _is_plain(cells: pa.Array, kind: str, text: Any, starts: Any) -> Any:
    sizes, (first, last) = np.diff(starts), " ~" if kind == "text" else "-9"
    is_plain = sizes > 0
    if not is_between(text, first, last):
        others = np.flatnonzero((text < ord(first)) | (text > ord(last)))
        is_plain[np.searchsorted(starts, others, "right") - 1] = False
    if kind == "text":
        may_be_spoilt = np.any((text == ord("+")) | (text == ord("#")))
        return is_plain & ~matches(cells, SPOILT) if may_be_spoilt else is_plain
    at, firsts = partial(text.take, mode="clip"), starts[:-1]
    if kind == "date":
        return is_plain & (sizes == len("yyyy-mm-dd")) & (at(firsts + 4) == ord("-"))
    # Arrow would take `.5`, `-.5` and `5.` too.
    ends = np.minimum(at(firsts + (at(firsts) == ord("-"))), at(starts[1:] - 1))
    return is_plain & (ends >= ord("0")) & (sizes <= _LONGEST[kind])
