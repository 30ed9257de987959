"""What a valuation hands to the next is as its contract says, and is all that the next reads."""

import re
import shutil
from copy import deepcopy
from datetime import date
from pathlib import Path

import duckdb
import pytest

from pipeline import stages
from pipeline.errors import InputError
from pipeline.office import contracts
from pipeline.reports import differences
from pipeline.warehouse import handover
from pipeline.warehouse.comparison import compare
from pipeline.warehouse.files import NewerFormatError, create, format_version, open_checked
from pipeline.warehouse.store import FORMAT_VERSION
from tests.offices import copy, published
from tests.stages.in_memory import calculated

CLOSED = "closed/2025-06-30/1/valuation.duckdb"


def altered(root, folder, sql):
    path = Path(shutil.copyfile(root / CLOSED, folder / "altered.duckdb"))
    with duckdb.connect(path) as connection:
        connection.execute(sql)
    return path


def unmet(store, promised):
    held = store.layouts()
    return [
        f"{table}.{name}"
        for table, columns in promised.items()
        for name, kind in columns.items()
        if held.get(table, {}).get(name) != str(duckdb.sqltype(kind))
    ]


@pytest.fixture
def wider_contracts(monkeypatch):
    """Each extract gains an optional column with a default, and one without."""
    original = contracts.contract_document

    def widened(extract):
        document = deepcopy(original(extract))
        if extract in handover.EXTRACTS:
            default = [{"property": "default", "value": "o'clock"}]
            document["schema"][0]["properties"] += [
                {"name": "extra", "description": "", "logicalType": "string"}
                | {"customProperties": default},
                {"name": "extra_date", "description": "", "logicalType": "date"},
            ]
        return document

    monkeypatch.setattr(contracts, "contract_document", widened)
    contracts.load_contract.cache_clear()
    yield
    contracts.load_contract.cache_clear()


def test_every_released_format_has_a_reader():
    assert list(handover.READERS) == list(handover.RELEASED) == [*range(1, FORMAT_VERSION + 1)]


def test_a_file_of_release_1_holds_what_its_format_promises(release_1):
    with open_checked(release_1 / CLOSED) as store:
        assert unmet(store, handover.RELEASED[format_version(store)]) == []
    with handover.opened(release_1 / CLOSED) as handed:
        assert unmet(handed, handover.layouts()) == []


def test_a_valuation_that_is_published_now_meets_the_contract(demo_office):
    with published(demo_office) as store:
        assert unmet(store, handover.RELEASED[FORMAT_VERSION]) == []
        assert unmet(store, handover.layouts()) == []


@pytest.mark.parametrize("sql", ["from policy_values", "select bytes from source_files"])
def test_nothing_else_can_be_read(release_1, sql):
    with handover.opened(release_1 / CLOSED) as handed, pytest.raises(duckdb.Error):
        handed.rows(sql)


def test_no_stage_opens_another_valuation_itself():
    folder = Path(stages.__file__).parent
    opening = {
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*.py")
        if re.search(r"open_checked\(|store\.attached\(|Store\(\w", path.read_text("utf-8"))
    }
    of_their_own_date = {"approval.py", "recomputation.py", "reporting/as_valued.py"}
    with_scratch_files = {"take_on/drafting.py", "analysis/upgrades.py"}
    assert opening <= of_their_own_date | with_scratch_files


def test_a_column_added_since_arrives_with_its_default(release_1, wider_contracts, tmp_path):
    root = copy(release_1, tmp_path)
    (root / "warehouse/2025-06-30").mkdir(parents=True, exist_ok=True)
    shutil.copyfile(root / CLOSED, root / "warehouse/2025-06-30/valuation.duckdb")
    store = calculated(root, date(2026, 6, 30), "model_points").store
    held = store.layouts()
    for extract in handover.EXTRACTS:
        assert list(held[f"opening_{extract}"].items()) == list(held[extract].items())
        added = store.rows(f"select distinct extra, extra_date from opening_{extract}")
        assert added == [{"extra": "o'clock", "extra_date": None}]


def test_a_column_added_since_is_handed_on_and_differs_only_where_it_is_used(
    release_1, wider_contracts, tmp_path
):
    sql = """
        alter table policies add extra varchar default 'o''clock';
        update policies set extra = 'used' where policy_id = 'P00042';
        update valuation set fingerprint = 'another';
    """
    later = altered(release_1, tmp_path, sql)
    with handover.opened(later) as handed:
        assert handed.value("select policy_id from policies where extra = 'used'") == "P00042"
    changed = differences.compare(release_1 / CLOSED, later).inputs["Policy records"]
    assert [tuple(row) for row in changed.rows] == [("in both, with different details", 1)]


@pytest.mark.parametrize(
    ("sql", "error", "words"),
    [
        (f"update warehouse_format set format_version = {FORMAT_VERSION + 1}",
         NewerFormatError, "Upgrade lifeclose"),
        ("alter table policies drop loading", InputError, "it has no policies.loading"),
        ("drop table adjustments", InputError, "it has no adjustments"),
    ],
)  # fmt: skip
def test_a_newer_or_incomplete_file_is_refused(release_1, tmp_path, sql, error, words):
    with pytest.raises(error, match=words), handover.opened(altered(release_1, tmp_path, sql)):
        pass


def test_a_recomputation_may_add_columns_and_records_but_lose_and_change_nothing(tmp_path):
    tables = {
        "wider": ("select 1 as a", "select 1 as a, 2 as b"),
        "narrower": ("select 1 as a, 2 as b", "select 1 as a"),
        "longer": ("select 1 as a", "select unnest([1, 2]) as a"),
        "record": ("select 1 as a, 'x' as note", "select unnest([1, 2]) as a, 'y' as note"),
        "changed_record": ("select 1 as a", "select 2 as a"),
    }
    paths = [tmp_path / "closed.duckdb", tmp_path / "again.duckdb"]
    for index, path in enumerate(paths):
        with create(path) as store:
            for table, selects in tables.items():
                store.connection.execute(f"create table {table} as {selects[index]}")
    found = compare(*paths, may_gain_rows=("record", "changed_record"), remarks=("record.note",))
    expected = {"wider": 0, "narrower": None, "longer": 1, "record": 0, "changed_record": 1}
    assert found == expected | {"warehouse_format": 0}
