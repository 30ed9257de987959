"""The record of the sample's published figures. To record again: python -m tests.released.figures

Give it the folder of a finished `lifeclose demo`, or it makes one. Each table has a heading,
`## table: keys | figures`, and then a line for each key, with the figures of each date in turn.
"""

import re
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from pipeline.sample.scenario import SAMPLE_DATES
from tests.offices import lifeclose, published

RECORD = Path(__file__).with_name("sample_figures.txt")

TOTALLED = {
    "policies": "product",
    "new_business": "product",
    "movements": "movement",
    "claims": "product status",
    "policy_cash": "product",
    "earned_premiums": "product_group",
    "supplied_cash_flows": "product basis is_new",
    "ledger": "account",
    "expenses": "cost_centre",
    "investments": "fund asset_pool",
    "budget": "cost_centre",
    "control_totals": "extract measure",
    "quality_results": "rule severity",
    "quality_exceptions": "rule",
    "policy_movements": "movement is_derived",
    "policy_values": "product_group product",
    "claims_triangles": "product_group lag",
    "cash_flows": "basis is_new flow timing",
    "group_cash_flows": "basis product_group",
    "valuation": "opening_date basis_date market_date",
    "input_files": "kind file",
}
"""The keys of the tables that are recorded as totals, with a count of their rows."""
IN_FULL = {
    "expense_allocation": "source cost_centre fund product_group category is_attributable",
    "claims_reserves": "fund product_group side reserve",
    "development_factors": "product_group lag",
    "policy_liabilities": "fund product_group side method",
    "vsa": "product_group",
    "bonuses": "product_group outcome",
    "profit_allocation": "fund category",
    "retained_profits": "fund account",
    "analysis_of_profit": "product_group fund side business item",
    "risk_margins": "fund product_group side method",
    "embedded_value": "fund item",
    "aasb17_movements": "portfolio contract_group side paragraph part step",
    "statement_lines": "regime statement fund line",
    "apra_policy_liabilities": "fund class apra_group side",
    "reconciliations": "name passed",
}
MAY_GAIN_ROWS = ("quality_results", "quality_exceptions", "reconciliations", "input_files")
"""A new rule or check moves no figure."""

_WORKED = {
    "rows": "count(*)",
    "undiscounted": "sum(list_sum(amounts))",
    "weighted_by_month": "sum(list_sum(list_transform(amounts, lambda each, n: each * n))) / 1000",
}
_NOT_FIGURES = ("line", "position", "tolerance", "rows_checked", "month")
_NUMBERS = ("DECIMAL", "DOUBLE", "INTEGER", "BIGINT")
_RATE = re.compile(r"_(rate|return|level)$|^(profit_margin|average|selected|to_ultimate)$")


@dataclass
class Recorded:
    keys: list[str]
    columns: list[str]
    rows: dict[str, list[list[float]]]
    """By key, the figures of each date. A key that is absent has nil for all of them."""

    def at(self, key, date_index):
        held = self.rows[key][date_index] if key in self.rows else []
        return held or [0.0] * len(self.columns)


def measure(root, layouts):
    """Each table's figures, given its keys and columns."""
    tables = {table: Recorded(keys, columns, {}) for table, (keys, columns) in layouts.items()}
    for index, day in enumerate(SAMPLE_DATES):
        with published(root, day) as store:
            for table, found in tables.items():
                for key, *figures in store.connection.execute(_select(table, found)).fetchall():
                    if any(figures):
                        found.rows.setdefault(key, [[] for _ in SAMPLE_DATES])[index] = figures
    return tables


def _select(table, layout):
    keys = ", ".join(f"coalesce(nullif(\"{key}\"::varchar, ''), '-')" for key in layout.keys)
    totals = (_WORKED.get(column, f'sum("{column}")') for column in layout.columns)
    figures = ", ".join(f"coalesce({total}, 0)::double" for total in totals)
    return f"select concat_ws(' ', {keys}), {figures} from {table} group by 1"


def every_figure(root):
    """The keys and columns to record: each number that the tables now have."""
    with published(root) as store:
        held = store.layouts()
    layouts = {}
    for table, keys in (TOTALLED | IN_FULL).items():
        numbers = [name for name, kind in held[table].items() if kind.startswith(_NUMBERS)]
        columns = [name for name in numbers if name not in (*keys.split(), *_NOT_FIGURES)]
        if table == "cash_flows":
            columns = ["undiscounted", "weighted_by_month"]
        layouts[table] = keys.split(), ["rows"] * (table in TOTALLED) + columns
    return layouts


def as_text(tables):
    lines = [f"# The sample's figures at {' | '.join(map(str, SAMPLE_DATES))}. See figures.py."]
    for table, found in tables.items():
        lines += ["", f"## {table}: {' '.join(found.keys)} | {' '.join(found.columns)}"]
        for key, dates in sorted(found.rows.items()):
            cells = (" ".join(map(_written, found.columns, figures)) for figures in dates)
            lines.append(" | ".join([key, *cells]).rstrip())
    return "\n".join([*lines, ""])


def _written(column, figure):
    places = 8 if _RATE.search(column) else 2
    return f"{round(figure, places) + 0.0:.{places}f}".rstrip("0").rstrip(".")


def from_text(text):
    tables = {}
    for section in text.split("\n## ")[1:]:
        heading, *lines = section.strip().splitlines()
        table, keys, columns = re.split(r": | \| ", heading)
        rows = {
            key.strip(): [[float(figure) for figure in each.split()] for each in dates]
            for key, *dates in (line.split("|") for line in lines)
        }
        tables[table] = Recorded(keys.split(), columns.split(), rows)
    return tables


def moved(recorded, now):
    """A line for each figure that is not as it was recorded."""
    for table, was in recorded.items():
        keys = {*was.rows, *(() if table in MAY_GAIN_ROWS else now[table].rows)}
        for key in sorted(keys):
            for index, day in enumerate(SAMPLE_DATES):
                pairs = zip(was.columns, was.at(key, index), now[table].at(key, index), strict=True)
                for column, old, new in pairs:
                    if not abs(new - old) <= _noise(column, old):
                        change = f"was {_written(column, old)}, is {_written(column, new)}"
                        yield f"{day} {table}.{column} [{key}] {change}"


def _noise(column, figure):
    """Another processor can round an amount to the next cent, and a total adds up several."""
    return 1e-6 if _RATE.search(column) else 0.05 + 1e-9 * abs(figure)


def record(root):
    RECORD.write_text(as_text(measure(root, every_figure(root))), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        demo = Path(sys.argv[1] if sys.argv[1:] else scratch)
        if not sys.argv[1:] and lifeclose("demo", demo):
            sys.exit(1)
        record(demo)
