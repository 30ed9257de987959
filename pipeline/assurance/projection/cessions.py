"""What each of its product's dated treaties takes of a drawn benefit."""

from datetime import date
from typing import Any

from pipeline.assurance.books import Books
from pipeline.assurance.projection.bases import months_between
from pipeline.assurance.projection.benefit import DAY, Ceded, ceded_share
from pipeline.assurance.projection.sample import Drawn
from pipeline.assurance.treaties import is_dated, known_treaties, takes, treaty_names

ON_LIFE = "assurance/benefits_on_life"


def cessions_of(books: Books, drawn: Drawn, known_at: date) -> list[Ceded]:
    """Under the treaties as they were known then."""
    row, terms = drawn.row, books.settings.products[drawn.row.product]
    as_at = books.day if drawn.population == "in_force" else books.opened
    found = []
    for name, treaty in known_treaties(books.settings, [terms], known_at).items():
        if is_dated(books.settings.treaties[name]) and takes(treaty, row.commencement_date):
            items = (treaty.starts, treaty.recaptured, *treaty.changes)
            months = {each.start: nearest_month(each.start, as_at) for each in items if each}
            for past in (each.start for each in treaty.changes if each.start <= as_at):
                months[past] = -int(months_between(past - DAY, as_at) + 0.5)
            share = ceded_share(treaty, _life_cover(books, drawn, name, treaty))
            found.append(Ceded(treaty, share, months))
    return found


def nearest_month(day: date, as_at: date) -> int:
    """The month from time 0 whose start is nearest, or -1 for a day that is past."""
    return int(months_between(as_at, day - DAY) + 0.5) if day > as_at else -1


def _life_cover(books: Books, drawn: Drawn, name: str, treaty: Any) -> float:
    """Of the benefits that the treaty takes. New business joins what the life had before it."""
    if treaty.retention is None or drawn.row.life_id is None:
        return float(drawn.row.sum_insured or 0.0)
    on_life = books.select(ON_LIFE, drawn.row.life_id, books.day, books.opened)
    return sum(
        each.sum_insured or 0.0
        for each in on_life
        if each.population == drawn.population
        and name in treaty_names(books.settings.products[each.product])
        and takes(treaty, each.commencement_date)
    )
