from datetime import date, timedelta

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.actuarial.dates import add_months
from pipeline.warehouse import store as stores
from pipeline.warehouse.store import Store

COLUMNS = {"n": "bigint"}


@pytest.fixture(scope="module")
def store():
    with Store() as opened:
        yield opened


def total(store):
    return store.remembered("t", "total", lambda: store.value("select sum(n) from t"))


def test_a_remembered_read_does_not_outlive_its_table(store):
    store.write("t", COLUMNS, [{"n": 1}])
    assert total(store) == 1
    store.append("t", [{"n": 2}])
    assert total(store) == 3
    with store.transaction(keep=False):
        store.create("t", "from t where n != 1")
        assert total(store) == 2
    assert total(store) == 3
    store.create("t", "select 10 * n as n from t")
    assert total(store) == 30
    store.drop(["t"])
    store.connection.execute("create table t as select 7 as n")
    assert total(store) == 7


def test_a_remembered_read_still_counts_as_reading_the_table(store):
    store.write("t", COLUMNS, [{"n": 1}])
    total(store)
    with store.noting_tables() as named:
        total(store)
    assert "t" in named


@given(sizes=st.lists(st.integers(0, 40), max_size=6))
def test_rows_that_are_gathered_for_a_bulk_write_all_arrive_in_order(store, sizes):
    store.write("t", COLUMNS, [])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stores, "ROW_GROUP", 4)
        with store.appending("t") as add:
            for place, size in enumerate(sizes):
                first = sum(sizes[:place])
                add(pa.table({"n": pa.array(range(first, first + size), pa.int64())}))
    assert store.arrow("from t")["n"].to_pylist() == list(range(sum(sizes)))


MONTH_ENDS = st.builds(
    lambda year, month, days: date(year, month, 1) - timedelta(days),
    *(st.integers(2022, 2025), st.integers(1, 12), st.integers(0, 4)),
)


@given(since=MONTH_ENDS, until=MONTH_ENDS)
def test_completed_months_are_the_most_that_can_be_added(store, since, until):
    months = store.value("select completed_months(?::date, ?::date)", since, until)
    assert add_months(since, months) <= until < add_months(since, months + 1)


def test_a_memory_limit_only_ever_lowers_duckdbs_own():
    sql = "select parse_formatted_bytes(current_setting('memory_limit'))"
    with Store() as own:
        own.limit_memory(0.5)
        own.limit_memory(1e6)
        assert own.value(sql) == pytest.approx(0.5e9, rel=0.01)
