"""The financial statements: the main two in the report, and every one in the workbook."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from pipeline.reports.exhibits import Exhibit, Section, is_filled
from pipeline.reports.live.totals import Sums, with_totals
from pipeline.reports.tables import Row, Table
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
    select position, statement, label, is_total as is_sum, 0 as place, fund, amount
    from lines where fund != 'total'
    union all
    select position, statement, label, is_total, 1, 'Total', amount
    from lines where fund = 'total'
    union all
    select position, statement, label, is_total, 2, comparative_label, comparative
    from lines where fund = 'total' and comparative is not null
"""


def _statement(regime: str, statement: str, title: str) -> Exhibit:
    funds = "select count(*) from funds"
    return Exhibit(
        f"{title} ({REGIMES[regime]})",
        f"""select position, label as " ", place, fund, amount, is_sum as is_total
        from ({_BY_FUND.replace("$1", f"'{regime}'")})
        where statement = '{statement}' and (place > 0 or ({funds}) <= {_FUNDS_ON_A_PAGE})
        order by position""",
        is_pivot=True,
    )


SECTION = Section(
    "Financial statements",
    "By fund and in total. Expenses are shown as positive amounts, and deducted. The workbook has "
    "the notes, and the working papers for APRA.",
    _statement("aasb_17", "income_statement", "Income statement"),
    _statement("aasb_17", "balance_sheet", "Balance sheet"),
    _statement("aasb_1038", "income_statement", "Income statement"),
    _statement("aasb_1038", "balance_sheet", "Balance sheet"),
)


def statement_sheets(store: Store) -> Iterator[Sheet]:
    """A sheet for each regime, with its statements one under another."""
    sql = f"""select position, statement, label as line, place,
        if(place = 2, 'Comparative', fund), amount, is_sum as is_total
        from ({_BY_FUND}) order by position"""
    for regime, name in REGIMES.items():
        if (table := Table.select(store, sql, regime)).rows:
            purpose = "Working papers, not returns" if "apra" in regime else "The statements"
            description = f"{purpose}: {name}, by fund, with the total's comparative."
            shown = _under_titles(store, regime, table.pivoted())
            yield Sheet(name, description, _added_up(store, regime, shown))


def _added_up(store: Store, regime: str, table: Table) -> Table:
    """With formulas for the totals of lines and of funds. Release 1 kept only the latter."""
    total = len(table.headings) - 1 - (table.headings[-1] == "Comparative")
    lines = [place for place, row in enumerate(table.rows) if row[total] is not None]
    down: Sums = defaultdict(Counter)
    if is_filled(store, "line_parts"):
        for row in store.rows("from line_parts where regime = ?", regime):
            sign = 1 if row["part"] > 0 else -1
            down[lines[row["position"] - 1]][lines[abs(row["part"]) - 1]] += sign
    return with_totals(table, down, across={total: dict.fromkeys(range(1, total), 1)})


def _under_titles(store: Store, regime: str, table: Table) -> Table:
    """Swap the first column, the statement, for a title with its periods above its lines."""
    sql = """select statement, any_value(title), concat_ws('; comparative: ',
            any_value(period_label), lower(any_value(comparative_label)))
        from statement_lines where regime = ? group by statement"""
    titles = {row[0]: row[1:] for row in store.connection.execute(sql, [regime]).fetchall()}
    blanks = [None] * (len(table.headings) - 2)
    rows: list[Row] = []
    totals = set()
    for place, (statement, *cells) in enumerate(table.rows):
        if statement in titles:
            title, periods = titles.pop(statement)
            rows += [(None, *blanks), (title.upper(), *blanks), (periods, *blanks)]
            totals.add(len(rows) - 2)
        if place in table.totals:
            totals.add(len(rows))
        rows.append(tuple(cells))
    return Table(table.headings[1:], table.kinds[1:], rows, frozenset(totals))
