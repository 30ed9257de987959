"""Each group's triangle and development factors on a sheet of its own, and the IBNR from them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pipeline.reports.exhibits import is_filled
from pipeline.reports.live.grids import Grid
from pipeline.reports.live.terms import NONE, Term, added, is_given, sum_of_products, when
from pipeline.reports.workbooks import Sheet
from pipeline.warehouse.store import Store

Rows = Sequence[Mapping[str, Any]]
_SETTING = "product_groups.claims_reserves.ibnr."
_SELECTS = (
    "from ibnr_by_origin order by origin_end",
    """select product_group, list(cumulative::double order by lag) as cumulative
    from claims_triangles group by product_group, origin_end order by origin_end""",
    "from development_factors order by lag",
    f"""select subject as product_group, setting, value from assumptions
    where origin = 'basis' and setting ^@ '{_SETTING}' and value is not null""",
)
_EXCLUSION = re.compile(r"'origin': '([\d-]+)', 'lag': (\d*)")
"""As the table `assumptions` has each. One without a lag is of the whole origin."""
_METHODS = {
    "chain_ladder": "Chain ladder",
    "bornhuetter_ferguson": "Bornhuetter-Ferguson",
    "expected_loss_ratio": "Expected loss ratio",
}
_HEADINGS = (
    *("Origin period to", "Method", "Reported", "To ultimate", "Earned premium"),
    *_METHODS.values(),
    *("Worked", "Published", "Difference"),
)
_REPORTED, _TO_ULTIMATE, _PREMIUM, _CHAIN_LADDER, _BF, _ELR, _WORKED, _PUBLISHED = range(2, 10)


def chain_ladder_sheets(store: Store) -> Iterator[Sheet]:
    if not is_filled(store, "ibnr_by_origin"):
        return
    by_origin, cells, factors, basis = (_by_group(store, sql) for sql in _SELECTS)
    ibnr = Grid("Live IBNR", _HEADINGS, "IBNR by origin, undiscounted, under each method")
    groups = store.rows("from ibnr_totals where reported is not null order by product_group")
    for number, totals in enumerate(groups, start=1):
        group = totals["product_group"]
        origins = by_origin[group]
        settings = {row["setting"].removeprefix(_SETTING): row["value"] for row in basis[group]}
        lags = [f"Lag {lag}" for lag in range(len(origins))]
        title = f"Chain ladder: {group}"
        grid = Grid(f"Live chain ladder {number}", ("Origin period to", *lags), title)
        reported, averages = _average(grid, origins, cells[group], settings)
        to_ultimate = _select(grid, averages, factors[group])[::-1]
        yield grid.sheet(f"The triangle of {group}, and its development factors.")
        _estimate(ibnr, totals, origins, reported, to_ultimate, "loss_ratio" in settings)
    yield ibnr.sheet(
        "With C reported, F to ultimate and E = loss ratio x premium: chain ladder C(F - 1), "
        "Bornhuetter-Ferguson E(1 - 1/F), and expected loss ratio E - C."
    )


def _by_group(store: Store, sql: str) -> Mapping[str, Rows]:
    groups = defaultdict(list)
    for row in store.rows(sql):
        groups[row["product_group"]].append(row)
    return groups


def _average(
    grid: Grid, origins: Rows, cumulative: Rows, settings: Mapping[str, str]
) -> tuple[list[Term], list[Term]]:
    """Each origin's claims reported, and each lag's average factor."""
    grid.add_heading("Cumulative claims reported")
    triangle, reported = [], []
    for origin, row in zip(origins, cumulative, strict=True):
        triangle.append(grid.add_row(origin["origin_end"]))
        cells = [grid.input(1 + lag, amount) for lag, amount in enumerate(row["cumulative"])]
        reported.append(cells[-1])

    grid.add_heading("In the average from this lag: 1 or 0")
    steps, used = len(origins) - 1, []
    for place, origin in enumerate(origins[:-1]):
        used.append(grid.add_row(origin["origin_end"]))
        for lag in range(steps - place):
            is_recent = steps - place - lag <= int(settings.get("factors.latest", steps))
            grid.input(1 + lag, is_recent and not _is_excluded(origin, lag, settings), "count")

    grid.add_heading("Factors from this lag to the next")
    volumes = []
    for label, later in (("Claims at this lag", 0), ("The same origins at the next", 1)):
        volumes.append(grid.add_row(label))
        for lag in range(steps):
            flags = grid.cells(range(used[0], used[-1] + 1 - lag), 1 + lag)
            claims = grid.cells(range(triangle[0], triangle[-1] - lag), 1 + lag + later)
            grid.formula(1 + lag, sum_of_products(flags, claims))
    grid.add_row("Weighted average")
    averages = []
    for lag in range(steps):
        before, after = (grid.cell(row, 1 + lag) for row in volumes)
        averages.append(grid.formula(1 + lag, when(before > 0, after / before, NONE), "factor"))
    return reported, averages


def _is_excluded(origin: Mapping[str, Any], lag: int, settings: Mapping[str, str]) -> bool:
    return any(
        str(origin["origin_start"]) <= day <= str(origin["origin_end"]) and of in ("", str(lag))
        for day, of in _EXCLUSION.findall(settings.get("factors.exclude", ""))
    )


def _select(grid: Grid, averages: Sequence[Term], factors: Rows) -> list[Term]:
    """The factors to ultimate, by lag. The last of `factors` is the tail."""
    grid.add_row("Override, and at the last lag the tail")
    chosen = [None if row["selection"] == "average" else row["selected"] for row in factors]
    *overrides, tail = (grid.input(1 + lag, each, "factor") for lag, each in enumerate(chosen))
    grid.add_row("Selected")
    choices = [when(is_given(a), a, b) for a, b in zip(overrides, averages, strict=True)]
    selected = [grid.formula(1 + lag, each, "factor") for lag, each in enumerate([*choices, tail])]
    grid.add_row("To ultimate", is_bold=True)
    to_ultimate: list[Term] = []
    for lag, factor in reversed([*enumerate(selected)]):
        worked = factor * to_ultimate[0] if to_ultimate else factor
        to_ultimate.insert(0, grid.formula(1 + lag, worked, "factor"))
    grid.add_row("Published")
    shown = [grid.constant(1 + row["lag"], row["to_ultimate"], "factor") for row in factors]
    grid.add_row("Difference")
    for lag, (worked, published) in enumerate(zip(to_ultimate, shown, strict=True)):
        grid.difference(1 + lag, worked, published, "factor")
    return to_ultimate


def _estimate(
    grid: Grid,
    totals: Mapping[str, Any],
    origins: Rows,
    reported: Sequence[Term],
    to_ultimate: Sequence[Term],
    has_loss_ratio: bool,
) -> None:
    """A premium is kept, and so the other two methods shown, only where the basis needs it."""
    grid.add_heading(totals["product_group"])
    rows = []
    for origin, claims, factor in zip(origins, reported, to_ultimate, strict=True):
        rows.append(grid.add_row(origin["origin_end"], _METHODS[origin["method"]]))
        claims = grid.formula(_REPORTED, claims)
        factor = grid.formula(_TO_ULTIMATE, factor, "factor")
        grid.formula(_CHAIN_LADDER, claims * (factor - 1))
        if origin["earned_premium"] is not None:
            grid.input(_PREMIUM, origin["earned_premium"])
    total_row = grid.add_row("Total", is_bold=True)

    if totals["loss_ratio"] is not None:
        if has_loss_ratio:
            grid.add_row("Loss ratio", "From the basis")
            ratio = grid.input(_WORKED, totals["loss_ratio"], "rate")
        else:
            grid.add_row("Loss ratio", "Of the chain ladder origins")
            on = [
                row for row, o in zip(rows, origins, strict=True) if o["method"] == "chain_ladder"
            ]
            ultimates = [grid.sum_over(on, column) for column in (_REPORTED, _CHAIN_LADDER)]
            ratio = grid.formula(_WORKED, added(ultimates) / grid.sum_over(on, _PREMIUM), "rate")
            grid.compare(_PUBLISHED, ratio, totals["loss_ratio"], "rate")
        for row in rows:
            if (premium := grid.cell(row, _PREMIUM)).value is not None:
                unreported = 1 - 1 / grid.cell(row, _TO_ULTIMATE)
                grid.formula(_BF, ratio * premium * unreported, row=row)
                grid.formula(_ELR, ratio * premium - grid.cell(row, _REPORTED), row=row)

    for row, origin in zip(rows, origins, strict=True):
        by_its_method = grid.cell(row, _CHAIN_LADDER + list(_METHODS).index(origin["method"]))
        worked = grid.formula(_WORKED, by_its_method, row=row)
        grid.compare(_PUBLISHED, worked, origin["ibnr"], row=row)
    for column in (_REPORTED, _CHAIN_LADDER, _BF, _ELR, _WORKED):
        if all(grid.cell(row, column).value is not None for row in rows):
            grid.formula(column, grid.sum_over(rows, column), row=total_row)
    grid.compare(_PUBLISHED, grid.cell(total_row, _WORKED), totals["ibnr"], row=total_row)
