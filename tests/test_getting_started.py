"""Follows docs/getting-started.md to the letter."""

import re
import shlex
from pathlib import Path

from tests.offices import by_key, edit, lifeclose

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
