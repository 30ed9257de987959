"""Dagster's SQLite event log, made quick enough for a run of a thousand events.

The stock class makes a new engine for each statement, and so compiles it again, which takes longer
than valuing a small office. This overrides how it connects, and is one reason for the pin.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage
from dagster._core.storage.event_log.polling_event_watcher import SqlPollingEventWatcher

_BUSY_SECONDS = 60


def _relax(connection: Any, _: object) -> None:
    """With a write-ahead log, a power cut can then lose the last events, but not the file."""
    connection.execute("pragma synchronous = normal")


class EventLog(ConsolidatedSqliteEventLogStorage):
    @cached_property
    def _engine(self) -> sqlalchemy.Engine:
        options = {"timeout": _BUSY_SECONDS}
        engine = sqlalchemy.create_engine(self._conn_string, connect_args=options, max_overflow=-1)
        sqlalchemy.event.listen(engine, "connect", _relax)
        return engine

    @cached_property
    def _tables(self) -> set[str]:
        return set(sqlalchemy.inspect(self._engine).get_table_names())

    def has_table(self, table_name: str) -> bool:
        return table_name in self._tables or super().has_table(table_name)

    @cached_property
    def _partitions(self) -> set[tuple[str, str]]:
        return set()

    def has_dynamic_partition(self, partitions_def_name: str, partition_key: str) -> bool:
        """A run asks this twice for every edge of the graph, so a yes is remembered."""
        partition = (partitions_def_name, partition_key)
        if partition not in self._partitions and super().has_dynamic_partition(*partition):
            self._partitions.add(partition)
        return partition in self._partitions

    def delete_dynamic_partition(self, partitions_def_name: str, partition_key: str) -> None:
        self._partitions.clear()
        super().delete_dynamic_partition(partitions_def_name, partition_key)

    @contextmanager
    def _connect(self) -> Iterator[sqlalchemy.Connection]:
        with self._engine.begin() as connection:
            yield connection

    @cached_property
    def _watcher(self) -> SqlPollingEventWatcher:
        """The stock one waits for the main file to change, which open connections put off."""
        return SqlPollingEventWatcher(self)

    def watch(self, run_id: str, cursor: str | None, callback: Any) -> None:
        self._watcher.watch_run(run_id, cursor, callback)

    def end_watch(self, run_id: str, handler: Any) -> None:
        self._watcher.unwatch_run(run_id, handler)

    def dispose(self) -> None:
        self._watcher.close()
        self._engine.dispose()
