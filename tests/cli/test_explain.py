"""`explain` and `diff`."""

import csv
import re
import shutil
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from pipeline.control.versions import Version
from pipeline.office.folder import Office
from pipeline.stages import approval
from pipeline.stages.reporting.as_valued import open_as_valued
from pipeline.stages.reporting.one_policy import project_policy
from pipeline.warehouse.files import Warehouse
from tests.control.offices import alter
from tests.offices import by_key, edit, lifeclose, rows, value
from tests.reports.hostile_office import BASIS, BY, DAY, FORMULA_ID, POLICIES, valued_copy

TIES = "This projection ties to policy_values"


@pytest.fixture
def office(tmp_path, tmp_path_factory):
    return valued_copy(tmp_path / "office", tmp_path_factory)


def said(capsys):
    return " ".join("".join(capsys.readouterr()).split())


def close(root):
    approval.sign_off(root, DAY, BY, {})
    approval.close(root, DAY, BY)


def test_a_policys_months_follow_from_the_rates_shown(office, tmp_path, capsys):
    """P001: $500,000 with a 50% loading, aged 38 at entry, 82 months into a 20-year term."""
    path = tmp_path / "policy.xlsx"
    assert lifeclose("explain", office, "--policy", "P001", "--workbook", path) == 0
    assert TIES in said(capsys)
    sheet = CalamineWorkbook.from_path(path).get_sheet_by_name("Benefit 1 by month").to_python()
    assert sheet[1][0].startswith("Provisional")
    months = [dict(zip(sheet[2], row, strict=True)) for row in sheet[3:]]
    with (office / "tables/mortality.csv").open() as file:
        table = {int(row["age"]): float(row["rate"]) for row in csv.DictReader(file)}
    assert (len(months), months[0]["Starting"]) == (240 - 82, date(2025, 7, 1))
    in_force = 1.0
    for duration, month in enumerate(months, start=82):
        rate = 1.5 * table[38 + duration // 12]
        survives = (1 - rate) ** (1 / 12)
        assert (month["Mortality rate"], month["Lapse rate"]) == pytest.approx((rate, 0.06))
        assert month["In force"] == pytest.approx(in_force)
        assert month["Claims"] == pytest.approx(500_000 * in_force * (1 - survives))
        in_force *= survives * 0.94 ** (1 / 12)
    bel = by_key(office, "select policy_id, bel from policy_values")["P001"]
    assert sum(month["Present value"] for month in months) == pytest.approx(bel)


def test_every_kind_of_benefit_ties(demo_office):
    sql = """select min(policy_id) as id from model_points where population = 'in_force'
        group by product, claim_id is null, reversion_share > 0"""
    with open_as_valued(Office.open(demo_office), Version(date(2026, 6, 30))) as valuation:
        policies = {row["id"] for row in valuation.store.rows(sql)}
        benefits = [each for policy in policies for each in project_policy(valuation, policy)]
    assert len(benefits) > len(policies) > 15
    assert {"Its asset share", "Its AASB 17 group"} <= {t for b in benefits for t in b.context}
    for benefit in benefits:
        assert benefit.ties
        assert benefit.months["present_value"].sum() == pytest.approx(benefit.values["bel"][0])


def test_a_projection_that_does_not_tie_fails(office, capsys):
    sql = "update policy_values set pv_premiums = pv_premiums + 0.02"
    alter(Warehouse(Office.open(office), DAY).published, sql, reseal=True)
    assert lifeclose("explain", office, "--policy", FORMULA_ID) == 1
    assert "DOES NOT tie" in said(capsys)


def test_changed_basis_files_are_refused_unless_the_date_is_closed(office, capsys):
    newer = shutil.copy(office / BASIS, office / f"basis/{DAY}.yaml")
    assert lifeclose("explain", office, "--policy", "P001") == 1
    assert f"basis/{DAY}.yaml changed after it was run" in said(capsys)
    newer.unlink()
    close(office)
    edit(office / BASIS, "rate: 0.04", "rate: 0.05")
    assert lifeclose("explain", office, "--policy", "P001") == 0
    assert re.search(f"Final, version 1.*{TIES}", said(capsys))
    approval.reopen(office, DAY, BY, "Interest")
    assert lifeclose("explain", office, "--policy", "P001") == 1
    assert f"{BASIS} changed after it was run" in said(capsys)
    assert lifeclose("explain", office, "--date", f"{DAY}@1", "--policy", "P001") == 0


def test_a_line_is_traced_to_its_ledger_rows(demo_office, tmp_path, capsys):
    path, ledger = tmp_path / "line.xlsx", "extracts/2026-09-30/ledger.csv"
    arguments = ("--line", "premium_revenue", "--regime", "aasb_1038", "--fund", "SF2")
    assert lifeclose("explain", demo_office, *arguments, "--workbook", path) == 0
    premiums = {
        row["account"] for row in rows(demo_office, "from accounts where role = 'premiums'")
    }
    with (demo_office / ledger).open() as file:
        expected = [
            (line, -float(row["amount"]))
            for line, row in enumerate(csv.DictReader(file), start=2)
            if row["account"] in premiums and row["fund"] == "SF2"
        ]
    entries = CalamineWorkbook.from_path(path).get_sheet_by_name("Entries").to_python()[3:]
    assert sorted(tuple(entry[-2:]) for entry in entries) == expected
    total = f"{sum(amount for _, amount in expected):,.2f}"
    assert re.search(f"SF2: {total} .*{ledger} .* to the cent", said(capsys))


def test_diff_shows_a_restatement_down_to_the_assumption(office, capsys):
    sql = "select 'all', sum(policy_liability) from policy_liabilities"
    close(office)
    before = by_key(office, sql)["all"]
    assert lifeclose("diff", office, f"{DAY}@1", DAY) == 0
    assert "nothing moved" in said(capsys)
    approval.reopen(office, DAY, BY, "Expenses")
    edit(office / BASIS, "maintenance_per_policy: 60", "maintenance_per_policy: 75")
    edit(office / POLICIES, "720.00", "730.00")
    after = by_key(value(office), sql)["all"]
    assert lifeclose("diff", office, f"{DAY}@1", DAY) == 0
    output = said(capsys)
    assert f"{before:,.2f} {after:,.2f} {after - before:,.2f}" in output
    assert f"{BASIS} changed {POLICIES} changed" in output
    assert "basis expenses.maintenance_per_policy 60 75 TERM" in output
    assert "with different details 1" in output
    assert "lapses" not in output


def test_diff_compares_two_dates(demo_office, capsys):
    assert lifeclose("diff", demo_office, "2025-06-30", "2026-06-30") == 0
    output = said(capsys)
    assert all(text in output for text in ("Profit after tax", "mortality.scale 1 0.97"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explain"], "either --policy ID or --line"),
        (["explain", "--policy", "P001", "--line", "cash"], "either --policy ID or --line"),
        (["explain", "--policy", "p1'"], "No policy 'p1''"),
        (["explain", "--policy", "P001", "--workbook", "policies.csv"], "must end in .xlsx"),
        (["explain", "--line", "cash"], "has no statements"),
        (["diff", "yesterday", DAY], "not a date"),
        (["diff", f"{DAY}@3", DAY], "no closed version 3"),
    ],
)
def test_wrong_usage(office, capsys, arguments, message):
    assert lifeclose(arguments[0], office, *arguments[1:]) == 2
    assert message in said(capsys)
