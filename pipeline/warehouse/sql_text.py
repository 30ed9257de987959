"""SQL as text: our files of it, the tables that it names, and names and values made safe."""

import re
from functools import lru_cache

from pipeline.bundled import bundled

_NAMED = re.compile(r'(?<!distinct )\b(?:from|join)\s+(?:main\.)?"?(\w+)\b(?!"?[.(])', re.I)
_STEP = re.compile(r"(\w+) as (?:(?:not )?materialized )?\(", re.I)
_CHANGED = re.compile(
    r'\b(?:into|update|delete from|truncate|table(?: if exists)?)\s+(?:main\.)?"?(\w+)', re.I
)


@lru_cache(maxsize=1024)
def tables_changed(sql: str) -> frozenset[str]:
    """Every table that the statements may make, change or drop."""
    return frozenset(_CHANGED.findall(sql))


@lru_cache(maxsize=1024)
def tables_named(sql: str) -> frozenset[str]:
    """The names after `from` and `join`, other than the statement's own steps."""
    code = re.sub(r"--.*", "", sql)
    return frozenset(_NAMED.findall(code)) - set(_STEP.findall(code))


def quoted(name: str) -> str:
    """`name` as an SQL identifier, whatever it contains."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """An SQL string, for the few places (such as `attach`) that take no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def table_sql(name: str) -> str:
    return (bundled("sql") / f"{name}.sql").read_text(encoding="utf-8")
