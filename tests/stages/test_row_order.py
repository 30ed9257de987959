"""The order in which the administration system writes its rows means nothing."""

import random
import shutil

import pytest

from pipeline.office.folder import Office
from pipeline.warehouse.comparison import compare
from pipeline.warehouse.files import Warehouse
from tests.offices import rows, value

pytestmark = pytest.mark.slow


def test_shuffling_every_extract_changes_no_published_figure(demo_office, tmp_path):
    written = shutil.ignore_patterns("warehouse", "reports", "audit", "closed", "dagster")
    root = shutil.copytree(demo_office, tmp_path / "shuffled", ignore=written)
    day = Office.open(root).dates()[0]
    for path in sorted([*root.glob(f"extracts/{day}/*.csv"), *root.glob("opening/*.csv")]):
        heading, *lines = path.read_text(encoding="utf-8").splitlines()
        random.Random(1).shuffle(lines)
        path.write_text("\n".join([heading, *lines, ""]), encoding="utf-8")
    value(root, day)
    files = (Warehouse(Office.open(each), day).published for each in (demo_office, root))
    changed = {table for table, count in compare(*files).items() if count != 0}
    # A table that cites lines of the extracts does change, but each feeds one that must not.
    sql = """
        select table_name from duckdb_columns() where not internal group by table_name
        having bool_or(data_type similar to '(DECIMAL|DOUBLE).*')
            and not bool_or(column_name = 'file')
    """
    figures = {row["table_name"] for row in rows(root, sql, day)}
    assert figures >= {"policy_values", "cash_flows", "policy_liabilities", "statement_lines"}
    assert "policies" in changed
    # The sample of benefits is drawn by the fingerprint, which follows the files' bytes.
    assert changed & figures <= {"sampled_values", "assurance_figures", "assurance_coverage"}
