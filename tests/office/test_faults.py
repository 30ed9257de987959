"""Every mistake in a settings file is given its line, in plain words, and a remedy that works."""

import re

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.office.accounts import Accounts
from pipeline.office.basis import Basis
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import read_settings
from tests.office.examples import at, places, plain, rename, write

JARGON = re.compile(r"Input should|instance of|Value error|tuple|dict|Field required|Correct the")
OFFICE = """\
format_version: 1
company: Example Life
take_on_date: 2024-06-30
funds:
  SF1: {name: First}
product_groups:
  term: {fund: SF1, apra_group: L4, method: projection, profit_carriers: {claims: 1}}
products:
  TERM:
    kind: lump_sum
    group: term
tables:
  lives: {file: lives.csv}
extracts:
  policies: {}
"""
BASIS = """\
risk_free: {source: S, rate: 0.04}
expense_inflation: {source: S, rate: 0.03}
products:
  TERM: &term
    source: S
    mortality: {table: lives}
    lapses:
      rates: [0.1,
        0.08]
    commission: {initial: 0.6}
  OTHER:
    <<: *term
    commission: {initial: 0.5}
"""


def faults(path, model):
    try:
        read_settings(path, model)
    except InputError as error:
        return getattr(error, "errors", [error])
    return []


def line_of(fault):
    return int(re.match(r"line (\d+)", fault.place)[1])


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("faults") / "spoilt.yaml"


def draw_place(data, good_files):
    file, path = data.draw(st.sampled_from(good_files))
    values = plain(path)
    keys, value = data.draw(st.sampled_from(list(places(values))))
    return file.model, values, at(values, keys[:-1]), keys, value


@settings(max_examples=60)
@given(st.data(), st.booleans())
def test_a_misspelt_key_gets_its_line_and_its_own_name_back(good_files, scratch, data, is_flow):
    model, values, block, (*_, key), _ = draw_place(data, good_files)
    assume(isinstance(key, str) and key.isidentifier() and len(key) > 3)
    slip = f"{key[:-1]}zq{key[-1]}"
    rename(block, key, slip)
    lines = write(scratch, values, is_flow)
    found = faults(scratch, model)
    assume(found and "not in risk_premiums" not in found[0].problem)  # It was the office's name.
    (fault,) = found
    assert slip in lines[line_of(fault) - 1]
    assert fault.remedy == f"Did you mean '{key}'?"


@settings(max_examples=80)
@given(st.data(), st.booleans(), st.sampled_from(["zq", -98765.4321, ["zq"], {"zq": 1}]))
def test_a_wrong_value_gets_its_line_and_plain_words(good_files, scratch, data, is_flow, wrong):
    model, values, block, keys, _ = draw_place(data, good_files)
    block[keys[-1]] = wrong
    lines = write(scratch, values, is_flow)
    (written,) = [n for n, text in enumerate(lines, 1) if "zq" in text or "98765" in text]
    for fault in faults(scratch, model):
        # A list or block starts on the line after its key.
        near = range(written - isinstance(wrong, list | dict), written + 1)
        assert line_of(fault) in near or "risk_premiums" in fault.problem
        assert not JARGON.search(f"{fault.problem} {fault.remedy}".replace("dictionary", "dict"))
        assert fault.remedy.endswith((".", "?"))


