"""The report, workbook and exports say what the valuation says, and what its standing is."""

import csv
import re
import zipfile
from datetime import date
from html import unescape

import pyarrow.parquet as pq
import pytest
from python_calamine import CalamineWorkbook

from pipeline.control.audit_log import AuditLog
from pipeline.office.folder import Office
from pipeline.reports import results
from pipeline.reports.sections import SECTIONS
from pipeline.reports.valuation import write_valuation_reports
from pipeline.stages import approval, catalogue
from pipeline.warehouse.files import Warehouse, open_checked
from pipeline.warehouse.sql_text import tables_read
from tests.control.offices import alter
from tests.offices import edit, rows
from tests.reports.hostile_office import BY, COMPANY, DAY, FORMULA_ID, GROUP, POLICIES

YEAR_END, LAST = date(2026, 6, 30), date(2026, 9, 30)


def text_of(root, day=DAY):
    page = (root / f"reports/{day}/report.html").read_text(encoding="utf-8")
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.S)).split())


def sheets_of(root, day=DAY):
    book = CalamineWorkbook.from_path(root / f"reports/{day}/valuation.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def statuses(root, day=DAY):
    return {sheet[1][0].split(".")[0] for sheet in sheets_of(root, day).values()}


def test_the_status_follows_sign_off_close_and_reopening(hostile):
    assert "The data has not been signed off" in text_of(hostile)
    assert statuses(hostile) == {"Provisional"}
    approval.sign_off(hostile, DAY, BY, {})
    assert f"was signed off by {BY}" in text_of(hostile)
    assert statuses(hostile) == {"Provisional"}
    approval.close(hostile, DAY, BY)
    assert "Provisional" not in text_of(hostile)
    assert f"Final, version 1 Closed by {BY}" in text_of(hostile)
    assert statuses(hostile) == {"Final, version 1"}
    approval.reopen(hostile, DAY, BY, "A <late> claim")
    assert "Version 1 was reopened: A <late> claim" in text_of(hostile)
    assert "The data has not been signed off" in text_of(hostile)
    assert statuses(hostile) == {"Provisional"}


def test_a_sign_off_of_other_data_is_not_claimed(hostile):
    edit(hostile / POLICIES, "720.00", "721.00")
    approval.sign_off(hostile, DAY, BY, {})
    assert "was signed off by" not in text_of(hostile)
    assert "not of the data that this valuation used" in text_of(hostile)


def test_failed_reconciliations_and_waivers_are_shown(hostile):
    office = Office.open(hostile)
    sql = """insert into accepted_data values ('some_rule', 'Agreed with the auditor');
        insert into reconciliations (name, expected, actual, tolerance, passed)
        values ('books_agree', 10, 10.07, 0.01, false)"""
    alter(Warehouse(office, DAY).published, sql, reseal=True)
    with open_checked(Warehouse(office, DAY).published) as store:
        write_valuation_reports(store, AuditLog.read(office), office.report_folder(DAY))
    text = text_of(hostile)
    assert "1 reconciliation failed" in text
    assert "Books agree 10.00 10.07 0.07 0.01" in text
    assert "Waived: some_rule Agreed with the auditor" in text


def test_what_does_not_apply_is_left_out(hostile):
    assert re.search("Not applicable at this date .*Financial statements", text_of(hostile))
    assert "Bonuses" not in sheets_of(hostile)
    assert not (hostile / f"reports/{DAY}/exports/csv/bonuses.csv").exists()


def test_users_text_is_never_a_formula(hostile):
    folder = hostile / f"reports/{DAY}"
    with zipfile.ZipFile(folder / "valuation.xlsx") as archive:
        xml = "".join(archive.read(name).decode() for name in archive.namelist())
    formulas = unescape(" ".join(re.findall("<f[ >](.*?)</f>", xml)))
    assert "MAX(" in formulas
    assert re.fullmatch(r"""("[<>]0"|[-+*/>(),: \dA-Z])*""", formulas)
    assert "1+1" not in formulas
    sheets = sheets_of(hostile)
    assert sheets["Contents"][0][0].startswith(COMPANY)
    assert GROUP in sheets["Policy liabilities"][3]
    assert f"{GROUP}: gross" in [row[0] for row in sheets["Live margin reset"]]
    with (folder / "exports/csv/policy_values.csv").open(newline="") as file:
        written = {row["policy_id"]: row for row in csv.DictReader(file)}
    assert written[f"'{FORMULA_ID}"]["product_group"] == f"'{GROUP}"
    exact = pq.read_table(folder / "exports/parquet/policy_values.parquet").to_pylist()
    assert exact == rows(hostile, "from policy_values")
    assert sorted(float(row["bel"]) for row in written.values()) == sorted(r["bel"] for r in exact)


def test_every_table_that_is_reported_is_one_that_a_stage_writes():
    """An exhibit whose table is missing is left out, so a misspelt name would go unnoticed."""
    written = {table for stage in catalogue.STAGES for table in stage.tables}
    exhibits = [exhibit for section in SECTIONS for exhibit in section.exhibits]
    shown = {table for exhibit in exhibits for table in tables_read(exhibit.sql)}
    assert {*shown, *results.EXPORTS} - written == set()


def test_the_sample_has_every_section_and_leads_with_its_profit(demo_office):
    text = text_of(demo_office, YEAR_END)
    assert "Not applicable" not in text
    assert [section.title for section in SECTIONS if section.introduction not in text] == []
    sql = "from statement_lines where fund = 'total' and line = 'profit_after_tax'"
    profits = {row["regime"]: row["amount"] for row in rows(demo_office, sql, YEAR_END)}
    shown = re.findall(r"Profit after tax AASB (\d+), 12 months (\(?)\$([\d,]+)", text)
    assert len(shown) == 2
    for standard, bracket, figure in shown:
        amount = int(figure.replace(",", "")) * (-1 if bracket else 1)
        assert abs(amount - profits[f"aasb_{standard}"]) <= 500
    operating = re.search(r"under the Life Act was \$([\d,]+)", text)[1]
    assert abs(int(operating.replace(",", "")) - profits["apra_mos"]) <= 500


def test_a_changed_assumption_that_no_margin_absorbs_is_shown_to_cost_profit(demo_office):
    first = date(2025, 6, 30)
    sql = (
        "select bel - bel_basis_1 as rise from margin_resets where product_group = 'legacy_income'"
    )
    loss = round(rows(demo_office, sql, first)[0]["rise"] * 0.7 / 1000)
    assert loss > 0
    shown = re.search(r"Effect of each change .*? Total \S+ \S+ (\S+)", text_of(demo_office, first))
    assert shown[1] == f"({loss})"


def test_the_workbook_has_every_statement_line_as_a_number(demo_office):
    sheets = sheets_of(demo_office, LAST)
    assert [row[0] for row in sheets["Contents"][3:]] == list(sheets)[1:]
    for regime, name in (("aasb_1038", "AASB 1038"), ("aasb_17", "AASB 17")):
        heading, *lines = sheets[name][2:]
        sql = f"from statement_lines where regime = '{regime}' and fund = 'SF2' order by position"
        expected = [(row["label"], float(row["amount"])) for row in rows(demo_office, sql)]
        figures = [(line[0], line[heading.index("SF2")]) for line in lines]
        assert [pair for pair in figures if pair[1] != ""] == expected


@pytest.mark.parametrize("day", [YEAR_END, LAST])
def test_no_personal_detail_leaves_the_warehouse(demo_office, day):
    shown = text_of(demo_office, day) + str(sheets_of(demo_office, day))
    policies = rows(demo_office, "select policy_id from policies", day)
    assert not {row["policy_id"] for row in policies} & set(re.findall(r"\w+", shown))
    for path in (demo_office / f"reports/{day}/exports/parquet").iterdir():
        assert not {"date_of_birth", "sex", "life_id"} & set(pq.read_schema(path).names)
