"""Lays the statements out, by fund and in total, from layouts that are held as data."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from pathlib import Path

from pipeline.actuarial.allocation import shareholder_equity, unvested_benefits
from pipeline.office.yaml_files import read_settings
from pipeline.stages.group import Row
from pipeline.stages.profit_allocation import has_ledger
from pipeline.stages.stage import Stage, Valuation, sql_stage
from pipeline.strict import Settings
from pipeline.warehouse.store import MONEY, Store

Items = defaultdict[str, Decimal]

_COLUMNS = {
    **dict.fromkeys(("regime", "statement", "fund", "line"), "varchar"),
    "amount": MONEY,
    "label": "varchar",
    "position": "int",
    "is_total": "boolean",
}


class Line(Settings):
    label: str
    items: tuple[str, ...] = ()
    credit: bool = False
    """Whether credit items count as positive."""
    lines: tuple[str, ...] = ()
    less: tuple[str, ...] = ()

    def amount(self, items: Items, above: Mapping[str, Decimal]) -> Decimal:
        own = sum((items[item] for item in self.items), Decimal(0))
        others = sum(above[line] for line in self.lines) - sum(above[line] for line in self.less)
        return (-own if self.credit else own) + others


Layout = dict[str, dict[str, Line]]
"""Lines by statement and name."""


@cache
def layouts() -> dict[str, Layout]:
    """By regime."""
    files = sorted((Path(__file__).parent / "layouts").glob("*.yaml"))
    return {file.stem: read_settings(file, Layout) for file in files}


def lay_out(valuation: Valuation) -> None:
    store = valuation.store
    funds = valuation.office.settings.funds if has_ledger(valuation.office) else {}
    by_fund = {fund: _items(store, fund) for fund in funds}
    total: Items = defaultdict(Decimal)
    for items in by_fund.values():
        for item, amount in items.items():
            total[item] += amount
    columns = {**by_fund, "total": total} if by_fund else {}
    rows = [row for fund, items in columns.items() for row in _lines(fund, items)]
    store.write("statement_lines", _COLUMNS, rows)


def _items(store: Store, fund: str) -> Items:
    """A fund's items, with policy owners' retained profits also as AASB 1038 sees them."""
    sql = "select item, amount from statement_items where fund = ?"
    items: Items = defaultdict(Decimal, store.connection.execute(sql, [fund]).fetchall())
    for account in store.rows("from retained_profits where fund = ?", fund):
        opening, closing = account["opening"], account["closing"]
        if account["account"].endswith("policy_owners"):
            items["unvested_policy_benefits"] -= unvested_benefits(closing)
            items["unvested_benefits_increase"] += unvested_benefits(closing) - unvested_benefits(
                opening
            )
            items["shareholder_retained_profits"] -= shareholder_equity(Decimal(0), closing)
        else:
            items["shareholder_retained_profits"] -= closing
    return items


def _lines(fund: str, items: Items) -> Iterator[Row]:
    for regime, statements in layouts().items():
        for statement, lines in statements.items():
            above: dict[str, Decimal] = {}
            for position, (name, line) in enumerate(lines.items(), start=1):
                above[name] = line.amount(items, above)
                yield {
                    "regime": regime,
                    "statement": statement,
                    "fund": fund,
                    "line": name,
                    "amount": above[name],
                    "label": line.label,
                    "position": position,
                    "is_total": bool(line.lines),
                }


STAGES = (
    sql_stage("statement_items", "statements", has_ledger),
    Stage(
        "statements",
        {"statement_lines": "Each regime's statements, by fund and in total."},
        ("statement_items", "retained_profits"),
        lay_out,
        has_ledger,
    ),
    sql_stage("apra_policy_liabilities", "statements"),
)
