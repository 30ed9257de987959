"""Writes docs/extracts.md from the contracts: `python -m pipeline.quality.reference FILE`."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from pipeline.office.contracts import EXTRACTS, Column, Contract, load_contract
from pipeline.quality.contract_rules import range_in_words, written_rule

_INTRODUCTION = """\
# Extracts

<!-- Generated from data_contracts/ by: python -m pipeline.quality.reference docs/extracts.md -->

Each extract's columns and rules, from its contract in `data_contracts/`. A required column must be
in the file with no blank cell; any other may be left out. Money is in whole cents.
[Data quality](data-quality.md) covers the rules that every extract has, and how to add your own.
"""


def reference() -> str:
    sections = (line for extract in EXTRACTS for line in _section(load_contract(extract)))
    return "\n".join((_INTRODUCTION, *sections))


def _section(contract: Contract) -> Iterator[str]:
    key = ", ".join(f"`{name}`" for name in contract.key)
    identity = "The key is" if contract.key_is_unique else "Exceptions name a row by"
    yield f"## {contract.name}\n"
    yield f"{contract.description} {contract.grain} {identity} {key}.\n"
    if contract.extends:
        yield f"The columns are those of [{contract.extends}](#{contract.extends}).\n"
    else:
        headings = ("Column", "Type", "If blank", "Values", "Meaning")
        yield _table(headings, map(_column_cells, contract.columns))
    if rules := [written_rule(contract.name, entry) for entry in contract.quality]:
        yield _table(
            ("Rule", "Severity", "Tolerance", "What must hold"),
            (
                (
                    f"`{rule.name}`",
                    rule.severity + ("" if rule.is_waivable else ", not waivable"),
                    "" if rule.tolerance is None else f"{rule.tolerance:g}",
                    rule.description,
                )
                for rule in rules
            ),
        )


def _column_cells(column: Column) -> tuple[str, ...]:
    blank = "error" if column.required else "" if column.default is None else str(column.default)
    values = ", ".join(f"`{code}`" for code in column.codes) or range_in_words(column)
    return f"`{column.name}`", column.type, blank, values, column.description


def _table(headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = (headings, ("---",) * len(headings), *rows)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference(), encoding="utf-8", newline="\n")
