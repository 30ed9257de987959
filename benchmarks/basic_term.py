"""Values lifelib's BasicTerm_ME book as an ordinary office, through the whole pipeline.

    python benchmarks/basic_term.py FOLDER --out FILE

FOLDER has model_points.csv, mortality.csv, discount_rates.csv, premium_rates.csv and
parameters.csv. If it has expected_pv.csv too, every present value is compared with that.
"""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from pipeline.office.folder import Office
from pipeline.orchestration.definitions import VALUATION_JOB
from pipeline.orchestration.execution import execute
from pipeline.warehouse.files import Warehouse, open_checked

TAKE_ON, VALUED = date(2024, 6, 30), date(2025, 6, 30)
"""The book has durations and no dates, so any year end will do."""
PRODUCT = "TERM"
VALUES = ["pv_premiums", "pv_claims", "pv_expenses", "pv_commissions"]
TOLERANCE = 1e-9
_SOURCE = "lifelib, BasicTerm_ME"


def read(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"{name}.csv", dtype={"policy_id": str})


def model_points(folder: Path) -> pd.DataFrame:
    """With each policy's monthly premium, which lifelib rounds to cents."""
    points = read(folder, "model_points").merge(
        read(folder, "premium_rates"),
        how="left",
        on=["age_at_entry", "policy_term"],
        validate="m:1",
    )
    return points.assign(premium=np.round(points["sum_assured"] * points["premium_rate"], 2))


def parameters(folder: Path) -> dict[str, float]:
    rows = read(folder, "parameters")
    return dict(zip(rows["name"], map(float, rows["value"]), strict=True))


def write_office(folder: Path, root: Path) -> None:
    points, given = model_points(folder), parameters(folder)
    lapses = given["lapse_start"] - given["lapse_step"] * np.arange(points["policy_term"].max())
    product = {"kind": "lump_sum", "group": "term", "future_business": True}
    group = {"fund": "SF1", "apra_group": "L4", "method": "projection"}
    office = {
        "format_version": 1,
        "company": _SOURCE,
        "take_on_date": str(TAKE_ON),
        "funds": {"SF1": {"name": "Statutory Fund No. 1"}},
        "product_groups": {"term": {**group, "profit_carriers": {"claims": 1}}},
        "products": {PRODUCT: {**product, "timing": {"claims": "start"}}},
        "tables": {"mortality": {"file": "mortality.csv"}},
        "extracts": {"policies": {}},
    }
    assumed = {
        "source": _SOURCE,
        "mortality": {"table": "mortality"},
        "lapses": {"rates": np.maximum(lapses, given["lapse_floor"]).tolist()},
        "commission": {"initial": given["first_year_commission"]},
        "expenses": {
            "acquisition_per_policy": given["expense_acq"],
            "maintenance_per_policy": given["expense_maint"],
        },
    }
    basis = {
        "risk_free": {"source": _SOURCE, "curve": "risk_free", "interpolation": "yearly_steps"},
        "expense_inflation": {"source": _SOURCE, "rate": given["inflation_rate"]},
        "products": {PRODUCT: assumed},
    }
    curve = read(folder, "discount_rates").rename(
        columns={"year": "term_years", "zero_spot": "spot_rate"}
    )
    files = {
        "office.yaml": office,
        "opening/position.yaml": {
            "source": "The book has no history",
            "product_groups": {"term": {"profit_margins": {"claims": 0}}},
        },
        "tables/mortality.csv": _mortality(read(folder, "mortality")),
        f"extracts/{VALUED}/policies.csv": _policies(points),
        **{f"basis/{day}.yaml": basis for day in (TAKE_ON, VALUED)},
        **{f"market/{day}/risk_free.csv": curve for day in (TAKE_ON, VALUED)},
    }
    for name, content in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_csv(root / name, index=False)
        else:
            (root / name).write_text(yaml.safe_dump(content), encoding="utf-8")


def _mortality(wide: pd.DataFrame) -> pd.DataFrame:
    """Its durations count from 0 and the last carries on; our years count from 1."""
    durations = sorted(
        int(name.removeprefix("dur_")) for name in wide.columns if name != "attained_age"
    )
    years = {f"dur_{each}": f"{each + 1}{'+' * (each == durations[-1])}" for each in durations}
    wide = wide.rename(columns={"attained_age": "age", **years})
    return wide.melt("age", var_name="year", value_name="rate")


def _policies(points: pd.DataFrame) -> pd.DataFrame:
    commenced = np.datetime64(VALUED, "M") + 1 - points["duration_mth"].to_numpy()

    def years_on(years: "pd.Series[int]") -> np.ndarray:
        return np.datetime_as_string(commenced + 12 * years.to_numpy(), "D")

    return pd.DataFrame(
        {
            "policy_id": points["policy_id"],
            "product": PRODUCT,
            "date_of_birth": years_on(-points["age_at_entry"]),
            "sex": points["sex"],
            "commencement_date": np.datetime_as_string(commenced, "D"),
            "expiry_date": years_on(points["policy_term"]),
            "sum_insured": points["sum_assured"],
            "annual_premium": np.round(12 * points["premium"], 2),
            "policy_count": points["policy_count"],
        }
    )


def value(folder: Path) -> pd.DataFrame:
    """Each policy's present values, in the order of model_points.csv."""
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        write_office(folder, root)
        execute(root, VALUATION_JOB, VALUED)
        with open_checked(Warehouse(Office.open(root), VALUED).published) as store:
            values = store.frame("select *, pv_benefits as pv_claims from policy_values")
    order = read(folder, "model_points")[["policy_id"]]
    return order.merge(values, how="left", validate="1:1")[["policy_id", *VALUES]]


def worst_difference(ours: pd.DataFrame, theirs: pd.DataFrame) -> float:
    """The largest relative difference of any value of any policy; infinite if one is missing."""
    pair = ours.merge(theirs, how="outer", on="policy_id", suffixes=("", "_theirs"))
    got, wanted = pair[VALUES].to_numpy(), pair[[f"{name}_theirs" for name in VALUES]].to_numpy()
    differences = np.abs(got - wanted) / np.maximum(np.abs(wanted), np.finfo(float).tiny ** 0.5)
    return float(np.nan_to_num(differences, nan=np.inf).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    values = value(arguments.folder)
    values.to_csv(arguments.out, index=False)
    print(f"Valued {len(values):,} model points into {arguments.out}.")
    if (arguments.folder / "expected_pv.csv").exists():
        worst = worst_difference(values, read(arguments.folder, "expected_pv"))
        verdict = "within" if worst <= TOLERANCE else "OUTSIDE"
        print(f"The worst relative difference is {worst:.1e}, {verdict} {TOLERANCE:g}.")


if __name__ == "__main__":
    main()
