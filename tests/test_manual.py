"""The manual's commands are ones that the program takes, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from pipeline.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
COMMANDS = typer.main.get_command(app).commands


def read(page):
    return page.read_text(encoding="utf-8")


def test_every_command_has_only_options_that_exist_and_every_command_is_shown():
    lines = [
        line
        for page in PAGES
        for line in re.findall(r"(?m)(?:^|`)lifeclose (\S[^`\n]*)", read(page))
    ]
    shown = [shlex.split(line, comments=True) for line in lines if line.split()[0] in COMMANDS]
    assert {name for name, *_ in shown} == set(COMMANDS)
    for name, *words in shown:
        options = {option for parameter in COMMANDS[name].params for option in parameter.opts}
        assert set(re.findall(r"--[a-z-]+", " ".join(words))) <= options, (name, words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_paths_exist(page):
    broken = []
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        headings = re.findall(r"(?m)^#+ (.*)", read(path)) if heading and path.exists() else []
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        broken += [] if path.exists() and heading in ("", *anchors) else [f"{target}#{heading}"]
    paths = re.findall(r"`((?:pipeline|tests|benchmarks|fixtures)/[\w/.]*)`", read(page))
    assert broken + [path for path in paths if not (ROOT / path).exists()] == []
