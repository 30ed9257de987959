"""SQL as text: our files of it, the tables that it reads, and names and values made safe."""

import json
import re
from functools import cache, lru_cache
from threading import Lock
from typing import Any

from pipeline.bundled import bundled
from pipeline.warehouse.connection import sealed_database

_FILE_NAME = re.compile(r"\w+/\w+")
_PARSE = "select json_serialize_sql(?, skip_null := true, skip_empty := true, skip_default := true)"
_PARSING = Lock()
_parser = cache(sealed_database)


@cache
def named_sql(name: str) -> str:
    """The text of sql/<name>.sql, where a name is `step/file`."""
    return (bundled("sql") / f"{name}.sql").read_text(encoding="utf-8")


def sql_of(source: str) -> str:
    """From a file's name, a table's name for all its rows, or SQL itself."""
    if _FILE_NAME.fullmatch(source):
        return named_sql(source)
    return f"from {quoted(source)}" if source.isidentifier() else source


@lru_cache(maxsize=1024)
def tables_read(sql: str) -> frozenset[str]:
    """The tables of this database that a select names, as DuckDB's parser finds them."""
    tables: set[str] = set()
    steps: set[str] = set()

    def note(node: dict[str, Any]) -> None:
        if node.get("type") == "BASE_TABLE" and node.get("schema_name", "main") == "main":
            tables.add(node["table_name"])
        elif "key" in node:
            steps.add(node["key"])

    with _PARSING:
        ((tree,),) = _parser().execute(_PARSE, [sql]).fetchall()
    json.loads(tree, object_hook=note)
    return frozenset(tables - steps)


def quoted(name: str) -> str:
    """`name` as an SQL identifier, whatever it contains."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """An SQL string, for the few places (such as `attach`) that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"
