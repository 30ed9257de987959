"""A small office with manual adjustments, and ways to change its books and restate them."""

import csv
from collections import defaultdict
from datetime import date
from decimal import Decimal

from pipeline.stages import analysis
from pipeline.stages.assurance import reconciliations
from pipeline.stages.profit import profit_allocation
from pipeline.stages.statements import STAGES, statements

FIRST, SECOND = date(2025, 6, 30), date(2026, 6, 30)
HEADING = "adjustment,fund,product_group,item,amount,reason,approver\n"
ADJUSTMENTS = f"""{HEADING}\
A1,SF2,retail_lump_sum,expense,"10,000.00",Claim notified late,Appointed Actuary
A1,SF2,retail_lump_sum,policy_liability,-10000,Claim notified late,Appointed Actuary
A1,SF2,retail_lump_sum,tax,-3000,Claim notified late,Appointed Actuary
A1,SF2,,asset,3000,Claim notified late,Appointed Actuary
A2,SF1,par_endowment,expense,500,=Unbilled fee,appointed actuary
A2,SF1,,liability,-500,=Unbilled fee,appointed actuary
A3,SHF,,revenue,-40,Rebate netted in error,Appointed Actuary
A3,SHF,,expense,40,Rebate netted in error,Appointed Actuary
"""


def restate(valuation, *changes, analyse=False):
    """Change the tables, then build the profit and statements again."""
    tamper(valuation, *changes)
    between = (analysis.profit.STAGE,) if analyse else ()
    for stage in (*profit_allocation.STAGES, *between, *statements.STAGES):
        list(stage.run(valuation) or ())


def tamper(valuation, *changes):
    for sql in changes:
        valuation.store.connection.execute(sql)


def failures(valuation):
    """Reconcile again. The names that fail, by family."""
    stages = (*STAGES[len(statements.STAGES) :], *reconciliations.STAGES)
    outcomes = [each for stage in stages for each in stage.run(valuation)]
    failed = defaultdict(set)
    for row in valuation.store.rows("from reconciliations where not passed"):
        failed[row["family"]].add(row["name"])
    assert [each.passed for each in outcomes] == [not failed]
    return dict(failed)


def posting(fund, debit, credit, amount, group=None):
    """SQL that adds a balanced entry to the ledger, between two roles."""
    named = f"'{group}'" if group else "null"
    return f"""
        insert into accounts values ('+{debit}', 'Dr', '{debit}'), ('-{credit}', 'Cr', '{credit}');
        insert into ledger (account, fund, product_group, amount) values
            ('+{debit}', '{fund}', {named}, {amount}), ('-{credit}', '{fund}', {named}, -{amount})
    """


def lines(store, regime="aasb_1038", fund="total", column="amount"):
    sql = f"select line, {column} from statement_lines where regime = ? and fund = ?"
    return dict(store.connection.execute(sql, [regime, fund]).fetchall())


def read_ledger(root, day):
    with (root / "extracts" / str(day) / "ledger.csv").open(newline="", encoding="utf-8") as file:
        return [row | {"amount": Decimal(row["amount"])} for row in csv.DictReader(file)]


def write_ledger(root, day, rows):
    folder = root / "extracts" / str(day)
    with (folder / "ledger.csv").open("w", newline="", encoding="utf-8") as file:
        columns = ("account", "fund", "amount", "class", "product_group")
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    totals = (folder / "control_totals.csv").read_text(encoding="utf-8").splitlines()
    totals = [each for each in totals if not each.startswith("ledger,")]
    text = "\n".join([*totals, f"ledger,rows,{len(rows)}\n"])
    (folder / "control_totals.csv").write_text(text, encoding="utf-8")
