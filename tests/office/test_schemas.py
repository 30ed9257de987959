"""The editors' schemas and the reference, which are made from the settings models."""

import json
import re
from functools import cache
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jsonschema import Draft7Validator

from pipeline.bundled import bundled, copy_office
from pipeline.cli.offices import _is_sample
from pipeline.control.fingerprints import inputs_of
from pipeline.errors import InputError
from pipeline.office import roles, schemas
from pipeline.office.accounts import VALUATION_ROLES
from pipeline.office.folder import Office
from pipeline.office.reference import reference
from pipeline.office.registry import SETTINGS_FILES
from pipeline.office.shapes import shape_of
from pipeline.office.yaml_files import read_settings
from tests.office.examples import at, places, plain, write
from tests.offices import lifeclose

FILES = {file.name: file for file in SETTINGS_FILES}
BASIS = "basis/<date>.yaml"


@cache
def validator(file):
    return Draft7Validator(schemas.schema(file))


def accepts(file, values):
    """An editor sees every key as text."""
    return validator(file).is_valid(json.loads(json.dumps(values)))


def good(good_files, name):
    return plain(next(path for file, path in good_files if file.name == name))


def test_every_file_that_ships_passes_its_schema(good_files):
    offices = [path.parent for path in bundled("fixtures").glob("*/office.yaml")]
    shipped = [(f, path) for root in offices for f in SETTINGS_FILES for path in f.paths(root)]
    standard = Path(schemas.__file__).parents[1] / "stages/statements/layouts"
    layouts = {path.stem: plain(path) for path in standard.glob("*.yaml")}
    assert len(layouts) == 4
    assert accepts(FILES["layouts.yaml"], layouts)
    for file in SETTINGS_FILES:
        Draft7Validator.check_schema(schemas.schema(file))
    for file, path in {*good_files, *shipped}:
        read_settings(path, file.model)
        assert accepts(file, plain(path)), path


@pytest.mark.parametrize(
    ("name", "path", "value", "is_right"),
    [
        (BASIS, "expense_inflation.rate", "4.5%", True),
        (BASIS, "expense_inflation.rate", "-10 %", True),
        (BASIS, "expense_inflation.rate", "25%", True),
        (BASIS, "expense_inflation.rate", "25.1%", False),
        (BASIS, "expense_inflation.rate", "-11%", False),
        (BASIS, "expense_inflation.rate", 4.5, False),
        (BASIS, "expense_inflation.rate", "high", False),
        (BASIS, "expense_inflation.rat", 0.03, False),
        (BASIS, "products.TERM_STEP.mortality.scale", "500%", True),
        (BASIS, "products.TERM_STEP.mortality.scale", 85, False),
        (BASIS, "products.TERM_STEP.lapses.rates", [0.1, 8], False),
        (BASIS, "product_groups.par_endowment.bonuses.declared_rate", -0.01, False),
        (BASIS, "tax.rates.ordnary", 0.3, False),
        ("office.yaml", "extracts.policies.files", "inforce.csv", True),
        ("office.yaml", "extracts.policies.files", ["a.csv", "b.csv"], True),
        ("office.yaml", "extracts.policies.leave_out", {"when": "a", "reason": "b"}, True),
        ("office.yaml", "extracts.policies.codes", {"sex": {1: "M"}, "product": {"A": 7}}, True),
        ("office.yaml", "extracts.policy", {}, False),
        ("office.yaml", "product_groups.funeral.class", "overseas", True),
        ("office.yaml", "product_groups.funeral.class", "foreign", False),
        ("office.yaml", "products.ENDOW.kind", "annuity", False),
        ("office.yaml", "products.ENDOW.matures", "yes", True),
        ("office.yaml", "funds.SF1.shareholder_share", 0.25, False),
        ("office.yaml", "take_on_date", "30/06/2024", False),
        ("office.yaml", "format_version", 2, False),
        ("accounts.yaml", "4-1100", {"name": 4100, "role": "premiums"}, True),
        ("accounts.yaml", "4-1100", {"name": "Premiums", "role": "premium"}, False),
        ("aasb17.yaml", "illiquidity_premium.June", 0.005, False),
        ("layouts.yaml", "aasb_1038.sales.lines.mine", {"label": "Mine"}, True),
        ("layouts.yaml", "aasb_1039", {}, False),
        ("operations.yaml", "nightly_at", None, True),
        ("operations.yaml", "database_memory_gb", "5%", False),
    ],
)
def test_the_schema_and_the_program_agree(good_files, tmp_path, name, path, value, is_right):
    values, (*keys, key) = good(good_files, name), path.split(".")
    at(values, keys)[key] = value
    write(tmp_path / "file.yaml", values)
    assert accepts(FILES[name], values) == is_right
    assert is_read(tmp_path / "file.yaml", FILES[name]) == is_right


