"""The bases that each population is projected on."""

from datetime import date

import numpy as np

from pipeline.actuarial.curves import HORIZON, Curve
from pipeline.actuarial.dates import months_elapsed
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import Floats
from pipeline.office.aasb17_settings import reports_aasb17
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.inputs.opening import read_opening


def projection_bases(valuation: Valuation, population: str, product: str) -> list[str]:
    """
    best_estimate  today's policies on today's assumptions (basis 2)
    basis_1        today's policies on the opening assumptions, with today's market rates
    old_basis      today's participating policies on the opening assumptions and market rates
    commencement   new business from the opening date, on basis 1
    expected       the opening policies, and participating new business, from the opening date
                   on the old basis
    """
    settings = valuation.office.settings
    group = settings.product_groups[settings.products[product].group]
    is_participating = group.method == "participating"
    if population != "in_force":
        return ["expected" if is_participating or population == "opening" else "commencement"]
    if valuation.date == settings.take_on_date:
        return ["best_estimate"]
    return ["best_estimate", "old_basis" if is_participating else "basis_1"]


def discount_curve(valuation: Valuation, group: str, basis: str) -> Curve:
    """The curve that a group's cash flows on `basis` are valued on, from their own time 0."""
    today = valuation.bases.discount(group, valuation.date)
    if basis in ("best_estimate", "basis_1"):
        return today
    opening = valuation.bases.discount(group, valuation.opening_date)
    if basis == "commencement":
        # Business written after rates moved was priced on the new rates, so it has no market gain.
        return opening.then(round(valuation.months_elapsed), today)
    return opening.rolled(valuation.months_elapsed) if basis == "old_basis" else opening


def projection_basis(valuation: Valuation, product: str, basis: str) -> ProjectionBasis:
    settings, today, opened = valuation.office.settings, valuation.date, valuation.opening_date
    assumed_at = today if basis == "best_estimate" else opened
    time_zero = opened if basis in ("commencement", "expected") else today
    inflation_at = opened if basis in ("old_basis", "expected") else today
    assumed_at, group = (
        first_basis(valuation, product, assumed_at),
        settings.products[product].group,
    )
    opening_carriers = read_opening(valuation.store, group).by_carrier("profit_margin")
    return ProjectionBasis(
        valuation.bases.product(product, assumed_at),
        discount_curve(valuation, group, basis),
        _prices(valuation, assumed_at, inflation_at, time_zero),
        counts_policies="policies"
        in {*settings.product_groups[group].profit_carriers, *opening_carriers},
        counts_cover=basis in ("best_estimate", "commencement", "expected")
        and reports_aasb17(valuation.office),
        inflates_acquisition=time_zero == opened != today,
    )


def first_basis(valuation: Valuation, product: str, day: date) -> date:
    """A product launched during the year has only today's assumptions."""
    return day if product in valuation.office.basis(day).products else valuation.date


def _prices(valuation: Valuation, assumed_at: date, inflation_at: date, time_zero: date) -> Floats:
    """Unit costs grow from their basis's date, at its inflation until today."""
    office = valuation.office
    priced_on = office.basis_file(assumed_at)[0]
    past, future = (office.basis(day).expense_inflation.rate for day in (assumed_at, inflation_at))
    since_today = np.arange(HORIZON) - months_elapsed(time_zero, valuation.date)
    until_today = months_elapsed(priced_on, valuation.date) + np.minimum(since_today, 0)
    level = (1 + past) ** (until_today / 12)
    return np.asarray(level * (1 + future) ** (since_today.clip(min=0) / 12))
