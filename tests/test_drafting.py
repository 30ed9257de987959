"""`init --from`: where files go, and what is drafted or left blank."""

import shutil
from datetime import date

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pipeline.bundled import bundled
from pipeline.drafting import yaml_text
from pipeline.drafting.office_draft import draft_office
from pipeline.errors import InputError
from pipeline.office.yaml_files import BLANK, read_settings
from tests.ingest.conftest import Scratch
from tests.offices import lifeclose

LISTING = """\
Pol Num,Prod,Birth Date,Sex,Issue Date,Sum Assured,Premium,XK7
001,T10,03/14/1980,1,09/01/2018,500000,100,Active
002,T10,11/02/1975,2,02/15/2016,300000,85,Surrendered
TOTAL,2 rows,,,,800000,185,
"""


@pytest.fixture
def drafted(tmp_path):
    def draft(files, day=None):
        for name, content in files.items():
            path = tmp_path / "sent" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        placing = draft_office(tmp_path / "sent", tmp_path / "office", day)
        for name, source in placing.copies.items():
            assert (tmp_path / "office" / name).read_bytes() == source.read_bytes()
        return placing, yaml.safe_load((tmp_path / "office/office.yaml").read_text("utf-8"))

    return draft


def test_what_a_listing_does_not_show_is_a_blank(drafted):
    placing, office = drafted({"dump.txt": LISTING})
    assert list(placing.copies) == [f"extracts/{BLANK}/dump.txt"]
    assert (office["take_on_date"], office["date_order"]) == (BLANK, "month_first")
    assert list(office["products"]) == ["T10"]
    assert office["products"]["T10"]["kind"] == office["products"]["T10"]["final_age"] == BLANK
    policies = office["extracts"]["policies"]
    assert policies["columns"]["status"] == "XK7"
    assert policies["codes"] == {"sex": {"1": BLANK, "2": BLANK}}
    assert policies["units"] == {"annual_premium": BLANK}


def test_headings_that_are_unknown_or_rivals_are_blanks(drafted):
    _, office = drafted({"policies.csv": "F01,F02,Plan,Product Code,DOB\nA,1,T,T,01/02/1980\n"})
    columns = office["extracts"]["policies"]["columns"]
    assert {columns[name] for name in ("policy_id", "product", "sum_insured")} == {BLANK}
    assert office["date_order"] == BLANK


@pytest.mark.parametrize(
    ("names", "copies", "take_on"),
    [
        (["IF_20260630.csv", "IF_20250630.csv"], ["extracts/2026-06-30", "opening"], "2025-06-30"),
        (["IF Sep26.csv", "IF Jun26.csv"], ["extracts/2026-09-30", "opening"], "2026-06-30"),
        (
            ["IF 2026-06.csv", "IF 2026-03.csv"],
            ["extracts/2026-06-30", "extracts/2026-03-31"],
            BLANK,
        ),
        (["2026-06-30/IF.csv", "opening/IF.csv"], ["extracts/2026-06-30", "opening"], BLANK),
    ],
)
def test_files_are_placed_by_their_dates(drafted, names, copies, take_on):
    placing, office = drafted(dict.fromkeys(names, LISTING))
    assert sorted(name.rpartition("/")[0] for name in placing.copies) == sorted(copies)
    assert str(office["take_on_date"]) == take_on
    (pattern,) = office["extracts"]["policies"]["files"]
    assert not any(map(str.isdigit, pattern))


def test_a_workbook_may_hold_several_extracts_and_other_files_are_named(drafted, tmp_path):
    book = Scratch.workbook(
        {
            "Notes": [["Prepared for the actuary"]],
            "Listing": [line.split(",") for line in LISTING.splitlines()],
            "TB": [["Account", "Debit", "Credit"], ["Bank (090)", 5, ""], ["=1+1", "", 5]],
        }
    )
    files = {"pack.xlsx": book, "phones.csv": "Name,Extension\nDesk,1\n", "bad.xlsx": b"PK\x03\x04"}
    placing, office = drafted(files, date(2026, 6, 30))
    assert {name: each["sheet"] for name, each in office["extracts"].items()} == {
        "policies": "Listing",
        "ledger": "TB",
    }
    assert sorted(path.name for path in placing.unplaced) == ["bad.xlsx", "phones.csv"]
    accounts = yaml.safe_load((tmp_path / "office/accounts.yaml").read_text("utf-8"))
    assert accounts["090"] == {"name": "Bank", "role": BLANK}


def test_prophet_model_points_get_their_products_and_dates(drafted):
    points = (
        "NUMLINES,1\n!,AGE_AT_ENTRY,ENTRY_YEAR,ENTRY_MONTH,POL_TERM_Y,SUM_ASSURED,ANNUAL_PREM\n"
    )
    files = {
        f"{name}.rpt": f"{points}*,40,2020,3,20,{len(name)}000,12\n" for name in ("TERM", "END")
    }
    _, office = drafted(files, date(2026, 6, 30))
    policies = office["extracts"]["policies"]
    assert list(office["products"]) == ["END", "TERM"]
    assert policies["files"] == ["END.rpt", "TERM.rpt"]
    assert BLANK not in policies["columns"].values()
    assert {"product", "policy_id", "date_of_birth", "expiry_date"} <= policies["derived"].keys()


def test_every_extract_of_the_sample_is_known_for_what_it_is(drafted):
    sample = bundled("fixtures") / "sample_office" / "extracts" / "2025-06-30"
    placing, office = drafted({f"2025-06-30/{p.name}": p.read_bytes() for p in sample.iterdir()})
    assert {name: own[0].path.stem for name, own in placing.extracts.items()} == {
        path.stem: path.stem for path in sample.iterdir()
    }
    assert all(settings == {} for settings in office["extracts"].values())


def test_a_folder_with_no_listing_is_refused_and_nothing_is_written(drafted, tmp_path):
    with pytest.raises(InputError, match="no file looks like a listing"):
        drafted({"phones.csv": "Name,Extension\nDesk,1\n"})
    assert not (tmp_path / "office").exists()
    shutil.rmtree(tmp_path / "sent")
    assert lifeclose("init", tmp_path / "office", "--from", tmp_path / "sent") == 2


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=12))
def test_any_text_stays_text_in_a_draft(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "text.yaml"
    path.write_text(yaml_text.entry(text, yaml_text.listed([text]), text) + "\n", encoding="utf-8")
    assert read_settings(path, dict[str, list[str]]) == {text: [text]}


def test_a_column_with_no_heading_and_a_blank_amount_are_drafted_for_what_they_are(drafted):
    ledger = ",Debit,Credit\n090 Bank,5,\n970 Capital,,5\n"
    _, office = drafted({"IF.csv": LISTING.replace(",85,", ",,"), "TB.csv": ledger})
    assert (list(office["products"]), list(office["funds"])) == (["T10"], ["SF1"])
    assert office["extracts"]["policies"]["codes"]["annual_premium"] == {"": BLANK}
