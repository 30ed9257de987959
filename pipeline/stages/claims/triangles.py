"""Places the reported claims in each product group's triangle, and selects its factors."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date

import numpy as np

from pipeline.actuarial.ibnr import develop, if_known
from pipeline.actuarial.reserve_basis import IbnrBasis, ReserveBasis
from pipeline.actuarial.triangles import Triangle, standard_errors
from pipeline.errors import InputError
from pipeline.office.yaml_files import blaming
from pipeline.stages.engine.stage import Valuation
from pipeline.strict import SettingError
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class AdmissionRate:
    product_group: str
    source: str
    admission_rate: float | None


@dataclass(frozen=True)
class OriginPeriod:
    product_group: str
    origin_start: date
    origin_end: date
    origin: int


@dataclass(frozen=True)
class DevelopmentFactor:
    product_group: str
    lag: int
    origins_used: int
    average: float | None
    selected: float
    to_ultimate: float
    sigma: float | None
    selection: str


BASES = Table.of(
    "reserve_bases", "Each product group's reserving source and admission rate.", AdmissionRate
)
PERIODS = Table.of("origin_periods", "The periods of each product group's triangle.", OriginPeriod)
FACTORS = Table.of(
    "development_factors",
    "Averaged and selected factors by product group and lag.",
    DevelopmentFactor,
)


def record_bases(valuation: Valuation) -> None:
    bases = _reserve_bases(valuation).items()
    rates = [AdmissionRate(group, basis.source, basis.admission_rate) for group, basis in bases]
    periods = []
    for group, basis in ibnr_bases(valuation).items():
        with blaming_basis(valuation, group, "ibnr"):
            if not valuation.office.declares("claims"):
                raise SettingError("IBNR needs the claims extract", "Declare it in office.yaml.")
        for origin, period in enumerate(basis.origin_periods(valuation.date)):
            periods.append(OriginPeriod(group, *period, origin))
    valuation.write(BASES, rates)
    valuation.write(PERIODS, periods)


def select_development_factors(valuation: Valuation) -> None:
    bases = ibnr_bases(valuation).items()
    valuation.write(FACTORS, [row for each in bases for row in _factors(valuation, *each)])


def _factors(valuation: Valuation, group: str, basis: IbnrBasis) -> Iterator[DevelopmentFactor]:
    triangle = read_triangle(valuation, group, basis)
    if triangle is None:
        return
    with blaming_basis(valuation, group, "ibnr"):
        development = develop(triangle, valuation.date, basis)
    sigmas = standard_errors(triangle, development).sigmas
    for lag, selected in enumerate(development.factors):
        yield DevelopmentFactor(
            group,
            lag,
            origins_used=int(development.is_used[:, lag].sum()),
            average=if_known(development.averages[lag]),
            selected=selected,
            to_ultimate=development.to_ultimate[lag],
            sigma=if_known(sigmas[lag]),
            selection="override" if lag in basis.factors.overrides else "average",
        )
    tail = development.tail
    yield DevelopmentFactor(group, len(sigmas), 0, None, tail, tail, None, "tail")


def _reserve_bases(valuation: Valuation) -> dict[str, ReserveBasis]:
    groups = sorted(valuation.office.basis(valuation.date).product_groups.items())
    return {name: group.claims_reserves for name, group in groups if group.claims_reserves}


def ibnr_bases(valuation: Valuation) -> dict[str, IbnrBasis]:
    return {group: basis.ibnr for group, basis in _reserve_bases(valuation).items() if basis.ibnr}


def read_triangle(valuation: Valuation, group: str, basis: IbnrBasis) -> Triangle | None:
    if basis.method == "average_delay":
        return None
    rows = valuation.store.rows("claims/triangle_rows", group)
    triangle = Triangle.of([row["cumulative"] for row in rows])
    for origin, lag in np.argwhere(triangle.cumulative < 0):
        problem = (
            f"{group}'s claims incurred in the period to {rows[origin]['origin_end']} add up "
            f"to {triangle.cumulative[origin, lag]:,.2f} at lag {lag}"
        )
        remedy = "Add the claim that a negative amount reduces, or correct that row's dates."
        raise InputError(valuation.office.extract_folder(valuation.date), "claims", problem, remedy)
    return triangle


def blaming_basis(valuation: Valuation, group: str, *keys: str) -> AbstractContextManager[None]:
    path = valuation.office.basis_file(valuation.date)[1]
    return blaming(path, "product_groups", group, "claims_reserves", *keys)
