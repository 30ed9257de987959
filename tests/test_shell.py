"""Printed commands paste into each shell, and none acts on a name or a path."""

import subprocess
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest

from pipeline import shell
from pipeline.control.steps import command

LIVE = ['A "B" C', "$(echo x)", "`echo x`", "%PATH%", "!PATH!", "a\nb", "a b\\", "a\u201d; b"]


@pytest.mark.parametrize("system", ["linux", "win32"])
def test_ordinary_names_are_written_alike_for_every_shell(monkeypatch, system):
    office = SimpleNamespace(
        root=Path("Life & Co [1]"), settings=SimpleNamespace(signers={}, approvers=["Zoë O'Neil"])
    )
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=system))
    assert command(office, "close", date(2025, 6, 30)) == (
        'lifeclose close "Life & Co [1]" --date 2025-06-30 --by "Zoë O\'Neil"'
    )
    assert shell.lifeclose("run", Path("-a"), "@b", "c,d") == 'lifeclose run ./-a "@b" "c,d"'


@pytest.mark.skipif(sys.platform == "win32", reason="It needs sh.")
def test_sh_reads_back_every_word():
    words = [*LIVE, "", "~", "*", "a;b", "it's", "a\\b", "a\\\\b", "a\\\nb", "#"]
    line = shell.join(["printf", "%s|", *words])
    assert subprocess.check_output(["sh", "-c", line], text=True).split("|")[:-1] == words


@pytest.mark.parametrize("word", LIVE)
def test_windows_gets_a_placeholder_for_what_a_shell_would_act_on(monkeypatch, word):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform="win32"))
    assert shell.join([Path(word), "--by", word]) == "OFFICE --by NAME"
    assert shell.join([r"\\host\d$\100% Life"]) == r'"\\host\d$\100% Life"'
