"""The workbook's formulas give the published figures, and follow their inputs."""

import re
import shutil
import subprocess
import zipfile
from datetime import date

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from pipeline.office.folder import Office
from pipeline.reports.live import live_sheets, participating
from pipeline.reports.live.totals import with_totals
from pipeline.reports.tables import Table
from pipeline.reports.workbooks import Formula, write_workbook
from pipeline.stages.claims import value_claims_reserves
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.participating import solve_bonuses
from pipeline.stages.reporting.assumptions import record_assumptions
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.store import Store
from tests.offices import by_key, rows
from tests.stages.test_claims_reserves import CLAIMS, earned
from tests.stages.tiny_office import claim, tiny_valuation

LIBREOFFICE = shutil.which("soffice")
YEAR_END, PART_YEAR = date(2026, 6, 30), date(2026, 9, 30)
RESET, VSA, CSM, IBNR = "Live margin reset", "Live VSA and bonus", "Live CSM", "Live IBNR"
EDITS = {
    (RESET, "retail_lump_sum: gross", "BEL on basis 2"): 1000,
    (RESET, "legacy_income: gross", "BEL on basis 2"): 1000,
    (VSA, "par_endowment: supporting", "Premiums and deposits"): 500_000,
    (VSA, "par_whole_life: supportable", "Shareholders' share, s"): -0.1,
    (VSA, "par_accounts: smoothed", "Years of smoothing"): 1,
    (CSM, "annuities/transition: contracts", "Coverage units to come"): -1e12,
    (CSM, "funeral_cover/transition: contracts", "Change in future cash flows"): 5e6,
    ("Live chain ladder 1", "Cumulative claims", date(2026, 3, 31)): 1000,
    ("AASB 1038", "STATEMENT OF COMPREHENSIVE", "Premium revenue"): 1000,
    ("Liabilities by group", "Fund", "SF1"): 1000,
}
"""What is added to the first figure of a row, known by its sheet, a heading above and its label."""


def read(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python(False) for name in book.sheet_names}


def place_of(sheet, heading, label):
    start = next(place for place, row in enumerate(sheet) if str(row[0]).startswith(heading))
    return next(place for place, row in enumerate(sheet) if place > start and row[0] == label)


def figure(book, name, heading, label, column="Worked"):
    sheet = book[name]
    return sheet[place_of(sheet, heading, label)][sheet[2].index(column)]


def without_cached_values(source, path, edits=()):
    book, changes = read(source), {}
    for name, *where in edits:
        place = place_of(book[name], *where)
        column, was = next(c for c in enumerate(book[name][place]) if isinstance(c[1], float))
        part = f"xl/worksheets/sheet{list(book).index(name) + 1}.xml"
        changes[part, xl_rowcol_to_cell(place, column)] = was + edits[name, *where]
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(path, "w") as new:
        for part in old.namelist():
            text = re.sub(r"</f><v>[^<]*</v>", "</f>", old.read(part).decode())
            for cell, value in ((cell, v) for (of, cell), v in changes.items() if of == part):
                text, found = re.subn(rf'(<c r="{cell}"[^>]*><v>)[^<]*', rf"\g<1>{value}", text)
                assert found == 1
            new.writestr(part, text)
    return path


@pytest.fixture(scope="module")
def selected_factors(tmp_path_factory):
    """A workbook of a triangle that has every way of selecting factors, and every method."""
    folder = tmp_path_factory.mktemp("triangle")
    exclude = [{"origin": "2023-01-01", "lag": 0}, {"origin": "2022-01-01"}]
    ibnr = {
        "method": "chain_ladder",
        "origins": 5,
        "factors": {"latest": 3, "exclude": exclude, "overrides": {3: 1.02}, "tail": 1.05},
        "recent": [
            {"method": m, "origins": 1} for m in ("expected_loss_ratio", "bornhuetter_ferguson")
        ],
    }
    late = [claim("X", "2021-03-01", "2022-03-01", 900), claim("Y", "2022-03-01", "2023-03-01", 40)]
    premiums = [earned(year, 3000) for year in range(2021, 2026)]
    given = {"claims": CLAIMS + late, "earned_premiums": premiums}
    valuation = tiny_valuation(folder, reserves={"ibnr": ibnr}, **given)
    value_claims_reserves(valuation)
    record_assumptions(valuation)
    path, store = folder / "triangle.xlsx", valuation.store
    write_workbook(path, "A triangle", [*live_sheets(store)], store, "Provisional")
    return path