@settings(max_examples=80)
@given(st.data())
def test_a_slip_is_undone_by_doing_what_the_remedy_says(good_files, scratch, data):
    model, values, block, keys, value = draw_place(data, good_files)
    key, slip = keys[-1], data.draw(st.sampled_from(["per cent", "brackets", "outdent"]))
    if slip == "per cent":
        assume(isinstance(value, float) and 0 < value < 1)
        block[key] = round(value * 100, 8)
    elif slip == "brackets":
        assume(not isinstance(value, dict) and value is not None)
        block[key] = value[0] if isinstance(value, list) else [value]
    else:
        outer = at(values, keys[:-2])
        assume(len(keys) > 1 and len(block) > 1 and isinstance(key, str))
        assume(isinstance(outer, dict) and key not in outer)
        outer[key] = block.pop(key)
    write(scratch, values)
    said = " ".join(fault.remedy for fault in faults(scratch, model))
    assume(said)
    if slip == "outdent":
        assume("Move it" in said)
        assert f"`{'.'.join(map(str, keys[:-1]))}`" in said or "such as" in said
    elif slip == "per cent":
        assume("add up to" not in said and "risk_premiums" not in said)
        assert float(re.search(r"% write ([\d.e-]+)\.", said)[1]) == pytest.approx(value)
    elif isinstance(value, list):
        assert re.search(r"write \[.*\]|list of 2|put a dash", said)
    else:
        assert "Remove the brackets" in said


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        (
            "kind: lump_sum",
            "kind: lumpsum",
            10,
            "'lumpsum' is not allowed. Did you mean 'lump_sum'?",
        ),
        ("kind: lump_sum", "kidn: lump_sum", 10, "Did you mean 'kind'?"),
        ("    kind: lump_sum\n", "", 9, "'kind' is missing. Add it, giving `lump_sum`, "),
        ("group: term\n", "group: term\n    lump_sum: 1\n", 12, "'lump_sum' is not a setting"),
        ("group: term\n", "group: term\n    fee_rate: 0\n", 12, "only for the kind `account`"),
        ("group: term\n", "group: term\n    lapses: {rates: [0]}\n", 12, "in basis/<date>.yaml"),
        ("group: term\n", "group: term\n    asset_pool: A\n", 12, "under `product_groups.term`"),
        ("group: term\n", "group: term\n    gruop: term\n", 12, "'group'? That is already set"),
        ("group: term\n", "group: term\n    covers: tpd\n", 12, "write [tpd]"),
        ("group: term\n", "group: term\n    premiums: stepped\n", 12, "Give both"),
        ("    group: term", "  group: term", 11, "Move it under `products.TERM`"),
        ("{file: lives.csv}", "{fiel: lives.csv}", 13, "Did you mean 'file'?"),
        ("{file: lives.csv}", "lives.csv", 13, "Give a block of settings, with `file`"),
        (" {file: lives.csv}", "\n  - file: a\n  - file: b\n    age_basis: x", 16, "Give `last`"),
        ("lives.csv}", "lives.csv, codes: {sex: M}}", 13, "'M' is not allowed. Give entries"),
        ("Example Life", "TRUE", 2, "put it in quotes"),
        ("policies: {}", "policies:", 15, "Write `{}` after the colon"),
        ("policies: {}", "policy: {}", 15, "Did you mean 'policies'?"),
        ("policies: {}", "policies: {files: ../a.csv}", 15, "the date's own folder"),
        ("policies: {}", "policies: {files: *.csv}", 15, "starts with * in quotes"),
        ("policies: {}", "policies: {units: {sum_insured: {A: cent}}}", 15, "mean 'cents'?"),
        ("policies: {}", "policies:\n    leave_out:\n      when: a", 16, "'reason' is missing"),
        ("2024-06-30", "2024-05-31", 3, "such as 2024-06-30"),
        ("2024-06-30", "30/06/2024", 3, "Give a date, as YYYY-MM-DD"),
        ("{name: First}", "{name: First, Fund}", 5, "put that text in quotes"),
        ("{name: First}", "{name:First}", 5, "write name: First"),
        ("{name: First}", "{name: First", 5, "Close its brackets"),
        ("Example Life", "Example: Life", 2, "quote text that has a colon"),
        ("Example Life", "'Example Life", 2, "Close its quotes"),
    ],
)
def test_one_mistake_in_the_office_is_one_fault(scratch, old, new, line, message):
    assert old in OFFICE
    scratch.write_text(OFFICE.replace(old, new))
    (fault,) = faults(scratch, OfficeSettings)
    assert (line_of(fault), message in str(fault)) == (line, True), str(fault)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("0.08]", "8]", 9, "for 8% write 0.08"),
        ("initial: 0.5", "initial: 50", 13, "(products.OTHER.commission.initial)"),
        ("initial: 0.6", "initial: 60", 10, "(products.TERM.commission.initial)"),
        ("{table: lives}", "{table: lives, rate: 1}", 6, "Did you mean 'rates'?"),
        ("lives}", "lives, improvement: 2}", 6, "for 2% write 0.02"),
        ("lives}", "lives, improvement: {tabel: a}}", 6, "Did you mean 'table'?"),
        ("lives}", "lives, improvement: factors}", 6, "Name a table as {table: factors}"),
        ("{table: lives}", "{}", 6, "Give `table` or `rates`"),
        ("rate: 0.04", "rate: 40%", 1, "Give a number from -0.1 to 0.25"),
        ("rate: 0.04", "rate: four%", 1, "'four%' is not allowed"),
        ("rate: 0.04", "rate: '4,5'", 1, "use a point for decimals"),
        ("rate: 0.04", "rates: 0.04", 1, "Did you mean 'rate'?"),
    ],
)
def test_one_mistake_in_a_basis_is_one_fault_though_an_anchor_repeats_it(
    scratch, old, new, line, message
):
    scratch.write_text(BASIS.replace(old, new))
    (fault,) = faults(scratch, Basis)
    assert (line_of(fault), message in str(fault)) == (line, True), str(fault)


def test_a_setting_that_two_blocks_could_take_is_not_sent_to_one(scratch):
    scratch.write_text(BASIS.replace("    source: S\n", "    source: S\n    scale: 0.9\n"))
    (fault,) = faults(scratch, Basis)
    assert "`products.TERM.mortality` or `products.TERM.lapses`" in fault.remedy


def test_codes_that_look_like_numbers_are_read_as_written(scratch):
    codes = ["4000.10", "4000.1", "12E3", "TRUE", "0100"]
    scratch.write_text("".join(f"{code}: {{name: {code}0, role: cash}}\n" for code in codes))
    accounts = read_settings(scratch, Accounts)
    assert {code: each.name for code, each in accounts.items()} == {c: f"{c}0" for c in codes}
