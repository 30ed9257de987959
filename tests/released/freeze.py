"""Makes the frozen office of a release: python freeze.py ARCHIVE.tar.xz

Run it with that release installed, or first on PYTHONPATH. The office is simulated, with every kind
of product, AASB 17 and a manual adjustment. Its first year end is closed, and the extracts of its
second are waiting. An archive is made once, and never made again by a later release.
"""

import lzma
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from pipeline.sample import Scenario, write_office, year_ends

POLICIES, SEED, APPROVER = 40, 1, "Appointed Actuary"
ADJUSTMENTS = f"""\
adjustment,fund,product_group,item,amount,reason,approver
A1,SF2,retail_lump_sum,expense,1000,Claim notified late,{APPROVER}
A1,SF2,retail_lump_sum,policy_liability,-1000,Claim notified late,{APPROVER}
"""
REMADE = ("office/warehouse", "office/reports")
"""The warehouse is a cache, and the closed version has its own copy of the reports."""


def close_first_year(folder):
    dates = year_ends(2)
    write_office(folder / "office", POLICIES, SEED, Scenario(dates=dates))
    (folder / f"office/extracts/{dates[0]}/adjustments.csv").write_text(ADJUSTMENTS, "utf-8")
    for name, *options in (["run"], ["sign-off", "--by", APPROVER], ["close", "--by", APPROVER]):
        command = [name, "office", "--date", str(dates[0]), *options]
        subprocess.run([sys.executable, "-m", "pipeline.cli", *command], cwd=folder, check=True)


def anonymous(entry):
    if entry.name in REMADE:
        return None
    return entry.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def freeze(archive):
    with tempfile.TemporaryDirectory() as folder:
        close_first_year(Path(folder))
        with tarfile.open(archive, "w:xz", preset=9 | lzma.PRESET_EXTREME) as packed:
            packed.add(Path(folder) / "office", "office", filter=anonymous)


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
