"""Reads group risk schemes, and what their profit shares are expected to refund."""

from collections.abc import Collection
from dataclasses import fields
from datetime import date

import numpy as np
import pandas as pd

from pipeline.actuarial.accumulation import Schemes
from pipeline.actuarial.groups import Group
from pipeline.actuarial.guarantees import Scenarios
from pipeline.actuarial.profit_shares import RefundBasis, later_rate
from pipeline.actuarial.scenarios import Claims
from pipeline.actuarial.tables import Floats
from pipeline.ingest.files import file_named
from pipeline.ingest.scenarios import read_scenarios
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.projection_bases import first_basis
from pipeline.stages.results import read_claims_reserves

SCHEME_READS = ("scheme_years", "liabilities/scheme_terms", "claims_reserves")


def read_schemes(valuation: Valuation, group: Group) -> Schemes:
    years = read_scheme_years(valuation, group)
    loss_ratios = {
        product: valuation.bases.product(product, valuation.date).loss_ratio
        for product in years["product"][years["profit_share"] > 0].unique()
    }
    columns = [field.name for field in fields(Schemes) if field.name in years]
    return Schemes(
        **{name: years[name].to_numpy(float) for name in columns},
        loss_ratio=years["product"].map(loss_ratios).to_numpy(float),
        ibnr=read_claims_reserves(valuation, group, reserve="ibnr"),
        claims=_claims(valuation, group, valuation.date) if loss_ratios else None,
        later_rate=read_later_rate(valuation, group, "in_force"),
    )


def read_scheme_years(valuation: Valuation, group: Group) -> pd.DataFrame:
    store = valuation.store
    years = store.remembered("scheme_years", "all", lambda: store.frame("scheme_years"))
    return years[years["product_group"] == group.name]


def read_later_rate(valuation: Valuation, group: Group, population: str) -> float:
    """Schemes in force are on today's basis, and new business as issued is on the opening one."""
    if not group.profit_shares:
        return 0.0
    terms = valuation.store.frame("liabilities/scheme_terms", group.name, population)
    later = terms[terms["later_months"] > 0]
    day = valuation.date if population == "in_force" else valuation.opening_date
    refunds = yearly_refunds(valuation, group, later, day) * later["later_months"].to_numpy()
    return later_rate(refunds, (terms["premium"] * terms["months_left"]).to_numpy())


def yearly_refunds(valuation: Valuation, group: Group, terms: pd.DataFrame, day: date) -> Floats:
    """For each row of `scheme_terms`, the refund expected of a whole year on the basis at `day`."""
    refunds, premiums = np.zeros(len(terms)), terms["premium"].to_numpy(float)
    for product in group.profit_shares:
        if (rows := (terms["product"] == product).to_numpy()).any():
            basis = _refund_basis(valuation, group, product, day)
            refunds[rows] = basis.yearly(premiums[rows])
    return refunds


def read_asymmetry(
    valuation: Valuation, group: Group, earning: Collection[str]
) -> dict[tuple[str, bool], float]:
    """On the opening basis, for old and new schemes of the products that are `earning` premium."""
    rates = {}
    for product in (name for name in group.profit_shares if name in earning):
        basis = _refund_basis(valuation, group, product, valuation.opening_date)
        exposure = valuation.store.frame("analysis/scheme_exposure", product)
        for is_new in (False, True):
            years = exposure[exposure["is_new"] == is_new]
            premiums = years["premium"].to_numpy(float)
            rates[product, is_new] = basis.asymmetry(premiums, years["years"].to_numpy(float))
    return rates


def _refund_basis(valuation: Valuation, group: Group, product: str, day: date) -> RefundBasis:
    day = first_basis(valuation, product, day)
    loss_ratio = valuation.bases.product(product, day).loss_ratio or 0.0
    return RefundBasis(group.profit_shares[product], loss_ratio, _claims(valuation, group, day))


def _claims(valuation: Valuation, group: Group, day: date) -> Claims | None:
    """A take-on needs no scenario file of its own: without one, it has today's of that name."""
    office = valuation.office
    assumed = office.basis(day).group(group.name).guarantees
    if assumed is None or (name := assumed.scenario_file) is None:
        return Scenarios(assumed).claims() if assumed else None
    market = office.latest("market", day)
    if day == office.settings.take_on_date and not (market and file_named(market[1], name)):
        day = valuation.date
    return Scenarios(assumed, read_scenarios(office, name, day, "claims_multiple", 1)).claims()
