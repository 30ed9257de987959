"""The minimal office, with text that a page or a spreadsheet would like to run."""

import os
from datetime import date

from filelock import FileLock

from pipeline.bundled import copy_office
from tests.offices import copy, edit, value

DAY, BY = date(2025, 6, 30), "Appointed Actuary"
COMPANY = "</title><script>alert(1)</script> & Co"
GROUP = "=1+1 {0} </text><img src=x>"
FORMULA_ID = "=2+3"
BASIS, POLICIES = "basis/2024-06-30.yaml", f"extracts/{DAY}/policies.csv"


def valued_copy(folder, tmp_path_factory):
    """It is valued once for all workers, and each test gets its own copy."""
    base = tmp_path_factory.getbasetemp()
    root = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "hostile_office"
    with FileLock(root.with_suffix(".lock")):
        if not (root / f"reports/{DAY}/report.html").exists():
            _write(root)
            value(root)
    return copy(root, folder)


def _write(root):
    copy_office("minimal_office", root)
    edit(root / "office.yaml", "Minimal Life Limited", f'"{COMPANY}"')
    edit(root / "office.yaml", "  term:", f'  "{GROUP}":')
    edit(root / "office.yaml", "group: term", f'group: "{GROUP}"')
    edit(root / "opening/position.yaml", "  term:", f'  "{GROUP}":')
    heading, *rows = (root / POLICIES).read_text().replace("P002", FORMULA_ID).splitlines()
    loaded = [f"{row},{0.5 if row.startswith('P001') else 0}" for row in rows]
    (root / POLICIES).write_text("\n".join([f"{heading},loading", *loaded]))
