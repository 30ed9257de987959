"""Moves release 1's history, which is one SQLite file, into Dagster's stock layout.

That has an index, for assets, checks and partitions, and a file for the log of each run.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path


def migrate(history: Path) -> None:
    """One rename makes the change, so a kill leaves the old history or the new, and both whole."""
    old, new, draft = history / "event_log.db", history / "runs", history / ".draft-runs"
    if new.exists() or not old.exists():
        return
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir()
    with closing(sqlite3.connect(draft / "index.db", isolation_level=None)) as index:
        # Events keep their numbers, to which checks and the sensors' cursors refer.
        with closing(sqlite3.connect(old)) as source:
            source.backup(index)
        for (run_id,) in index.execute("select distinct run_id from event_logs").fetchall():
            _copy_log(index, run_id, draft / f"{run_id}.db")
    draft.replace(new)
    old.unlink()


def _copy_log(index: sqlite3.Connection, run_id: str, path: Path) -> None:
    """Dagster adds the file's other tables when it first opens it."""
    (table,) = index.execute("select sql from sqlite_master where name = 'event_logs'").fetchone()
    with closing(sqlite3.connect(path)) as log:
        log.execute(table)
    index.execute("attach ? as run", [str(path)])
    index.execute("insert into run.event_logs select * from event_logs where run_id = ?", [run_id])
    index.execute("detach run")
