"""Follows docs/getting-started.md to the letter."""

import re
import shlex
from pathlib import Path

from pipeline.bundled import bundled
from tests.offices import by_key, copy, edit, lifeclose

PAGE = (Path(__file__).parents[1] / "docs" / "getting-started.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def follow(commands):
    for command in commands.splitlines():
        assert lifeclose(*shlex.split(command)[1:]) == 0, command


def test_a_differently_laid_out_file_reaches_the_liability_that_the_page_states(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    starting, valuing = blocks("sh")
    follow(starting)
    root = Path("my-office")
    (root / "extracts/2025-06-30/policies.csv").unlink()
    (root / "extracts/2025-06-30/inforce.csv").write_text(*blocks("text"))
    edit(root / "office.yaml", "extracts:\n  policies: {}\n", *blocks("yaml"))
    follow(valuing)
    held = by_key(root, "select product_group, policy_liability from policy_liabilities")
    assert f"a liability of ${held['term']:,.0f}," in PAGE


def test_a_new_users_slips_are_met_with_their_remedies(tmp_path, capsys):
    root = copy(bundled("fixtures") / "minimal_office", tmp_path / "office")
    folder = (root / "extracts/2025-06-30").rename(root / "extracts/2026-09-30")
    (folder / "policies.csv").unlink()
    (folder / "mine.csv").write_text(
        "No,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium,"
        "smk,status\nA-1,TERM,03/14/1980,M,01/09/2018,01/09/2038,500000,1250,N,LIVE\n"
    )

    def said(command, status):
        assert lifeclose(command, root) == status
        return " ".join("".join(capsys.readouterr()).split())

    settings = root / "office.yaml"
    edit(settings, "policies: {}", "policies: {files: mine.csv, columns: {No: policy_id}}")
    assert "our name first" in said("check", 1)
    edit(settings, "{No: policy_id}", "{policy_id: No}")
    errors = said("check", 1)
    assert re.search(r"line 2: A-1 \(date_of_birth: [^)]*month-first", errors)
    assert "`date_order`" in errors
    assert "1980" not in errors
    edit(settings, "files:", "date_order: month_first, files:")
    accepted = said("check", 0)
    assert "'smk' may be smoker" in accepted
    assert "mine.csv: smk, status." in accepted
    assert "set take_on_date to 2026-06-30" in said("run", 1)
