"""The marked blanks of a drafted office."""

import pytest

from pipeline.bundled import copy_office
from pipeline.errors import LifecloseError
from pipeline.office.folder import Office
from pipeline.office.yaml_files import Blank, blanks_in, read_draft, read_settings
from tests.offices import edit, lifeclose

BASIS, POSITION = "basis/2024-06-30.yaml", "opening/position.yaml"
DRAFT = """\
company: TO_FILL  # The name on reports
# TO_FILL in a comment is no blank.
approvers: [Ann, TO_FILL] # Who signs # off
"1000": {role: TO_FILL, name: "Café #2"}  # Its role
funds:
  TO_FILL: &fund {name: 'TO_FILL'}  # A fund's code
  TO_FILL: *fund
"""


@pytest.fixture
def root(tmp_path):
    copy_office("minimal_office", tmp_path)
    return tmp_path


@pytest.mark.parametrize(("ending", "encoding"), [("\n", "utf-8"), ("\r\n", "utf-16")])
def test_a_blank_is_found_as_a_value_an_item_or_a_key(tmp_path, ending, encoding):
    (tmp_path / "a.yaml").write_bytes(DRAFT.replace("\n", ending).encode(encoding))
    assert blanks_in(tmp_path / "a.yaml") == [
        Blank(1, ("company",), "The name on reports"),
        Blank(3, ("approvers", 1), "Who signs # off"),
        Blank(4, ("1000", "role"), "Its role"),
        Blank(6, ("funds", "TO_FILL"), "A fund's code"),
        Blank(6, ("funds", "TO_FILL", "name"), "A fund's code"),
        Blank(7, ("funds", "TO_FILL"), ""),
    ]


def test_a_blank_is_not_used_even_where_any_text_would_do(tmp_path):
    (tmp_path / "a.yaml").write_text("source: TO_FILL # Where it came from")
    with pytest.raises(LifecloseError, match=r"line 1 \(source\): Where it came from"):
        read_settings(tmp_path / "a.yaml", dict[str, str])
    assert read_draft(tmp_path / "a.yaml") == {"source": "TO_FILL"}


@pytest.mark.parametrize("command", ["check", "run"])
def test_every_blank_of_every_file_is_listed_at_once(root, capsys, command):
    edit(root / "office.yaml", "apra_group: L4", "apra_group: TO_FILL # L1 to L12")
    edit(root / BASIS, "rate: 0.04}", "rate: TO_FILL} # A yearly rate")
    edit(root / POSITION, "{claims: 0.15}", "TO_FILL")
    (root / "accounts.yaml").write_text("1000: {name: Bank, role: TO_FILL} # Its role\n")
    assert lifeclose(command, root) == 1
    assert capsys.readouterr().err.splitlines()[:-1] == [
        "Stopped. Replace each of the 4 TO_FILL below.",
        f"{root / 'office.yaml'}:",
        "  line 15 (product_groups.term.apra_group): L1 to L12",
        f"{root / 'accounts.yaml'}:",
        "  line 1 (1000.role): Its role",
        f"{root / BASIS}:",
        "  line 2 (risk_free.rate): A yearly rate",
        f"{root / POSITION}:",
        "  line 5 (product_groups.term.profit_margins)",
    ]


def test_a_broken_file_does_not_hide_the_blanks_of_the_others(root, capsys):
    edit(root / "office.yaml", "Minimal Life Limited", "[TO_FILL")
    edit(root / BASIS, "rate: 0.04", "rate: TO_FILL")
    assert lifeclose("check", root) == 1
    said = capsys.readouterr().err
    assert "line 2 (risk_free.rate)" in said
    assert "not valid YAML" in said


def test_the_opening_position_and_what_only_a_run_reads_do_not_stop_a_check(root, capsys):
    (root / "analysis.yaml").write_text("untraced: {amuont: 5}")
    edit(root / POSITION, "{claims: 0.15}", "TO_FILL # By carrier")
    listed = "line 5 (product_groups.term.profit_margins): By carrier"
    assert Office.open(root).settings.company
    assert lifeclose("check", root) == 0
    said = capsys.readouterr().out
    assert "are accepted" in said
    assert listed in said
    assert "line 1 (untraced.amuont)" in said
    assert lifeclose("run", root) == 1
    assert listed in capsys.readouterr().err
