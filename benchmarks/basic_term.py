"""Values lifelib's BasicTerm_ME book as an ordinary office, through the whole pipeline.

    python benchmarks/basic_term.py FOLDER --out FILE

FOLDER has model_points.csv, mortality.csv, discount_rates.csv, premium_rates.csv and
parameters.csv. If it has expected_pv.csv too, every present value is compared with that.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from peer_offices import office
from peer_offices.office import TAKE_ON, VALUED, months_on, parameters, read

PRODUCT = "TERM"
VALUES = ["pv_premiums", "pv_claims", "pv_expenses", "pv_commissions"]
TOLERANCE = 1e-9


def model_points(folder: Path) -> pd.DataFrame:
    """With each policy's monthly premium, which lifelib rounds to cents."""
    points = read(folder, "model_points").merge(
        read(folder, "premium_rates"),
        how="left",
        on=["age_at_entry", "policy_term"],
        validate="m:1",
    )
    return points.assign(premium=np.round(points["sum_assured"] * points["premium_rate"], 2))


def write_office(folder: Path, root: Path) -> None:
    points, given = model_points(folder), parameters(folder)
    lapses = given["lapse_start"] - given["lapse_step"] * np.arange(points["policy_term"].max())
    product = {"kind": "lump_sum", "future_business": True}
    assumed = {
        "mortality": {"table": "mortality"},
        "lapses": {"rates": np.maximum(lapses, given["lapse_floor"]).tolist()},
        "commission": {"initial": given["first_year_commission"]},
        "expenses": {
            "acquisition_per_policy": given["expense_acq"],
            "maintenance_per_policy": given["expense_maint"],
        },
    }
    files = office.office_files(
        {PRODUCT: {**product, "timing": {"claims": "start"}}},
        {PRODUCT: assumed},
        {"mortality": _mortality(read(folder, "mortality"))},
        _policies(points),
        {"curve": "risk_free", "interpolation": "yearly_steps"},
        given["inflation_rate"],
    )
    curve = read(folder, "discount_rates").rename(
        columns={"year": "term_years", "zero_spot": "spot_rate"}
    )
    office.write(root, files | {f"market/{day}/risk_free.csv": curve for day in (TAKE_ON, VALUED)})


def _mortality(wide: pd.DataFrame) -> pd.DataFrame:
    """Its durations count from 0 and the last carries on; our years count from 1."""
    durations = sorted(
        int(name.removeprefix("dur_")) for name in wide.columns if name != "attained_age"
    )
    years = {f"dur_{each}": f"{each + 1}{'+' * (each == durations[-1])}" for each in durations}
    wide = wide.rename(columns={"attained_age": "age", **years})
    return wide.melt("age", var_name="year", value_name="rate")


def _policies(points: pd.DataFrame) -> pd.DataFrame:
    commenced = -points["duration_mth"]
    return pd.DataFrame(
        {
            "policy_id": points["policy_id"],
            "product": PRODUCT,
            "date_of_birth": months_on(commenced - 12 * points["age_at_entry"]),
            "sex": points["sex"],
            "commencement_date": months_on(commenced),
            "expiry_date": months_on(commenced + 12 * points["policy_term"]),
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
        office.run(root)
        values = office.published(root, "select *, pv_benefits as pv_claims from policy_values")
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
