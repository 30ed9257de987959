"""All of an office's faults, and all that its statements need, are told at once."""

from datetime import date

import pytest

from pipeline.bundled import copy_office
from pipeline.cli.summary import show_results
from pipeline.office.folder import Office
from pipeline.office.regimes import needs
from pipeline.stages.review import settings_faults
from tests.office.examples import write_every_file
from tests.offices import edit, lifeclose, value

FIRST, SECOND = date(2025, 6, 30), date(2026, 6, 30)
SLIPS = {
    "basis/2024-06-30.yaml": ("table: tpd", "table: tpdx"),
    "basis/2025-06-30.yaml": ("expense_inflation:", "expense_inflatoin:"),
    "opening/position.yaml": ("  funeral:", "  funerals:"),
    "expenses.yaml": ("new_policies", "new_policy"),
    "quality.yaml": ("column: sum_insured", "column: sum_insurd"),
    "analysis.yaml": ("{retail_lump_sum:", "{retail_lumpsum:"),
    "risk.yaml": ("sufficiency: 0.75", "sufficiency: 75"),
    "aasb17.yaml": ("[TERM_LEVEL]", "[TERM_LEVL]"),
    "opening/aasb17.yaml": ("balances:", "balance:"),
    "distributions.yaml": ("fund: SF1", "fund: SF11"),
    "layouts.yaml": ("items: [premiums]", "items: [premium]"),
    "operations.yaml": ("Australia/Perth", "Perth"),
}


@pytest.fixture
def full(tmp_path):
    return write_every_file(tmp_path)


@pytest.fixture
def minimal(tmp_path):
    copy_office("minimal_office", tmp_path)
    return tmp_path


def test_a_slip_in_each_file_is_found_in_one_reading_on_its_line(full):
    assert settings_faults(full, FIRST) == []
    expected = []
    for name, (old, new) in SLIPS.items():
        text = (full / name).read_text(encoding="utf-8")
        expected.append(f"{full / name}, line {len(text[: text.index(old) + 1].splitlines())}")
        edit(full / name, old, new)
    found = [fault.partition(" (")[0] for fault in settings_faults(full, FIRST)]
    assert sorted(found) == sorted(expected)


def test_files_that_a_later_year_does_not_read_are_left_alone(full):
    for name in ("basis/2024-06-30.yaml", "opening/position.yaml", "opening/aasb17.yaml"):
        edit(full / name, *SLIPS[name])
    assert settings_faults(full, SECOND) == []


def test_a_fault_in_the_office_does_not_hide_those_in_other_files(full, capsys):
    edit(full / "office.yaml", "company:", "compnay:")
    edit(full / "risk.yaml", *SLIPS["risk.yaml"])
    assert lifeclose("check", full) == 1
    said = capsys.readouterr().err
    assert said.count("Did you mean 'company'?") == 1
    assert "for 75% write 0.75" in said


def test_a_table_or_curve_that_is_not_there_is_found_before_a_run(minimal):
    edit(minimal / "office.yaml", "mortality.csv", "mortalty.csv")
    edit(minimal / "basis/2024-06-30.yaml", "rate: 0.04", "curve: bonds")
    said = "\n".join(settings_faults(minimal, FIRST))
    assert "line 26 (tables.mortality.file)" in said
    assert "Did you mean 'mortality.csv'?" in said
    assert "Add market/2024-06-30/" in said


def test_a_name_that_is_already_there_is_not_suggested(minimal):
    edit(minimal / "opening/position.yaml", "  term:", "  terms: {}\n  term:")
    (fault,) = settings_faults(minimal, FIRST)
    assert fault.endswith("no product group 'terms'. Remove it, or define it.")


def test_aasb17_asks_for_all_that_it_lacks_at_once(minimal):
    (minimal / "aasb17.yaml").write_text(
        "source: S\nilliquidity_premium: {2024-06-30: 0}\nportfolios: {}"
    )
    said = "\n".join(settings_faults(minimal, FIRST))
    for need in ("ledger", "policy_cash", "expenses extract", "risk_adjustment", "file is missing"):
        assert need in said


def test_a_run_and_its_report_say_what_each_missing_regime_needs(minimal, capsys):
    edit(minimal / "office.yaml", "funds:", "regimes: [aasb_1038, apra_mos, aasb_17]\nfunds:")
    show_results(Office.open(value(minimal)), FIRST)
    page = (minimal / "reports/2025-06-30/report.html").read_text(encoding="utf-8")
    for text in (capsys.readouterr().out, page):
        assert (
            "No statements were produced for AASB 1038 (aasb_1038) or APRA before 2023 (apra_mos). "
            "They need: the ledger extract; accounts.yaml; tax rates in the basis;"
        ) in text
        assert (
            "all of that; the policy_cash extract; the expenses extract; expenses.yaml; "
            "aasb17.yaml; a risk_adjustment in risk.yaml; opening/aasb17.yaml; the policies at"
        ) in text
        assert "set `regimes: []` in office.yaml" in text
        assert "apra_2023" not in text


def test_only_what_is_missing_is_asked_for(full):
    (full / "aasb17.yaml").unlink()
    office = Office.open(full)
    assert needs(office, "aasb_1038", FIRST, has_opening_policies=True) == []
    assert needs(office, "aasb_17", FIRST, has_opening_policies=True) == ["aasb17.yaml"]
    later = needs(office, "apra_2023", SECOND, has_opening_policies=True)
    assert later[1].startswith("a valuation at 2025-06-30 that had AASB 17")
