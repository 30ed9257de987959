import pytest

from pipeline.bundled import copy_office
from pipeline.errors import LifecloseError
from pipeline.office import yaml_documents, yaml_files
from pipeline.office.folder import Office
from tests.offices import edit

BASIS, POSITION = "basis/2024-06-30.yaml", "opening/position.yaml"


@pytest.fixture
def root(tmp_path):
    copy_office("minimal_office", tmp_path)
    return tmp_path


def read_everything(root):
    office = Office.open(root)
    return office.settings, office.basis(office.dates()[0]), office.take_on


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "office.yaml",
            "company:",
            "compnay:",
            "'compnay' is not a setting here. Did you mean 'company'",
        ),
        ("office.yaml", "funds:", "company: Again\nfunds:", "'company' is already set on line"),
        (
            "office.yaml",
            "group: term",
            "group: trem",
            "no product group 'trem'. Did you mean 'term'",
        ),
        ("office.yaml", "format_version: 1", "format_version: 2", "upgrade lifeclose"),
        ("office.yaml", "2024-06-30", "2024-05-31", "last day of year_end_month"),
        ("office.yaml", "method: projection", "method: accumulation", "valued by projection"),
        ("office.yaml", "{claims: 1}", "{claims: 0.5}", "must add up to 1"),
        ("office.yaml", "{claims: 1}", "{fees: 1}", "no future fees.* Use claims or premiums"),
        ("office.yaml", "No. 1}", "No. 1, shareholder_share: 0.25}", "section 60"),
        ("office.yaml", "funds:", "\tfunds:", "not valid YAML"),
        (BASIS, "rate: 0.04", "rate: 4.5", "for 4.5% write 0.045"),
        (BASIS, "rate: 0.04", "rate: true", "a number is needed"),
        (BASIS, "rate: 0.04", "rate: .nan", "not allowed"),
        (BASIS, "{source: Synthetic, rate: 0.03}", "{rate: 0.03}", "'source' is missing"),
        (BASIS, "    mortality: {table: mortality}\n", "", "'mortality' is missing"),
        (BASIS, "table: mortality", "table: mortalty", "Did you mean 'mortality'"),
        (BASIS, "    lapses:", "    incidence: {rates: [0.1]}\n    lapses:", "does not use it"),
        (POSITION, "profit_margins: {claims: 0.15}", "cumulative_losses: 10", "Add carrier_values"),
    ],
)
def test_a_mistake_is_stopped_with_its_place_and_a_remedy(root, file, old, new, message):
    edit(root / file, old, new)
    with pytest.raises(LifecloseError, match=message) as caught:
        read_everything(root)
    assert f"{file}, line " in str(caught.value).replace("\\", "/")


def test_the_line_is_that_of_the_value(root):
    edit(root / BASIS, "renewal: 0.1", "renewal: 10")
    lines = (root / BASIS).read_text().splitlines()
    line = 1 + next(place for place, text in enumerate(lines) if "renewal" in text)
    with pytest.raises(LifecloseError, match=rf"line {line} \(products.TERM.commission.renewal\)"):
        read_everything(root)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_settings_saved_on_windows_read_the_same(root, encoding):
    edit(root / "office.yaml", "Minimal Life", "Société Life")
    edit(root / BASIS, "rate: 0.04", "rate: 4%")
    path = root / "office.yaml"
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    settings, basis, _ = read_everything(root)
    assert (settings.company, basis.risk_free.rate) == ("Société Life Limited", 0.04)


def test_codes_that_yaml_would_mangle_stay_text(tmp_path):
    (tmp_path / "codes.yaml").write_text("{010: NO, 1:30: y}")
    assert yaml_files.read_settings(tmp_path / "codes.yaml", dict[str, str]) == {
        "010": "NO",
        "1:30": "y",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[" * 5000 + "]" * 5000, "nested more than 40 deep|maximum nesting depth"),
        (
            "a0: &a0 [x]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            "aliases expand",
        ),
        ("a: &a [*a]", "aliases expand"),
        ("#" * (yaml_documents.MAX_BYTES + 1), "over 5,000,000 bytes"),
        ("", "empty"),
    ],
    ids=["deep", "wide", "circular", "large", "empty"],
)
def test_a_file_beyond_the_limits_is_refused(tmp_path, text, message):
    (tmp_path / "big.yaml").write_text(text)
    with pytest.raises(LifecloseError, match=message):
        yaml_files.read_settings(tmp_path / "big.yaml", dict[str, object])


def test_a_folder_that_is_nearly_a_date_is_not_passed_over(root):
    (root / "extracts" / "2026-6-30").mkdir()
    with pytest.raises(LifecloseError, match="Name it YYYY-MM-DD"):
        Office.open(root).dates()
