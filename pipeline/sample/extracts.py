"""Writes tables as the CSV files that their data contracts describe."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from pipeline.office.contracts import Column, load_contract

Parts = Iterable[pd.DataFrame]

_PREFIXES = {"policy_id": "P", "life_id": "L"}
_CONTROLLED = {
    "policies": ("sum_insured", "annual_premium"),
    "new_business": ("annual_premium",),
    "claims": ("amount",),
    "policy_cash": ("premiums",),
    "expenses": ("amount",),
}
_PLAIN = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")


def write_extracts(folder: Path, extracts: Mapping[str, Parts]) -> None:
    """Write each extract, and the control totals that its system would send with it."""
    controls = [
        (extract, measure, total)
        for extract, parts in extracts.items()
        for measure, total in write_extract(folder, extract, parts).items()
    ]
    table = pd.DataFrame(controls, columns=["extract", "measure", "total"])
    write_extract(folder, "control_totals", [table])


def write_extract(folder: Path, extract: str, parts: Parts) -> dict[str, float]:
    """Give back the number of rows and the sums of the controlled columns."""
    columns = [column for column in load_contract(extract).columns if not column.is_listing_only]
    sums: dict[str, list[float]] = {name: [] for name in ("rows", *_CONTROLLED.get(extract, ()))}
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{extract}.csv").open("wb") as file:
        file.write(",".join(column.name for column in columns).encode() + b"\n")
        for part in parts:
            table = pa.table({column.name: _cells(part, column) for column in columns})
            pyarrow.csv.write_csv(table, file, _PLAIN)
            for name, figures in sums.items():
                figures.append(
                    len(part) if name == "rows" else part[name].sum() if name in part else 0
                )
    return {name: round(math.fsum(figures), 2) for name, figures in sums.items()}


def _cells(part: pd.DataFrame, column: Column) -> Any:
    """A cell that may be blank is left so where it holds the default, or else nil."""
    if column.name not in part or part.empty:
        return pa.nulls(len(part))
    values = part[column.name]
    if column.type == "date":
        return pa.array(values.to_numpy("datetime64[D]"), from_pandas=True)
    if not column.is_numeric:
        text = pa.array(values, from_pandas=True).cast(pa.string())
        if column.name in _PREFIXES:
            return pc.binary_join_element_wise(
                _PREFIXES[column.name], pc.utf8_lpad(text, 5, "0"), ""
            )
        return text
    # Adding zero turns -0.0 into 0.0.
    numbers = values.to_numpy(float) + 0.0
    is_blank = np.isnan(numbers) | ((numbers == (column.default or 0)) & (not column.required))
    if column.type == "money":
        return pa.array(numbers.round(2), mask=is_blank).cast(pa.decimal128(18, 2))
    return pa.array(numbers, mask=is_blank)
