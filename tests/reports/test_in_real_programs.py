"""The report in a browser, and the workbook in LibreOffice."""

import base64
import json
import os
import shutil
import subprocess

import pytest
from python_calamine import CalamineWorkbook
from selenium import webdriver

from tests.reports.hostile_office import COMPANY, DAY, GROUP

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
DRIVER, LIBREOFFICE = shutil.which("chromedriver"), shutil.which("soffice")
QUIET = "headless disable-gpu disable-quic no-first-run disable-background-networking"
QUIET += " disable-component-update disable-sync disable-dev-shm-usage"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not (CHROMIUM and DRIVER):
        pytest.skip("chromium and chromedriver are not installed")
    options = webdriver.ChromeOptions()
    options.binary_location = CHROMIUM
    flags = [*QUIET.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"]
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in flags + ["no-sandbox"] * is_root:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"performance": "ALL", "browser": "ALL"})
    # With the driver's path, Selenium downloads nothing.
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as driver:
        yield driver


def visit(browser, page):
    """Open the page, and return every address that it asked for."""
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(page.as_uri())
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = (event["params"] for event in events if event["method"] == "Network.requestWillBeSent")
    return [each["request"]["url"] for each in sent]


def test_the_report_asks_for_nothing_and_fits_its_page(browser, demo_office):
    page = demo_office / "reports/2026-09-30/report.html"
    browser.set_window_size(1100, 900)
    assert visit(browser, page) == [page.as_uri()]
    assert browser.get_log("browser") == []
    assert browser.find_element("css selector", ".status strong").text == "Provisional"
    charts = browser.find_elements("css selector", "svg.chart")
    assert len(charts) >= 4
    assert all(chart.size["height"] > 50 for chart in charts)
    too_wide = "return [...document.querySelectorAll('figure')].filter(f => f.scrollWidth > "
    assert browser.execute_script(f"{too_wide} f.clientWidth + 1).map(f => f.innerText)") == []


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
@pytest.mark.parametrize(("day", "label"), [("2026-09-30", "Provisional"), ("2026-06-30", "Final")])
def test_every_printed_page_has_the_status(browser, demo_office, day, label):
    visit(browser, demo_office / f"reports/{day}/report.html")
    printed = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"]
    command = ["pdftotext", "-", "-"]
    text = subprocess.run(command, input=base64.b64decode(printed), capture_output=True, check=True)
    pages = text.stdout.decode().split("\f")[:-1]
    assert len(pages) > 5
    assert all(label in page for page in pages)
    assert any("Provisional" in page for page in pages) == (label == "Provisional")


def test_users_text_stays_text_in_the_page_and_its_charts(browser, hostile):
    page = hostile / f"reports/{DAY}/report.html"
    assert visit(browser, page) == [page.as_uri()]
    assert browser.find_element("tag name", "h1").text == COMPANY
    assert GROUP in browser.find_element("css selector", "svg.chart").get_attribute("textContent")
    assert browser.find_elements("css selector", "script, img") == []


def cells(path):
    book = CalamineWorkbook.from_path(path)
    return {
        name: [
            round(cell, 4) if isinstance(cell, float) else cell
            for row in book.get_sheet_by_name(name).to_python()
            for cell in row
            if cell != ""
        ]
        for name in book.sheet_names
    }


@pytest.mark.skipif(not LIBREOFFICE, reason="LibreOffice is not installed")
def test_libreoffice_reads_every_cell_as_it_was_written(demo_office, hostile, tmp_path):
    books = [
        shutil.copy(demo_office / "reports/2026-06-30/valuation.xlsx", tmp_path / "sample.xlsx"),
        shutil.copy(hostile / f"reports/{DAY}/valuation.xlsx", tmp_path / "hostile.xlsx"),
    ]
    profile, saved = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "saved"
    command = [LIBREOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", saved]
    subprocess.run([*command, *books], capture_output=True, check=True, timeout=300)
    for book in books:
        written, read = cells(book), cells(saved / book.name)
        assert list(read) == list(written)
        for name, sheet in written.items():
            assert read[name] == pytest.approx(sheet, abs=2e-4), name
