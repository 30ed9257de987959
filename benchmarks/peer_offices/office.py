"""Writes an ordinary office, runs the whole pipeline on it, and reads what it published."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml
from numpy.typing import ArrayLike

from pipeline.office.folder import Office
from pipeline.orchestration.definitions import VALUATION_JOB
from pipeline.orchestration.execution import execute
from pipeline.warehouse.files import Warehouse, open_checked

TAKE_ON, VALUED = date(2024, 6, 30), date(2025, 6, 30)
"""A peer's book has durations and no dates, so any year end will do."""
SOURCE = "lifelib"


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", dtype={"policy_id": str})


def parameters(folder: Path) -> dict[str, float]:
    rows = read(folder, "parameters")
    return dict(zip(rows["name"], map(float, rows["value"]), strict=True))


def lapses(folder: Path) -> dict[str, list[float]]:
    """The basis's entry, from a file by policy year."""
    return {"rates": read(folder, "lapses").sort_values("year")["rate"].tolist()}


def months_on(months: ArrayLike) -> np.ndarray:
    """The dates that are so many months after time 0, which is the day after `VALUED`."""
    starts = np.datetime64(VALUED, "M") + 1 + np.asarray(months, int)
    return np.asarray(np.datetime_as_string(starts, "D"))


def office_files(
    products: Mapping[str, Mapping[str, Any]],
    assumed: Mapping[str, Mapping[str, Any]],
    tables: Mapping[str, pd.DataFrame],
    policies: pd.DataFrame,
    risk_free: Mapping[str, Any],
    inflation: float = 0.0,
) -> dict[str, Any]:
    """By path, the files of an office with one group and no history. A caller may change them."""
    group = {"fund": "SF1", "apra_group": "L4", "method": "projection"}
    office = {
        "format_version": 1,
        "company": SOURCE,
        "take_on_date": str(TAKE_ON),
        "funds": {"SF1": {"name": "Statutory Fund No. 1"}},
        "product_groups": {"peer": {**group, "profit_carriers": {"benefits": 1}}},
        "products": {name: {"group": "peer", **terms} for name, terms in products.items()},
        "tables": {name: {"file": f"{name}.csv"} for name in tables},
        "extracts": {"policies": {}},
    }
    basis = {
        "risk_free": {"source": SOURCE, **risk_free},
        "expense_inflation": {"source": SOURCE, "rate": inflation},
        "products": {name: {"source": SOURCE, **each} for name, each in assumed.items()},
    }
    return {
        "office.yaml": office,
        "opening/position.yaml": {
            "source": "The book has no history",
            "product_groups": {"peer": {"profit_margins": {"benefits": 0}}},
        },
        f"extracts/{VALUED}/policies.csv": policies,
        **{f"tables/{name}.csv": table for name, table in tables.items()},
        **{f"basis/{day}.yaml": basis for day in (TAKE_ON, VALUED)},
    }


def write(root: Path, files: Mapping[str, Any]) -> None:
    """A frame as CSV, and anything else as YAML."""
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_csv(root / name, index=False)
        else:
            (root / name).write_text(yaml.safe_dump(content), encoding="utf-8")


def run(root: Path) -> None:
    execute(root, VALUATION_JOB, VALUED)


def published(root: Path, select: str) -> pd.DataFrame:
    with open_checked(Warehouse(Office.open(root), VALUED).published) as store:
        return store.frame(select)


def policy_values(root: Path, files: Mapping[str, Any]) -> pd.DataFrame:
    """Write the office and run it. The rows of `policy_values` come back indexed by policy_id."""
    write(root, files)
    run(root)
    return published(root, "select * from policy_values").set_index("policy_id")
