"""Chooses the benefits to project: the largest, enough to show every feature, and some by lot."""

from collections import defaultdict
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

from pipeline.assurance.books import Books
from pipeline.assurance.treaties import known_treaties

POPULATIONS = ("in_force", "new_business", "opening")
MOST = 30
"""Of one product and population, in case occupations are free text."""
_SOURCES = ("policies", "opening_policies", "new_business")
_NOT_FEATURES = {
    *("population", "product", "least_draw", "drawn_place", "drawn_life_cover"),
    *("benefits", "policies", "cover"),
}


@dataclass(frozen=True)
class Drawn:
    population: str
    row: Any
    """Of its extract."""
    life_cover: float
    """All the cover on its life under its surplus treaty."""


@dataclass(frozen=True)
class Sample:
    drawn: list[Drawn]
    """By product, each led by its largest benefit in force."""
    strata: list[Any]
    """Every benefit, totalled by its features."""


def sample_of(books: Books) -> Sample:
    """The first calculation asks too, to learn which benefits' values to keep."""
    return books.store.remembered("policies", (Sample, books.fingerprint), lambda: _draw(books))


def _draw(books: Books) -> Sample:
    strata, products = _strata(books), books.settings.products
    by_product = defaultdict(list)
    for stratum in strata:
        by_product[stratum.product, stratum.population].append(stratum)
    chosen, seen_earlier = [], defaultdict[object, set[object]](set)
    for product in sorted(products):
        for population in POPULATIONS:
            # Today's benefits show each product's features, and the others each kind's.
            scope = product if population == "in_force" else (products[product].kind, population)
            if found := by_product[product, population]:
                chosen += _showing_every_feature(found, seen_earlier[scope])
    places = ([each.drawn_place for each in chosen if each.source == name] for name in _SOURCES)
    rows = {
        (row.source, row.place): row for row in books.select("assurance/drawn_benefits", *places)
    }
    drawn = [
        Drawn(each.population, rows[each.source, each.drawn_place], each.drawn_life_cover)
        for each in chosen
    ]
    return Sample(drawn, strata)


def _strata(books: Books) -> list[Any]:
    """In the order of their draws."""
    products, treaties = books.settings.products, books.settings.treaties
    named = [known_treaties(books.settings, [terms], books.day) for terms in products.values()]
    surplus = [next((n for n in each if each[n].kind == "surplus"), None) for each in named]
    retentions = [name and treaties[name].retention for name in surplus]
    # Policies that commence on either side of one of these may be under different treaties.
    ends = [[(t.starts, t.closes, t.recaptured) for t in each.values()] for each in named]
    dates = [[item.start for items in each for item in items if item] for each in ends]
    models = [getattr(terms, "model", None) for terms in products.values()]
    accidents = [getattr(terms, "accident", None) for terms in products.values()]
    waits = [each.only_months if each else None for each in accidents]
    with_fees = [name for name, terms in products.items() if getattr(terms, "policy_fee", None)]
    assumed = books.basis().products
    with_clawback = [name for name in assumed if assumed[name].commission.clawback]
    dated = (books.fingerprint, books.day, books.opened)
    rows = books.store.rows(
        "assurance/benefit_strata",
        *dated,
        list(products),
        surplus,
        retentions,
        models,
        dates,
        waits,
        with_fees,
        with_clawback,
    )
    return [SimpleNamespace(**row) for row in rows]


def _showing_every_feature(strata: list[Any], seen: set[object]) -> list[Any]:
    """The largest and the first drawn; then whichever shows most that is new, until none does."""
    features = [{each for each in vars(s).items() if each[0] not in _NOT_FEATURES} for s in strata]
    largest = [place for place, stratum in enumerate(strata) if stratum.is_largest]
    chosen = list(dict.fromkeys([*largest[:1], 0]))
    seen.update(*(features[place] for place in chosen))
    while len(chosen) < MOST:
        features = [each - seen for each in features]
        best = max(features, key=len)
        if not best:
            break
        chosen.append(features.index(best))
        seen.update(best)
    return [strata[place] for place in chosen]
