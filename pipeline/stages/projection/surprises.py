"""Reads the scenarios that a guaranteed account is projected over, on each basis."""

from datetime import date
from functools import partial
from math import ceil

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.guarantees import Scenarios
from pipeline.actuarial.projection.book import NO_GUARANTEE
from pipeline.actuarial.scenarios import Guarantees
from pipeline.actuarial.surprises import Surprises
from pipeline.actuarial.terms import Account
from pipeline.ingest.scenarios import read_scenarios
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Valuation

_POPULATIONS = {"best_estimate": "in_force", "commencement": "new_business", "expected": "opening"}
"""Basis 1 only runs off what is deferred, and needs no guarantee."""


def read_surprises(valuation: Valuation, product: str, basis: str) -> Surprises | None:
    """None if the basis has no guarantee of this product's to value."""
    terms = valuation.office.settings.products[product]
    if not (isinstance(terms, Account) and terms.guarantee and basis in _POPULATIONS):
        return None
    read = partial(_read, valuation, product, basis)
    return valuation.store.remembered("model_points", (Surprises, product, basis), read)


def assumed_scenarios(valuation: Valuation, product: str, day: date) -> Guarantees:
    office = valuation.office
    group = office.settings.products[product].group
    if assumed := office.basis(day).group(group).guarantees:
        return assumed
    problem = f"{product} has a guarantee, but there are no scenarios to value it over"
    remedy = f"Add `guarantees` under product_groups.{group}, with a volatility or a scenario_file."
    raise settings_error(office.basis_file(day)[1], ["product_groups", group], problem, remedy)


def _read(valuation: Valuation, product: str, basis: str) -> Surprises | None:
    """New business is valued on today's scenarios, with no surprise before they start."""
    office, bases = valuation.office, valuation.bases
    longest = _longest_guarantee(valuation, product, _POPULATIONS[basis])
    if longest is None:
        return None
    day = valuation.opening_date if basis == "expected" else valuation.date
    delay = round(valuation.months_elapsed) if basis == "commencement" else 0
    assumed, months = assumed_scenarios(valuation, product, day), max(longest - delay, 1)
    given = None
    if assumed.scenario_file:
        given = read_scenarios(office, assumed.scenario_file, day, "return", ceil(months / 12))
    is_old = basis != "best_estimate" and product in office.basis(valuation.opening_date).products
    rate = bases.product(product, valuation.opening_date if is_old else valuation.date).earning_rate
    group = office.settings.products[product].group
    expected = bases.discount(group, day) if rate is None else Curve.flat(rate)
    return Surprises.of(Scenarios(assumed, given).returns(), expected, months, delay)


def _longest_guarantee(valuation: Valuation, product: str, population: str) -> int | None:
    """In months. Only an opening that was valued before there was a guarantee may lack amounts."""
    office, terms = valuation.office, []
    may_lack = population == "opening" and valuation.opening_date > office.settings.take_on_date
    for _, book in valuation.points.books(population, product):
        has_amount = book.guaranteed_amount != NO_GUARANTEE
        if not (has_amount.all() or may_lack):
            problem = f"some {population.replace('_', ' ')} policies have no guaranteed_amount"
            remedy = "Give each one's in its extract, or 0 if only contributions are guaranteed."
            keys = ["products", product, "guarantee"]
            raise settings_error(office.root / "office.yaml", keys, problem, remedy)
        if has_amount.any():
            terms.append(int(book.remaining_months[has_amount].max()))
    return max(terms, default=None)
