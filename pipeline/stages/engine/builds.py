"""The working file's record of what each stage was built from, and so of which are current."""

import json
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass

from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store

TABLES = """
    create table if not exists _stages (tables varchar[], build varchar);
    create table if not exists check_results (
        stage varchar, name varchar, description varchar, passed boolean, summary varchar
    );
"""


@dataclass(frozen=True)
class Build:
    source: str
    source_version: str
    reads: Mapping[str, str]
    """The version of each table that the stage declares."""
    undeclared: Mapping[str, str]
    """Of any other that its SQL named; empty if that table was not current."""
    context: str
    """The earlier valuations' files. A change forbids reuse, but not building on it."""
    version: str
    """Of the tables that it wrote."""


def builds(store: Store) -> dict[str, Build]:
    """By table. It is read once, and then kept in step with what is recorded."""

    def read() -> dict[str, Build]:
        return {
            table: Build(**json.loads(row["build"]))
            for row in store.rows("_stages")
            for table in row["tables"]
        }

    return store.remembered("_stages", Build, read)


def current_versions(valuation: Valuation, built: Mapping[str, Build]) -> dict[str, str]:
    """The tables that were built from today's files, and from tables of which that is true."""
    known: dict[str, str | None] = {}

    def version_of(table: str) -> str | None:
        if table not in known:
            known[table], build = None, built.get(table)
            if (
                build
                and build.source_version == valuation.sources.get(build.source)
                and all(version_of(read) == was for read, was in build.reads.items())
            ):
                known[table] = build.version
        return known[table]

    return {table: version for table in built if (version := version_of(table))}


def record(store: Store, tables: Collection[str], build: Build) -> None:
    row = [[*tables], json.dumps(asdict(build))]
    store.connection.execute("insert into _stages values (?, ?)", row)
    builds(store).update(dict.fromkeys(tables, build))


def forget(store: Store, tables: Iterable[str]) -> None:
    """These, and the others that their stages wrote."""
    sql = "delete from _stages where list_has_any(tables, ?) returning tables"
    known = builds(store)
    for (written,) in store.connection.execute(sql, [[*tables]]).fetchall():
        for table in written:
            known.pop(table, None)
