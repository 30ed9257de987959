"""Reads a product's treaties, as the opening date and the valuation date know them."""

from datetime import date

from pipeline.actuarial.projection import cessions as rules
from pipeline.actuarial.projection.cessions import Cession
from pipeline.actuarial.terms import Product
from pipeline.actuarial.terms.treaties import Days, Treaty, known_at
from pipeline.stages.engine.stage import Valuation


def treaties_of(valuation: Valuation, product: str) -> dict[str, Treaty]:
    """With all their dates, announced or not."""
    settings = valuation.office.settings
    return {name: settings.treaties[name] for name in settings.products[product].treaties}


def group_treaties(valuation: Valuation, group: str, day: date) -> dict[str, Treaty]:
    """Those of its products, as they were known on `day`."""
    products = valuation.office.settings.products_of(group)
    named = {name: each for p in products for name, each in treaties_of(valuation, p).items()}
    return known_at(dict(sorted(named.items())), day)


def known_products(valuation: Valuation, group: str) -> dict[str, Product]:
    """The group's, naming no treaty that has yet to be announced."""
    known = group_treaties(valuation, group, valuation.date)
    return {
        name: terms
        if known.keys() >= {*terms.treaties}
        else terms.model_copy(update={"treaty": tuple(filter(known.get, terms.treaties)) or None})
        for name, terms in valuation.office.settings.products_of(group).items()
    }


def is_recaptured(valuation: Valuation, group: str) -> bool:
    """Whether the group has had treaties, and has none in force or announced."""
    known = group_treaties(valuation, group, valuation.date).values()
    return bool(known) and all(treaty.cover.stop <= valuation.date for treaty in known)


def undated_treaty(valuation: Valuation, product: str) -> Treaty | None:
    """A product that has one has no other, since they would overlap."""
    return next((t for t in treaties_of(valuation, product).values() if not t.events), None)


def dated_treaties(valuation: Valuation, product: str) -> dict[str, Treaty]:
    return {name: each for name, each in treaties_of(valuation, product).items() if each.events}


def ceded_books(valuation: Valuation, product: str) -> list[tuple[str, Days]]:
    """What each place in its model points' `ceded_shares` is for."""
    dated = dated_treaties(valuation, product)
    return rules.ceded_books(dated, valuation.opening_date, valuation.date)


def read_cessions(
    valuation: Valuation, product: str, known: date, as_at: date
) -> tuple[Cession, ...]:
    """Its dated treaties as `known` had them, for a projection from the end of `as_at`."""
    dated = dated_treaties(valuation, product)
    return rules.cessions(dated, ceded_books(valuation, product), known, as_at)
