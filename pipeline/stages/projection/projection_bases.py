"""Reads what a product is projected on. `actuarial/projection/bases.py` defines each basis."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.dates import months_elapsed
from pipeline.actuarial.projection import bases as rules
from pipeline.actuarial.projection.pricing import Pricing, known_changes
from pipeline.actuarial.projection.run import Projector, table_names
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.terms import Supplied
from pipeline.office.aasb17_settings import reports_aasb17
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.treaties import read_cessions, undated_treaty
from pipeline.stages.engine.workers import on_cluster
from pipeline.stages.inputs.opening import read_opening
from pipeline.stages.projection.surprises import read_surprises
from pipeline.threads import shared_map


def projection_bases(valuation: Valuation, population: str, product: str) -> list[str]:
    settings = valuation.office.settings
    method = settings.product_groups[settings.products[product].group].method
    is_take_on = valuation.date == settings.take_on_date
    return rules.bases_of(population, method == "participating", is_take_on)


def discount_curve(valuation: Valuation, group: str, basis: str) -> Curve:
    """The curve that a group's cash flows on `basis` are valued on, from their own time 0."""
    today = valuation.bases.discount(group, valuation.date)
    if basis in rules.ON_TODAYS_CURVE:
        return today
    opening = valuation.bases.discount(group, valuation.opening_date)
    return rules.curve_from_opening(basis, opening, today, valuation.months_elapsed)


def projection_basis(valuation: Valuation, product: str, basis: str) -> ProjectionBasis:
    office, today, opened = valuation.office, valuation.date, valuation.opening_date
    group = office.settings.products[product].group
    assumed_at = first_basis(valuation, product, today if basis == "best_estimate" else opened)
    time_zero = opened if basis in rules.FROM_OPENING_DATE else today
    inflation_at = opened if basis in rules.ON_OPENING_INFLATION else today
    carriers = office.settings.product_groups[group].profit_carriers
    opening = read_opening(valuation.store, group)
    opening_carriers = opening.by_carrier("profit_margin") | opening.by_carrier("carrier_value")
    return ProjectionBasis(
        valuation.bases.product(product, assumed_at),
        discount_curve(valuation, group, basis),
        rules.price_levels(
            past_inflation=office.basis(assumed_at).expense_inflation.rate,
            future_inflation=office.basis(inflation_at).expense_inflation.rate,
            months_since_priced=months_elapsed(office.basis_file(assumed_at)[0], today),
            today=months_elapsed(time_zero, today),
        ),
        counts_policies="policies" in {*carriers, *opening_carriers},
        counts_return="investment_return" in {*carriers, *opening_carriers},
        counts_cover=basis in rules.BY_CELL and reports_aasb17(office),
        inflates_acquisition=time_zero != today,
        pricing=_pricing(valuation, product, basis, assumed_at),
        cessions=read_cessions(valuation, product, assumed_at, time_zero),
        scenarios=read_surprises(valuation, product, basis),
    )


def on_todays_treaties(
    valuation: Valuation, product: str, basis: ProjectionBasis
) -> ProjectionBasis:
    """A basis from the opening date, with all that has been announced since."""
    known = read_cessions(valuation, product, valuation.date, valuation.opening_date)
    return replace(basis, cessions=known)


def _pricing(valuation: Valuation, product: str, basis: str, known_at: date) -> Pricing:
    store = valuation.store
    changes = known_changes(valuation.office.settings.products[product], known_at)
    if basis not in rules.BEFORE_REPRICING:
        return Pricing(changes)
    (found,) = store.remembered(
        "repriced_benefits", Pricing, lambda: store.rows("projection/repriced_products")
    )
    return Pricing(changes, product in found["repriced"], product in found["increased"])


def first_basis(valuation: Valuation, product: str, day: date) -> date:
    """A product launched during the year has only today's assumptions."""
    return day if product in valuation.office.basis(day).products else valuation.date


def read_projector(
    valuation: Valuation, product: str, bases: Sequence[ProjectionBasis]
) -> Projector:
    settings = valuation.office.settings
    terms = settings.products[product]
    assert not isinstance(terms, Supplied)
    treaty = undated_treaty(valuation, product)
    tables = {name: valuation.bases.table(name) for name in table_names(terms, treaty, bases)}
    # A cluster gives each of its own threads a task.
    return Projector(terms, treaty, bases, tables.__getitem__, map if on_cluster() else shared_map)