@pytest.fixture(scope="module")
def written(demo_office, selected_factors):
    books = {day: demo_office / f"reports/{day}/valuation.xlsx" for day in (YEAR_END, PART_YEAR)}
    return books | {"triangle": selected_factors}


@pytest.fixture(scope="module")
def recalculated(written, tmp_path_factory):
    if not LIBREOFFICE:
        pytest.skip("LibreOffice is not installed")
    folder = tmp_path_factory.mktemp("recalculated")
    bare = {key: without_cached_values(p, folder / f"{key}.xlsx") for key, p in written.items()}
    bare["edited"] = without_cached_values(written[YEAR_END], folder / "edited.xlsx", EDITS)
    profile, saved = f"-env:UserInstallation={(folder / 'profile').as_uri()}", folder / "saved"
    command = [LIBREOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", saved]
    subprocess.run([*command, *bare.values()], capture_output=True, check=True, timeout=300)
    return {key: read(saved / path.name) for key, path in bare.items()}


def differences(book):
    live = [sheet for name, sheet in book.items() if name.startswith("Live")]
    down = [row[s[2].index("Difference")] for s in live if "Difference" in s[2] for row in s[3:]]
    across = [cell for sheet in live for row in sheet if row[0] == "Difference" for cell in row[1:]]
    return [cell for cell in down + across if cell != ""]


def test_no_cached_result_differs_from_the_published_one(written):
    for key, path in written.items():
        found = differences(read(path))
        assert len(found) > (10 if key == "triangle" else 300)
        assert set(found) == {0}


def test_the_basis_selects_the_factors(selected_factors):
    sheet = read(selected_factors)["Live chain ladder 1"]
    first = place_of(sheet, "In the average", date(2021, 6, 30))
    flags = [[cell for cell in row[1:] if cell != ""] for row in sheet[first : first + 4]]
    assert flags == [[0, 1, 1, 1], [0, 0, 0], [0, 1], [1]]
    assert sheet[place_of(sheet, "Factors", "Selected")][1:] == approx(
        [1.5, 8065 / 8050, 1, 1.02, 1.05]
    )


def test_assets_that_are_too_few_or_too_many_for_a_bonus(demo_office, tmp_path, monkeypatch):
    def as_published(sheet, _, row):
        return sheet.given("VSA", row["vsa"]), sheet.given("Return", row["expected_return"])

    monkeypatch.setattr(participating, "_roll_forward", as_published)
    office, outcomes = Office.open(demo_office), set()
    copied = shutil.copyfile(Warehouse(office, PART_YEAR).published, tmp_path / "copy.duckdb")
    with Store(copied) as store:
        for multiple in (0.8, 0.5, 2500):
            store.create("vsa", f"select * replace (round(vsa * {multiple}, 2) as vsa) from vsa")
            solve_bonuses(Valuation(office, PART_YEAR, store))
            outcomes |= {row["outcome"] for row in store.rows("bonuses")}
            steps = next(participating.participating_sheets(store)).source.rows
            assert [row[0] for row in steps if row[3] and row[3].value] == []
    assert len(outcomes) == 4


def test_every_total_of_a_statement_or_exhibit_is_a_formula(demo_office, written):
    book = read(written[YEAR_END])
    sql = (
        "select label from statement_lines where is_total and regime = 'aasb_1038' and fund = 'SF1'"
    )
    totals = {"AASB 1038": len(rows(demo_office, sql, YEAR_END)), "Liabilities by group": 1}
    with zipfile.ZipFile(written[YEAR_END]) as archive:
        for name, count in (totals | {"Profit by group": 1}).items():
            xml = archive.read(f"xl/worksheets/sheet{list(book).index(name) + 1}.xml").decode()
            column = "C" if name == "Liabilities by group" else "B"
            assert len(re.findall(rf'<c r="{column}\d+"[^>]*><f>', xml)) >= count
            last = "F" if name == "AASB 1038" else "H" if column == "C" else "J"
            assert not re.findall(rf'<c r="{last}\d+"[^>]*><v>', xml)


def test_a_figure_that_is_not_the_sum_of_its_parts_stays_as_published():
    table = Table(("A", "B", "C"), ["money"] * 3, [(1, 1, 2), (2, 2, 5), (4, None, 4), (-1, 9, 3)])
    live = with_totals(table, down={3: {0: 1, 1: 1, 2: -1}}, across={2: {0: 1, 1: 1}})
    assert [row[2] for row in live.rows[:2]] == [Formula("=SUM(A4:B4)", 2), 5]
    assert live.rows[3][:2] == (Formula("=SUM(A4:A5)-A6", -1), 9)


@pytest.mark.slow
def test_libreoffice_works_every_cell_out_as_it_was_written(written, recalculated):
    for key, path in written.items():
        assert set(differences(recalculated[key])) == {0}
        for name, sheet in read(path).items():
            cached, worked = (
                [cell for row in each for cell in row if cell != ""]
                for each in (sheet, recalculated[key][name])
            )
            pairs = zip(cached, worked, strict=True)
            wrong = [(a, b) for a, b in pairs if a != b and b != approx(a, rel=1e-12, abs=1e-6)]
            assert not wrong, (key, name)


@pytest.mark.slow
@pytest.mark.parametrize("day", [YEAR_END, PART_YEAR])
def test_libreoffice_gives_the_published_tables(demo_office, recalculated, day):
    gross = "from margin_resets where side = 'gross'"
    csm = "from aasb17_movements where side = 'gross' and step = 'closing' and contract_group > ''"
    csm = f"contract_group || ': contracts', amount {csm} and model != 'premium_allocation'"
    parts = "product_group, amount from participating_components where component ="
    for name, label, select in (
        (RESET, "Future profits", f"product_group, future_profits {gross}"),
        (RESET, "Cumulative losses", f"product_group, cumulative_losses {gross}"),
        (VSA, "VSA", "product_group, vsa from vsa"),
        (VSA, "Cost of bonus", "product_group, cost_of_bonus from bonuses"),
        (VSA, "Shareholders' profit", "product_group, shareholder_profit from bonuses"),
        (VSA, "Future bonuses", f"{parts} 'future_bonuses'"),
        (IBNR, "Total", "product_group, ibnr from ibnr_totals where reported is not null"),
        (CSM, "Closing CSM", f"{csm} and part = 'csm'"),
        (CSM, "Closing loss component", f"{csm} and part = 'loss_component'"),
    ):
        published = by_key(demo_office, f"select {select}", day)
        worked = {group: figure(recalculated[day], name, group, label) for group in published}
        assert published
        assert worked == approx(published, abs=0.00501), label


@pytest.mark.slow
def test_an_edited_input_moves_its_result(recalculated):
    was, now = recalculated[YEAR_END], recalculated["edited"]

    def moved(*where):
        return figure(now, *where) - figure(was, *where)

    assert moved(RESET, "retail_lump_sum", "Future profits") == approx(-1000)
    assert moved(RESET, "retail_lump_sum", "Future profits", "Difference") == -1000
    assert moved(RESET, "retail_lump_sum", "Profit margin on premiums") < 0
    assert moved(RESET, "legacy_income", "Cumulative losses") == approx(1000)
    assert now[RESET][3][1] > was[RESET][3][1] == 0

    assert moved(VSA, "par_endowment", "VSA") > 500_000
    assert moved(VSA, "par_endowment", "Supportable bonus rate, b") > 0.001
    assert figure(now, VSA, "par_endowment", "Assets left over") == 0
    assert figure(now, VSA, "par_endowment", "Loss recognised") == 0
    cost = figure(now, VSA, "par_whole_life", "Cost of bonus")
    assert figure(now, VSA, "par_whole_life", "Shareholders' profit") == approx(cost / 9)
    assert moved(VSA, "par_whole_life", "Future bonuses") > 0
    assert moved(VSA, "par_accounts", "Future bonuses") > 0

    assert figure(now, CSM, "annuities/transition", "Closing CSM") == 0
    assert moved(CSM, "funeral_cover/transition", "Closing loss component") > 3e6
    assert moved(IBNR, "group_life", "Total", "Chain ladder") < 0

    for column in ("SF1", "Total"):
        assert moved("AASB 1038", "STATEMENT OF COM", "Profit after tax", column) == approx(1000)
    total = [book["Liabilities by group"][-1][7] for book in (was, now)]
    assert total[1] - total[0] == approx(1000)
