"""Dagster's SQLite event log, made quick enough for a run of a thousand events.

The stock class makes a new engine for each statement, and so compiles it again, which takes longer
than valuing a small office. This overrides how it connects, and is one reason for the pin.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import sqlalchemy
from dagster import AssetKey, EventLogEntry
from dagster._core.storage.event_log import ConsolidatedSqliteEventLogStorage
from dagster._core.storage.event_log.polling_event_watcher import SqlPollingEventWatcher

_BUSY_SECONDS = 60


def _relax(connection: Any, _: object) -> None:
    """With a write-ahead log, a power cut can then lose the last events, but not the file."""
    connection.execute("pragma synchronous = normal")


class EventLog(ConsolidatedSqliteEventLogStorage):
    _answers: dict[AssetKey, dict[str, Any]] | None = None

    def remember_answers(self) -> None:
        """For a process that holds the office's lock, so that no other run records an asset.

        Each step asks about every asset that it reads, and most are read many times.
        """
        self._answers = {}

    def _answer(self, asset: AssetKey | None, question: object, ask: Callable[[], Any]) -> Any:
        if self._answers is None or asset is None:
            return ask()
        known, key = self._answers.setdefault(asset, {}), repr(question)
        if key not in known:
            known[key] = ask()
        return known[key]

    def store_event(self, event: EventLogEntry) -> None:
        if self._answers and event.dagster_event and event.dagster_event.asset_key:
            self._answers.pop(event.dagster_event.asset_key, None)
        super().store_event(event)

    def get_latest_tags_by_partition(self, asset_key: AssetKey, *others: Any, **named: Any) -> Any:
        ask = partial(super().get_latest_tags_by_partition, asset_key, *others, **named)
        return self._answer(asset_key, ("tags", others, named), ask)

    def fetch_materializations(self, records_filter: Any, *others: Any, **named: Any) -> Any:
        ask = partial(super().fetch_materializations, records_filter, *others, **named)
        asset = getattr(records_filter, "asset_key", None)
        return self._answer(asset, (records_filter, others, named), ask)

    def get_asset_records(self, asset_keys: Sequence[AssetKey] | None = None) -> Sequence[Any]:
        ask = super().get_asset_records
        if self._answers is None or asset_keys is None:
            return ask(asset_keys)
        known = {key: self._answers.setdefault(key, {}) for key in asset_keys}
        if unknown := [key for key, answers in known.items() if "record" not in answers]:
            found = {record.asset_entry.asset_key: record for record in ask(unknown)}
            for key in unknown:
                known[key]["record"] = found.get(key)
        return [answers["record"] for answers in known.values() if answers["record"]]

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
