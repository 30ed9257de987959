"""Rolls asset shares on from the opening valuation or the take-on, and finds the estate."""

import numpy as np
import pandas as pd

from pipeline.actuarial.cash_flows import COSTS, OUTGO
from pipeline.actuarial.decrements import yearly_rates
from pipeline.actuarial.tables import CLASS_KEYS, Floats
from pipeline.actuarial.terms import LumpSum
from pipeline.stages.engine.stage import Stage, Valuation, with_selects
from pipeline.stages.liabilities.participation import has_participating, is_conventional, tax_rate
from pipeline.stages.projection.group import GROUP_READS, Group
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse

_STARTS = {
    "benefit_number": "bigint",
    **dict.fromkeys(("asset_share", "claim_rate"), "double"),
}
_SELECTS = ("profit/asset_shares", "profit/payout_ratios", "profit/estate")
_ENTRANTS = """
    select
        population, product, rowid as benefit_number, policy_count, account_balance, loading,
        entry_half_years, commencement_year, (term_months + 11) // 12 as term,
        greatest(least((duration + ?)::int // 12 + 1, term), 1) as year,
        coalesce(sex, '') as sex, coalesce(smoker, '') as smoker,
        coalesce(occupation, '') as occupation
    from model_points
    where product_group = ? and population != 'in_force'
    order by rowid
"""
_PROFILE = ["product", "entry_half_years", "commencement_year", "term", "year", *CLASS_KEYS]


def roll_asset_shares(valuation: Valuation) -> None:
    store = valuation.store
    store.write("asset_share_starts", _STARTS, [])
    is_take_on = valuation.opening_date == valuation.office.settings.take_on_date
    for group in Group.each(valuation):
        if group.settings.method != "participating":
            continue
        entrants = store.frame(_ENTRANTS, valuation.months_elapsed // 2, group.name)
        entrants = entrants.assign(asset_share=0.0, claim_rate=_claim_rates(group, entrants))
        is_opening = entrants["population"] == "opening"
        if is_opening.any():
            opening = _taken_on if is_take_on else _brought_forward
            entrants.loc[is_opening, "asset_share"] = opening(group, entrants[is_opening])
        store.append("asset_share_starts", entrants[list(_STARTS)])
    for table in _SELECTS:
        store.build(table)


def _claim_rates(group: Group, entrants: pd.DataFrame) -> Floats:
    """Yearly, on the opening basis, for the policy year that holds the middle of the period."""
    valuation, rates = group.valuation, np.zeros(len(entrants))
    for product, rows in entrants.groupby("product") if is_conventional(group) else ():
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


def _brought_forward(group: Group, _: pd.DataFrame) -> Floats:
    """A policy that had not yet commenced, or did not then participate, starts from nil."""
    valuation = group.valuation
    path = Warehouse(valuation.office, valuation.opening_date).published
    sql = """
        select coalesce(held.asset_share, 0) as asset_share
        from model_points as points
        left join (from ({}) where status = 'in_force') as held
            using (policy_id, benefit_id)
        where points.product_group = ? and points.population = 'opening'
        order by points.rowid
    """
    with handover.attached(valuation.store, path, "asset_shares") as selects:
        sql = sql.format(selects["asset_shares"])
        return valuation.store.frame(sql, group.name)["asset_share"].to_numpy(float)


def _taken_on(group: Group, opening: pd.DataFrame) -> Floats:
    """Each policy gets its guaranteed value, and shares the rest as it would share a bonus."""
    held, counts = group.opening, opening["policy_count"].to_numpy()
    if held.by_carrier("asset_shares"):
        total = held.value("asset_shares")
    else:
        total = held.value("policy_liability") + held.value("cost_of_declared_bonus")
        total -= held.value("claims_reserves") + held.value("cost_of_guarantees")
    if is_conventional(group):
        parts = [_prospective(group, product) for product in opening["product"].unique()]
        guaranteed, weights = np.concatenate(parts, axis=1)
    else:
        guaranteed = weights = opening["account_balance"].to_numpy() * counts
    shares = guaranteed + (total - guaranteed.sum()) * weights / (weights.sum() or 1.0)
    return np.asarray(shares / np.where(counts > 0, counts, np.inf))


def _prospective(group: Group, product: str) -> Floats:
    """By benefit at the opening date: its BEL, and the value of its base for future bonuses."""
    valuation, relief = group.valuation, 1 - tax_rate(group)
    bases = {"expected": projection_basis(valuation, product, "expected")}
    parts = []
    for numbers, results in project_batches(valuation, "opening", product, bases, by_policy=True):
        values, nil = results["expected"].values, np.zeros(len(numbers))
        bel = sum(
            sign * (relief if flow in COSTS else 1) * values.get(flow, nil)
            for flow, sign in OUTGO.items()
        )
        parts.append(np.stack([bel, values.get("bonus_cost_base", nil)]))
    return np.concatenate(parts, axis=1)


_STAGE = Stage(
    {
        "asset_shares": "",
        "asset_share_starts": "Each policy's opening asset share, and its charge for claims.",
    },
    (*GROUP_READS, "model_points"),
    roll_asset_shares,
    has_participating,
)
STAGES = (with_selects(_STAGE, *_SELECTS),)
