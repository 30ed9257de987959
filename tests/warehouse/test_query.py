import duckdb
import pytest

from pipeline.bundled import copy_office
from pipeline.errors import InputError, LifecloseError
from pipeline.stages.engine.session import open_valuation
from pipeline.warehouse.files import create
from pipeline.warehouse.query import query
from pipeline.warehouse.seals import write_seal
from tests.control.offices import FIRST, contents


@pytest.fixture
def database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.csv").write_text("a\n1\n")
    (tmp_path / ".tmp").mkdir()
    (tmp_path / ".tmp/other.csv").write_text("a\n1\n")
    path = tmp_path / "valuation.duckdb"
    with create(path) as store:
        store.write("valuation", {"n": "int"}, [{"n": 7}])
    write_seal(path)
    return path


@pytest.mark.parametrize(
    "sql",
    [
        "delete from valuation",
        "select 1; drop table valuation",
        "copy valuation to 'copy.csv'",
        "attach 'new.duckdb'",
        "set enable_external_access = true",
        "from 'other.csv'",
        "from read_text('other.csv')",
        "from read_csv('.tmp/other.csv')",
        "from glob('*')",
    ],
)
def test_a_query_can_neither_write_nor_read_other_files(database, sql):
    before = contents(database.parent)
    with pytest.raises(LifecloseError):
        query([database], sql)
    assert query([database], "from valuation")[1] == [(7,)]
    assert contents(database.parent) == before


def test_a_newer_format_is_neither_read_nor_replaced(database, tmp_path):
    with duckdb.connect(database) as connection:
        connection.execute("update warehouse_format set format_version = 99")
    with pytest.raises(InputError, match=r"format 99.*Upgrade lifeclose"):
        query([database], "from valuation")
    root = tmp_path / "office"
    copy_office("minimal_office", root)
    (root / f"warehouse/{FIRST}").mkdir(parents=True)
    database.rename(root / f"warehouse/{FIRST}/valuation.duckdb")
    with pytest.raises(InputError, match="Upgrade lifeclose"), open_valuation(root, FIRST):
        pass
