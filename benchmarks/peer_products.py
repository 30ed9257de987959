"""Values one of lifelib's products as an ordinary office, through the whole pipeline.

    python benchmarks/peer_products.py FOLDER --out FILE

FOLDER's name says which product it holds. The module of that name in peer_offices/ has
`values(folder, root)`, which builds its office in `root`, and may set `TOLERANCE`. If FOLDER has
expected_pv.csv, every value is compared with that.
"""

import argparse
import tempfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import pandas as pd
from peer_offices import office

TOLERANCE = 1e-8
_NIL = 1e-4
"""Dollars. A value that should be less is compared with this, as a difference has rounding."""


def peer_of(folder: Path) -> ModuleType:
    """A name may go on, as in term_shapes_2."""
    files = Path(office.__file__).parent.glob("*_*.py")
    known = sorted(file.stem for file in files if not file.stem.startswith("_"))
    if not (found := [name for name in known if name in folder.resolve().name]):
        raise SystemExit(f"{folder} is not named for a product. Name it one of {', '.join(known)}.")
    return import_module(f"peer_offices.{max(found, key=len)}")


def value(folder: Path) -> pd.DataFrame:
    """policy_id and the columns of expected_pv.csv, in the order of policies.csv."""
    with tempfile.TemporaryDirectory() as root:
        values: pd.DataFrame = peer_of(folder).values(folder, Path(root))
    values = values if "policy_id" in values else values.reset_index()
    return office.read(folder, "policies")[["policy_id"]].merge(values, how="left", validate="1:1")


def worst_differences(ours: pd.DataFrame, theirs: pd.DataFrame) -> "pd.Series[float]":
    """By column, the largest relative difference of any policy; infinite if a value is missing."""
    got, wanted = ours.set_index("policy_id").align(theirs.set_index("policy_id"))
    return ((got - wanted).abs() / wanted.abs().clip(lower=_NIL)).fillna(np.inf).max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    arguments = parser.parse_args()
    values = value(arguments.folder)
    values.to_csv(arguments.out, index=False)
    print(f"Valued {len(values):,} policies into {arguments.out}.")
    if (arguments.folder / "expected_pv.csv").exists():
        tolerance = getattr(peer_of(arguments.folder), "TOLERANCE", TOLERANCE)
        expected = office.read(arguments.folder, "expected_pv")
        for column, worst in worst_differences(values, expected).items():
            verdict = "within" if worst <= tolerance else "OUTSIDE"
            print(
                f"{column}: the worst relative difference is {worst:.1e}, {verdict} {tolerance:g}."
            )


if __name__ == "__main__":
    main()
