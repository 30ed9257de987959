"""Sets a fund's figures beside the items and lines of the statements that should show them."""

from collections.abc import Iterator, Mapping

from pipeline.assurance.books import Books
from pipeline.assurance.figures import CENTS, Figure
from pipeline.office.layouts import KEY_LINES, Layouts
from pipeline.office.yaml_files import read_settings

READS = ("assurance/statement_amounts",)
TOTAL = "total"
Lines = Mapping[tuple[str, str], Mapping[str, float]]
"""By regime and statement, and then by line."""


def has_ledger(books: Books) -> bool:
    return "ledger" in books.settings.extracts


def groups_in(books: Books, fund: str) -> list[str]:
    groups = books.settings.product_groups
    return sorted(name for name, group in groups.items() if fund in (group.fund, TOTAL))


def rounding(books: Books, fund: str) -> float:
    """Each group's tax is rounded to the cent twice: on its profit, and on own credit."""
    return CENTS + 0.01 * len(groups_in(books, fund))


def item_figures(books: Books, fund: str, debits: Mapping[str, float]) -> Iterator[Figure]:
    """Every layout is made of these. One that is nil has no row."""
    amounts = books.once(_amounts, _amounts, books)
    for item, worked in debits.items() if fund != TOTAL else ():
        published = amounts.get((None, None, fund, item), 0.0)
        yield Figure(fund, f"statement item {item}", worked, published, rounding(books, fund))


def line_figures(books: Books, fund: str, lines: Lines) -> Iterator[Figure]:
    """In a statement that the office lays out itself, only the key lines keep their meaning."""
    amounts, own = books.once(_amounts, _amounts, books), books.once(_own, _own, books)
    for (regime, statement), worked in lines.items():
        if regime not in books.settings.regimes or not amounts:
            continue
        for line, amount in worked.items():
            if line in KEY_LINES or regime not in own:
                published = amounts.get((regime, statement, fund, line))
                name = f"{regime} {statement}, {line}"
                yield Figure(fund, name, amount, published, rounding(books, fund))


def _amounts(books: Books) -> dict[tuple[str | None, ...], float]:
    return {
        (row["regime"], row["statement"], row["fund"], row["line"]): row["amount"]
        for row in books.store.rows("assurance/statement_amounts")
    }


def _own(books: Books) -> set[str]:
    """The regimes with a layout of the office's. One statement may take lines from another."""
    path = books.office.root / "layouts.yaml"
    return set(read_settings(path, Layouts)) if path.exists() else set()
