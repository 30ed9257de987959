"""Rolls asset shares on from the opening valuation or the take-on, and finds the estate."""

import numpy as np
import pandas as pd

from pipeline.actuarial.asset_shares import shares_at_take_on
from pipeline.actuarial.cash_flows import COSTS, OUTGO
from pipeline.actuarial.decrements import yearly_rates
from pipeline.actuarial.groups import Group
from pipeline.actuarial.tables import CLASS_KEYS, Floats
from pipeline.actuarial.terms import LumpSum
from pipeline.stages.engine.stage import Stage, Valuation, sql_stage
from pipeline.stages.participating import has_participating, read_participating_groups
from pipeline.stages.projection.groups import GROUP_READS
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse
from pipeline.warehouse.sql_text import named_sql
from pipeline.warehouse.tables import Table

STARTS = Table.of(
    "asset_share_starts",
    "Each policy's opening asset share, and its charge for claims.",
    {"benefit_number": "bigint", "asset_share": "double", "claim_rate": "double"},
)
_PROFILE = ["product", "entry_half_years", "commencement_year", "term", "year", *CLASS_KEYS]


def start_asset_shares(valuation: Valuation) -> None:
    starts = [_starts(valuation, group) for group in read_participating_groups(valuation)]
    valuation.write(STARTS, pd.concat(starts) if starts else [])


def _starts(valuation: Valuation, group: Group) -> pd.DataFrame:
    entrants = valuation.store.frame("profit/entrants", group.name, group.months_elapsed // 2)
    entrants["asset_share"] = 0.0
    entrants["claim_rate"] = _claim_rates(valuation, entrants) if group.is_conventional else 0.0
    is_opening = entrants["population"] == "opening"
    if is_opening.any():
        if valuation.opening_date == valuation.office.settings.take_on_date:
            shares = _taken_on(valuation, group, entrants[is_opening])
        else:
            shares = _brought_forward(valuation, group)
        entrants.loc[is_opening, "asset_share"] = shares
    return entrants[list(STARTS.columns)]


def _claim_rates(valuation: Valuation, entrants: pd.DataFrame) -> Floats:
    """Yearly, on the opening basis, for the policy year that holds the middle of the period."""
    rates = np.zeros(len(entrants))
    for product, rows in entrants.groupby("product"):
        terms = valuation.office.settings.products[str(product)]
        assert isinstance(terms, LumpSum)
        assumed = projection_basis(valuation, str(product), "expected").assumed
        profile = rows.groupby(_PROFILE).ngroup().to_numpy()
        examples = rows.iloc[np.unique(profile, return_index=True)[1]]
        keys = {key: np.array(examples[key].tolist()) for key in _PROFILE}
        calendar_year = keys["commencement_year"] + keys["year"] - 1
        for cover in terms.covers:
            decrement = getattr(assumed, "mortality" if cover == "death" else cover)
            yearly = yearly_rates(decrement, valuation.bases.table, keys, calendar_year)
            rates[rows.index] += yearly[profile] * (1 + rows["loading"].to_numpy())
    return np.minimum(rates, 1.0)


def _brought_forward(valuation: Valuation, group: Group) -> Floats:
    path = Warehouse(valuation.office, valuation.opening_date).published
    with handover.attached(valuation.store, path, "asset_shares") as selects:
        earlier = f"with earlier_shares as ({selects['asset_shares']})\n"
        shares = valuation.store.frame(earlier + named_sql("profit/opening_shares"), group.name)
    return shares["asset_share"].to_numpy(float)


def _taken_on(valuation: Valuation, group: Group, opening: pd.DataFrame) -> Floats:
    counts = opening["policy_count"].to_numpy()
    if group.is_conventional:
        parts = [_prospective(valuation, group, product) for product in opening["product"].unique()]
        guaranteed, bonus_base = np.concatenate(parts, axis=1)
    else:
        guaranteed = bonus_base = opening["account_balance"].to_numpy() * counts
    return shares_at_take_on(group.opening, guaranteed, bonus_base, counts)


def _prospective(valuation: Valuation, group: Group, product: str) -> Floats:
    """By benefit at the opening date: its BEL, and the value of its base for future bonuses."""
    bases = {"expected": projection_basis(valuation, product, "expected")}
    parts = []
    for numbers, results in project_batches(valuation, "opening", product, bases, by_policy=True):
        values, nil = results["expected"].values, np.zeros(len(numbers))
        bel = sum(
            sign * (1 - group.tax_rate if flow in COSTS else 1) * values.get(flow, nil)
            for flow, sign in OUTGO.items()
        )
        parts.append(np.stack([bel, values.get("bonus_cost_base", nil)]))
    return np.concatenate(parts, axis=1)


STAGES = (
    Stage([STARTS], (*GROUP_READS, "profit/entrants"), start_asset_shares, has_participating),
    sql_stage("profit/asset_shares", has_participating),
    sql_stage("profit/payout_ratios", has_participating),
    sql_stage("profit/estate", has_participating),
)
