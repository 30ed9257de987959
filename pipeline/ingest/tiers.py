"""What surrounds a published table's figures: titles, tiers of headings, and footnotes."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from pipeline.ingest import limits
from pipeline.ingest.numbers import decimal_mark
from pipeline.ingest.sheets import Batch, DecimalMark, Row, Sheet, tidy, too_many_fields

_NOTE_START = re.compile(
    r"\(?[a-z]\)|[(\[]\d\d?[)\]]|[*#\u00a9\u2020]|//|(notes?|sources?|copyright)\b|(\S+ +){3}\S",
    re.IGNORECASE,
)
_FIGURE = re.compile(r"[-+\u2212(]?[\d.,]*\d(e[-+]?\d+)? ?[%)]?", re.IGNORECASE)
_FOOTNOTE_MARK = re.compile(r"(?<=\S)(?<!\bq) ?(\([a-w]\)|[*\u2020]+)$")


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def is_note(cells: Sequence[str]) -> bool:
    """Words on their own, or a footnote that a separator has split. Neither holds a rate."""
    first, *rest = [text for cell in cells if (text := tidy(cell))] or [""]
    if any(is_figure(cell) and not cell.isdecimal() for cell in rest):
        return False
    return bool(_NOTE_START.match(first) or (first and not rest and not re.match(r"-?\d", first)))


def without_footnote_mark(cell: str) -> str:
    return _FOOTNOTE_MARK.sub("", cell)


def around_headings(sheet: Sheet) -> tuple[list[Row], list[str], list[Row]]:
    """The rows above that hold anything, the headings, and the rows below.

    The last two are as wide as the widest row, since a column's heading may be on another line.
    """
    above = [(line, [tidy(cell) for cell in cells]) for line, cells in sheet.above]
    rows = list(replace(sheet, headings=["any"] * limits.COLUMNS).rows())
    width = max([len(sheet.headings), *(len(cells) for _, cells in rows)])
    headings = padded([tidy(cell) for cell in sheet.headings], width)
    below = [(line, padded(cells, width)) for line, cells in rows]
    return [row for row in above if any(row[1])], headings, below


def refuse_unheaded_cells(sheet: Sheet, labels: Sequence[Sequence[str]], rows: list[Row]) -> None:
    last = max((place for place, own in enumerate(labels) if own), default=-1)
    for line, cells in rows:
        if any(cells[last + 1 :]):
            raise too_many_fields(sheet.source, line)


def padded(cells: Sequence[str], width: int) -> list[str]:
    return [*cells, *[""] * width][:width]


def text_of(rows: Iterable[Row]) -> list[str]:
    return [" ".join(filter(None, cells)) for _, cells in rows]


def decimal_mark_of(sheet: Sheet, rows: Sequence[Row], places: Iterable[int]) -> DecimalMark | None:
    """As these rows alone show it."""
    width = len(rows[0][1]) if rows else 0
    figures = replace(sheet, headings=["any"] * width, read=lambda: [Batch.of(rows, width)])
    return decimal_mark(figures, places) if rows else sheet.decimal_mark


def stacked(tiers: Sequence[Sequence[str]], stays: Callable[[str], bool]) -> list[list[str]]:
    """Each column's labels, from the top down. One that `stays` heads only its own column."""
    labels: list[list[str]] = [[] for _ in tiers[0]]
    for level in reversed(range(len(tiers))):
        is_headed_above = [any(cells) for cells in zip(*tiers[: level + 1], strict=True)]
        spread = _over_repeats(tiers[level], labels, stays) or _rightwards(
            tiers[level], labels, is_headed_above, stays
        )
        labels = [
            [*filter(None, [label]), *below] for label, below in zip(spread, labels, strict=True)
        ]
    return labels


def _rightwards(
    tier: Sequence[str],
    below: Sequence[list[str]],
    is_headed: Sequence[bool],
    stays: Callable[[str], bool],
) -> list[str]:
    """A merged cell's text is in its first column."""
    spread, carried = [], ""
    for cell, labels, starts_anew in zip(tier, below, is_headed, strict=True):
        if starts_anew:
            carried = "" if stays(cell) else cell
        spread.append(cell or (carried if labels else ""))
    return spread


def _over_repeats(
    tier: Sequence[str], below: Sequence[list[str]], stays: Callable[[str], bool]
) -> list[str] | None:
    """Where the headings below come round again, each round's one label may stand anywhere."""
    rounds: list[list[int]] = []
    for place, labels in enumerate(below):
        if labels and not any(map(stays, (*labels, tier[place]))):
            if not rounds or labels in (below[each] for each in rounds[-1]):
                rounds.append([])
            rounds[-1].append(place)
    if len(rounds) < 2 or len({str([below[each] for each in places]) for places in rounds}) > 1:
        return None
    spread = list(tier)
    for places in rounds:
        own = [tier[place] for place in places if tier[place]]
        if len(own) != 1:
            return None
        for place in places:
            spread[place] = own[0]
    return spread
