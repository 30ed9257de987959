"""Tests the items of profit that are found by difference."""

from pipeline.assurance.books import Books
from pipeline.assurance.reasonableness import READS, Verdict, verdicts
from pipeline.control.reasonableness import excesses
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.warehouse.records import MONEY, columns_of
from pipeline.warehouse.tables import Table

VERDICTS = Table.of(
    "reasonableness",
    "Each item of profit that is found by difference, against its tolerance.",
    columns_of(Verdict) | dict.fromkeys(("amount", "expected", "tolerance"), MONEY),
)
_ARE_REASONABLE = Check(
    "items_found_by_difference_are_reasonable",
    "Each item of profit that is found by difference is within its tolerance.",
)


def judge(valuation: Valuation) -> list[Outcome]:
    books = Books(valuation.office, valuation.date, valuation.store, fingerprint="")
    valuation.write(VERDICTS, list(verdicts(books)))
    return [_ARE_REASONABLE.finding(*map(str, excesses(valuation.store)))]


STAGE = Stage([VERDICTS], READS, judge, checks=lambda _: (_ARE_REASONABLE,))
