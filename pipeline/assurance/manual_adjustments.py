"""The manual adjustments that stand today, and the reversal of last year end's."""

from pipeline.assurance.books import Books
from pipeline.assurance.statement_amounts import TOTAL
from pipeline.ingest.adjustments import read_adjustments

BALANCES = ("adjustment_assets", "adjustment_liabilities", "adjustment_policy_liabilities")


def standing(books: Books, fund: str, item: str) -> float:
    """From today's file, debits positive."""
    legs = books.once(read_adjustments, read_adjustments, books.office, books.day)
    return float(sum(leg.amount for leg in legs if leg.item == item and fund in (leg.fund, TOTAL)))


def in_profit(books: Books, fund: str, item: str) -> float:
    """Today's, less those of last year's that left anything on the balance sheet."""
    made = [row for row in books.last_year()["adjustments"] if not row["is_reversal"]]
    left = {(row["adjustment"], row["fund"]) for row in made if row["item"] in BALANCES}
    reversed_now = sum(
        row["amount"]
        for row in made
        if (row["adjustment"], row["fund"]) in left
        if row["item"] == item and fund in (row["fund"], TOTAL)
    )
    return standing(books, fund, item) - float(reversed_now)
