"""The financial statements: the main two in the report, and every one in the workbook."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.reports.exhibits import Exhibit, Section
from pipeline.reports.tables import Table
from pipeline.reports.workbooks import Sheet
from pipeline.warehouse.store import Store

REGIMES = {
    "aasb_17": "AASB 17",
    "aasb_1038": "AASB 1038",
    "apra_2023": "APRA since 2023",
    "apra_mos": "APRA before 2023",
}
_FUNDS_ON_A_PAGE = 6

_BY_FUND = """
    with lines as (from statement_lines where regime = $1)
    select position, statement, title, label, is_total as is_sum, 0 as place, fund, amount
    from lines where fund != 'total'
    union all
    select position, statement, title, label, is_total, 1, 'Total', amount
    from lines where fund = 'total'
    union all
    select position, statement, title, label, is_total, 2, comparative_label, comparative
    from lines where fund = 'total' and comparative is not null
"""


def _statement(regime: str, statement: str, title: str, note: str = "") -> Exhibit:
    funds = "select count(*) from funds"
    return Exhibit(
        f"{title} ({REGIMES[regime]})",
        "statement_lines",
        f"""select position, label as " ", place, fund, amount, is_sum as is_total
        from ({_BY_FUND.replace("$1", f"'{regime}'")})
        where statement = '{statement}' and (place > 0 or ({funds}) <= {_FUNDS_ON_A_PAGE})
        order by position""",
        note,
        is_pivot=True,
    )


SECTION = Section(
    "Financial statements",
    "By fund and in total. The workbook has the notes, and the working papers for APRA.",
    (
        _statement("aasb_17", "income_statement", "Income statement"),
        _statement("aasb_17", "balance_sheet", "Balance sheet"),
        _statement("aasb_1038", "income_statement", "Income statement"),
        _statement("aasb_1038", "balance_sheet", "Balance sheet"),
    ),
)


def statement_sheets(store: Store) -> Iterator[Sheet]:
    """A sheet for each regime, with its statements one under another."""
    for regime, name in REGIMES.items():
        table = Table.select(
            store,
            f"""select position, title as statement, label as line, place,
                if(place = 2, 'Comparative', fund), amount, is_sum as is_total
            from ({_BY_FUND}) order by position""",
            regime,
        )
        if table.rows:
            purpose = "Working papers, not returns" if "apra" in regime else "The statements"
            description = f"{purpose}: {name}, by fund, with the total's comparative."
            yield Sheet(name, description, _with_periods(store, regime, table.pivoted()))


def _with_periods(store: Store, regime: str, table: Table) -> Table:
    """Statements have different periods, so each line says which are its own."""
    sql = """select title, any_value(period_label), any_value(comparative_label)
        from statement_lines where regime = ? group by title"""
    periods = {row[0]: row[1:] for row in store.connection.execute(sql, [regime]).fetchall()}
    return replace(
        table,
        headings=[*table.headings, "Period", "Comparative period"],
        kinds=[*table.kinds, "text", "text"],
        rows=[(*row, *periods[row[0]]) for row in table.rows],
    ).without_blank_columns()
