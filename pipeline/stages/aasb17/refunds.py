"""Reads the profit shares still to come, which are among schemes' fulfilment cash flows."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.actuarial.aasb17.portfolio import Portfolio, RenewalSet
from pipeline.actuarial.profit_shares import later_rate
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.schemes import read_scheme_years, read_schemes, yearly_refunds

_SCHEME = ["policy_id", "benefit_id"]
_SET = ["product", "cohort", "contract_group", "renewal_cohort"]


def with_refunds(valuation: Valuation, portfolio: Portfolio) -> Portfolio:
    """Each set bears its own schemes'. What has accrued is among the incurred claims."""
    if not portfolio.products.keys() & portfolio.group.profit_shares.keys():
        return portfolio
    schemes, curve = _read_schemes(valuation, portfolio), portfolio.closing_curve
    rows = schemes.groupby(_SET).indices
    sets = {}
    for key, cover in portfolio.renewal_sets.items():
        own = schemes.iloc[np.asarray(rows.get(_key(key), []), int)]
        is_yearly = portfolio.products[key.product].contract_boundary == "anniversary"
        inside = "_inside" * is_yearly
        later = (own["yearly_refund"] * own[f"later_months{inside}"]).to_numpy()
        rate = later_rate(later, (own["premium"] * own[f"months_left{inside}"]).to_numpy())
        refunds = own["to_accrue"].sum() + rate * cover.flows.value("earned_premiums", curve)
        sets[key] = cover._replace(refunds=float(refunds))
    on_renewals = {}
    for cell, flows in portfolio.projected.renewals.items():
        own = schemes[schemes["product"] == cell.product]
        months = (own["months_left"] - own["months_left_inside"]).to_numpy()
        refunds, premiums = (own[name].to_numpy() * months for name in ("yearly_refund", "premium"))
        value = flows.value("earned_premiums", curve)
        on_renewals[cell.product] = later_rate(refunds, premiums) * value
    return replace(portfolio, renewal_sets=sets, renewal_refunds=on_renewals)


def _key(key: RenewalSet) -> tuple[object, ...]:
    return key.product, key.commenced, key.extract_group, key.cohort


def _read_schemes(valuation: Valuation, portfolio: Portfolio) -> pd.DataFrame:
    """With each one's refund for a whole year, and what its current year has still to accrue."""
    group = portfolio.group
    years = read_scheme_years(valuation, group)
    current = years.loc[years["profit_share"] > 0, _SCHEME]
    current["to_accrue"] = read_schemes(valuation, group).years.still_to_accrue
    terms = valuation.store.frame("liabilities/scheme_terms", group.name, "in_force")
    terms["yearly_refund"] = yearly_refunds(valuation, group, terms, valuation.date)
    # A scheme that has yet to commence, or has no profit share, has no current year.
    return terms.merge(current, how="left", on=_SCHEME).fillna({"to_accrue": 0.0})