def is_read(path, file):
    try:
        read_settings(path, file.model)
    except InputError:
        return False
    return True


@settings(max_examples=60)
@given(st.data())
def test_a_schema_accepts_whatever_the_program_does(good_files, tmp_path_factory, data):
    file, path = data.draw(st.sampled_from(good_files))
    values = plain(path)
    keys, old = data.draw(st.sampled_from(list(places(values))))
    others = [None, 0, 1, 12, 0.5, "0.05", "7%", ".5%", "1e-2", "no", [old], str(old), {}, []]
    at(values, keys[:-1])[keys[-1]] = data.draw(st.sampled_from(others))
    scratch = tmp_path_factory.getbasetemp() / "changed.yaml"
    write(scratch, values)
    assert accepts(file, values) or not is_read(scratch, file)


@given(st.integers(-3000, 60000).map(lambda hundredths: hundredths / 100))
def test_a_rate_in_per_cent_is_held_to_its_range(per_cent):
    basis = schemas.schema(FILES[BASIS])["properties"]
    rate = basis["expense_inflation"]["properties"]["rate"]
    commission = basis["products"]["additionalProperties"]["properties"]["commission"]
    for setting, low, high in ((rate, -10, 25), (commission["properties"]["initial"], 0, 500)):
        assert bool(re.search(setting["pattern"], f"{per_cent:g}%")) == (low <= per_cent <= high)


@pytest.mark.parametrize("form", [[], ["--minimal"]])
def test_init_points_each_file_at_a_schema_that_it_wrote(tmp_path, form):
    assert lifeclose("init", tmp_path, *form) == 0
    written = list(tmp_path.rglob("*.yaml"))
    assert len(written) >= 3
    for path in written:
        first = path.read_text(encoding="utf-8").splitlines()[0]
        schema = path.parent / first.removeprefix("# yaml-language-server: $schema=")
        title = json.loads(schema.read_text(encoding="utf-8"))["title"]
        assert path.match(title.replace("<date>", "*"))
        assert (path.parent == tmp_path) == ("/" not in title)
    assert _is_sample(tmp_path) == (form == [])


def test_schemas_for_an_office_in_use_change_no_input(tmp_path, capsys):
    copy_office("minimal_office", tmp_path)
    office = Office.open(tmp_path)
    before = inputs_of(office, office.dates()[0])
    assert lifeclose("schemas", tmp_path) == 0
    assert len(list((tmp_path / "schemas").iterdir())) == len(SETTINGS_FILES)
    assert inputs_of(office, office.dates()[0]) == before
    said = capsys.readouterr().out
    assert "# yaml-language-server: $schema=../schemas/basis.schema.json" in said
    setting = json.loads(re.search(r'(?s)\{"yaml.schemas.*\}\}', said)[0])["yaml.schemas"]
    assert setting["./schemas/basis.schema.json"] == ["basis/*.yaml"]


def test_every_setting_has_a_meaning():
    blocks = [
        block
        for file in SETTINGS_FILES
        for _, block in places([shape_of(file.model)])
        if isinstance(block, dict) and isinstance(block.get("title"), str)
    ]
    bare = {
        f"{block['title']}.{name}"
        for block in blocks
        for name, setting in block["properties"].items()
        if not setting.get("description")
    }
    assert {"Fund", "Decrement", "LumpSum", "Line"} <= {block["title"] for block in blocks}
    assert not bare, "Put a docstring under each of these fields."


def test_the_reference_is_up_to_date():
    page = Path(__file__).parents[2] / "docs/reference/settings.md"
    remedy = "python -m pipeline.office.reference docs/reference/settings.md"
    assert page.read_text(encoding="utf-8") == reference(), remedy


def test_the_roles_are_described_as_the_statements_use_them():
    sql = (bundled("sql") / "profit/ledger_entries.sql").read_text(encoding="utf-8")
    operating, position = (
        set(re.findall(r"'(\w+)'", each)) for each in re.findall(r"role in \(([^)]*)\)", sql)
    )
    assert roles.PROFIT_FLOWS.keys() == operating
    assert {*roles.BALANCES, *roles.OTHER_FLOWS} == position | {"recharges_settled"}
    assert {*roles.JOURNAL_BALANCES, *roles.JOURNAL_FLOWS} == set(VALUATION_ROLES)
