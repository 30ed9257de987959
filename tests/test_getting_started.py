"""Follows docs/getting-started.md to the letter."""

import re
import shlex
from pathlib import Path

import yaml

from pipeline.bundled import bundled
from pipeline.office.yaml_files import BLANK
from tests.offices import by_key, copy, edit, lifeclose, rows

PAGE = (Path(__file__).parents[1] / "docs" / "getting-started.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def follow(commands):
    for command in commands.splitlines():
        status = int("# stops" in command)
        assert lifeclose(*shlex.split(command, comments=True)[1:]) == status, command


def filled(draft, answers):
    """An answer may stand only in the place of a blank."""
    if draft == BLANK:
        return answers
    assert isinstance(draft, dict) and answers.keys() <= draft.keys(), (draft, answers)
    return draft | {key: filled(draft[key], answer) for key, answer in answers.items()}


def test_files_as_they_were_sent_reach_the_closed_statements_that_the_page_states(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    sent = copy(bundled("fixtures") / "delivered_files", Path("fixtures/delivered_files"))
    drafting, *closing = blocks("sh")
    follow(drafting)
    assert "extracts.policies.units.sum_insured.INCOME" in capsys.readouterr().err
    root = Path("my-office")
    for answers in blocks("yaml"):
        path = root / answers.split()[1]
        settings = filled(yaml.safe_load(path.read_text(encoding="utf-8")), yaml.safe_load(answers))
        path.write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    follow("".join(closing))
    assert "2026-06-30  closed" in capsys.readouterr().out
    for original in sent.iterdir():
        (kept,) = (path for path in root.glob(f"[eot]*/**/{original.name}"))
        assert kept.read_bytes() == original.read_bytes()

    (listing,) = rows(root, "from source_files where extract = 'policies'")
    assert (listing["rows_read"], listing["rows_left_out"], listing["rows_accepted"]) == (24, 4, 20)
    held = sum(
        by_key(root, "select product_group, policy_liability from policy_liabilities").values()
    )
    lines = "select line, amount from statement_lines where regime = 'aasb_1038' and fund = 'total'"
    profit = by_key(root, lines)["profit_after_tax"]
    assert f"a liability of ${held:,.0f}, and" in PAGE
    assert f"a loss of ${-profit:,.0f} after tax" in PAGE
    # The trial balance's income and outgo, and the booked liability, typed from the files.
    assert abs(profit - 0.7 * (21_000 - held) - (70_259.21 - 207_691.30)) < 0.02
    page = (root / "reports/2026-06-30/data_quality.html").read_text(encoding="utf-8")
    assert "Its status is lapsed" in page and "Converted from monthly" in page


def test_a_new_users_slips_are_met_with_their_remedies(tmp_path, capsys):
    root = copy(bundled("fixtures") / "minimal_office", tmp_path / "office")
    folder = (root / "extracts/2025-06-30").rename(root / "extracts/2026-09-30")
    (folder / "policies.csv").unlink()
    (folder / "mine.csv").write_text(
        "No,product,date_of_birth,sex,commencement_date,expiry_date,sum_insured,annual_premium,"
        "smk,state\nA-1,TERM,03/14/1980,M,01/09/2018,01/09/2038,500000,1250,N,LIVE\n"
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
    assert "mine.csv: smk, state." in accepted
    assert "set take_on_date to 2026-06-30" in said("run", 1)
