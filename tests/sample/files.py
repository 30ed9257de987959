"""Reads an office's files with pandas alone, so that the tests lean on none of the pipeline."""

from pathlib import Path

import pandas as pd

from pipeline.bundled import bundled

SAMPLE = bundled("fixtures") / "sample_office"
KEY = ["policy_id", "benefit_id"]


def read(office: Path, day, extract: str) -> pd.DataFrame:
    """An extract with its blanks filled in. Take-on's policies are under the day 'opening'."""
    folder = office / "opening" if day == "opening" else office / "extracts" / str(day)
    table = pd.read_csv(folder / f"{extract}.csv", dtype={"account": str})
    table = table.fillna({"policy_count": 1, "claim_count": 1})
    return table.fillna(dict.fromkeys(table.select_dtypes("number"), 0))


def contents(office: Path) -> dict[str, bytes]:
    """The inputs, leaving out whatever a run in the folder has written."""
    files = (path.relative_to(office) for path in office.rglob("*") if path.is_file())
    return {
        path.as_posix(): (office / path).read_bytes()
        for path in files
        if path.parts[0] not in ("warehouse", "reports")
    }
