import re
import zipfile
from types import SimpleNamespace

import pytest
from python_calamine import CalamineWorkbook

from pipeline.errors import InputError
from pipeline.reports import workbooks
from pipeline.reports.data_quality import PAGE, WORKBOOK, write_quality_reports
from pipeline.stages.inputs.quality import check_quality
from pipeline.warehouse.disk import replacing
from tests.quality.small_office import DAY, load, write_office

AWKWARD = ["=1+1", "<b>x</b>", "x'; drop table", "000123", "<r>&</r>", "{=1}"]
IDS = AWKWARD + [f"X{number}" for number in range(19)]
WAIVER = {"policy_cash_benefit_is_known": "Suspense <i>rows</i>"}


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Twenty-five rows of cash for unknown policies fail one waivable rule."""
    rows = "".join(f"{policy},TERM,,,,,,,\n" for policy in IDS)
    root = tmp_path_factory.mktemp("office")
    valuation = load(write_office(root, [("policy_cash", "P1,", f"{rows}P1,")]))
    check_quality(valuation, {})
    valuation.store.create("checked_data", "check/checked_data", "f00d")

    def write(waivers=None):
        signed = {"by": "Appointed Actuary", "os_user": "aa", "at": "noon", "fingerprint": "f00d"}
        sign_off = None if waivers is None else SimpleNamespace(**signed, waivers=waivers)
        write_quality_reports(valuation.store, valuation.office, DAY, root / "reports", sign_off)
        return (root / "reports" / PAGE).read_text(encoding="utf-8"), root / "reports" / WORKBOOK

    write.store = valuation.store
    return write


def sheets(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_page_leads_with_the_status(report):
    assert "Stopped by 1 error<" in report()[0]
    assert "Stopped by 1 error<" in report({})[0]
    page, _ = report(WAIVER)
    assert "Signed off by Appointed Actuary, with 1 waiver" in page
    assert "Suspense &lt;i&gt;rows&lt;/i&gt;" in page
    assert "f00d" in page


def test_the_page_is_offline_escaped_and_capped(report):
    page, _ = report()
    assert not re.search(r"https?:|<script|<link|src=|url\(", page)
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>" not in page
    assert ("<td>X13</td>" in page, "<td>X14</td>" in page) == (True, False)
    assert "first of 25" in page
    assert report.store.value("select max(sha256) from source_files") in page
    assert "opening 2,300,000.00, new 150,000.00, exits 325,000.00, alterations 0.00" in page


def test_the_page_shows_the_apportionment(report):
    assert "Expense apportionment" not in report()[0].split("</section>")[1]
    report.store.connection.execute(
        """create table expense_allocation as
        select 'actual' as source, 'sales' as cost_centre, 'A' as fund, 'risk' as product_group,
            unnest(['acquisition', 'maintenance']) as category, true as is_attributable,
            'new_premium' as driver, unnest([1200.25, 34.31]) as amount"""
    )
    page, _ = report()
    assert all(text in page for text in ("new_premium", "1,200.25", "1,234.56"))


def test_the_workbook_keeps_text_as_text_and_numbers_as_numbers(report):
    _, path = report()
    heading, *rows = sheets(path)["Exceptions"]
    assert [row[heading.index("Key")] for row in rows] == IDS
    assert [row[heading.index("Line")] for row in rows] == list(range(2, 27))
    with zipfile.ZipFile(path) as archive:
        xml = archive.read("xl/worksheets/sheet3.xml")
    assert not re.search(b"<f[ >]", xml)
    assert b'state="frozen"' in xml


@pytest.mark.parametrize(("limit", "sizes"), [(10, [10, 10, 5]), (25, [25])])
def test_rows_past_a_sheets_limit_go_on_to_the_next(report, monkeypatch, limit, sizes):
    monkeypatch.setattr(workbooks, "SHEET_ROWS", limit)
    book = sheets(report()[1])
    parts = [rows[1:] for name, rows in book.items() if name.startswith("Exceptions")]
    assert [row[4] for part in parts for row in part] == IDS
    assert [row[1] for row in book["Contents"] if row[0].startswith("Exceptions")] == sizes


def test_a_failed_write_leaves_the_old_report(tmp_path):
    path = tmp_path / "page.html"
    path.write_text("old")
    with pytest.raises(InputError, match="cannot be written"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
