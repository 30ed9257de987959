"""The market value of a group's liabilities, after Truslove's Risk Discount Rates."""

from dataclasses import dataclass
from math import log
from statistics import NormalDist

from pipeline.actuarial.cash_flows import ACQUISITION, CLAIMS, FROM_BALANCES, RUNNING_COSTS, Signs
from pipeline.actuarial.money import Cents
from pipeline.actuarial.risk.groups import (
    OUTGO_BY_SIDE,
    GroupKey,
    ValuedGroup,
    insured_claims,
    published,
)
from pipeline.actuarial.risk.overlays import MATCHED
from pipeline.actuarial.risk.quantile import STEP, STEPS
from pipeline.actuarial.risk.settings import Component, MarketValue
from pipeline.actuarial.terms import Account

_POLICIES: dict[Component, Signs] = {
    "claims": CLAIMS,
    "savings": {"surrenders": 1, "maturities": 1},
    "expenses": RUNNING_COSTS,
    "acquisition": {**ACQUISITION, "clawbacks": -1},
    "premiums": {"premiums": -1, "renewal_commissions": 1, "stamp_duty": 1},
}
_ACCOUNTS: dict[Component, Signs] = {
    "claims": {"death_strain": 1},
    "expenses": RUNNING_COSTS,
    "acquisition": ACQUISITION,
    "premiums": {"fees": -1, "renewal_commissions": 1},
}
_BALANCES: Signs = {**FROM_BALANCES, "premiums": -1}
_REINSURED: dict[Component, Signs] = {
    "claims": {"reinsurance_recoveries": 1},
    "premiums": {"reinsurance_premiums": -1, "reinsurance_commissions": 1},
}
_AS_PUBLISHED = (
    "claims_reserves",
    "accrued_profit_share",
    "cost_of_guarantees",
    "fluctuation_reserve",
    "impairment",
)


@dataclass(frozen=True)
class MarketComponent:
    key: GroupKey
    side: str
    component: str
    risk_premium_rate: float
    at_matching_yield: Cents
    amount: Cents


@dataclass(frozen=True)
class MarketLiability:
    key: GroupKey
    side: str
    best_estimate: Cents
    risk_premiums: Cents
    margin_against_ruin: Cents
    market_value: Cents
    policy_liability: Cents


@dataclass(frozen=True)
class MarketReserves:
    key: GroupKey
    fluctuation_reserve: Cents
    mismatch_reserve: Cents
    asset_yield_rate: float
    liability_yield_rate: float
    geared_return_rate: float | None


def market_valuation(
    group: ValuedGroup, settings: MarketValue
) -> tuple[list[MarketLiability], list[MarketComponent], MarketReserves]:
    """Market value = the components + the margin against ruin on the exposure to claim rates."""
    variation = settings.claims_variation
    rate = margin_against_ruin(variation, _reserve_rate(settings), settings.ruin_probability)
    against_ruin = {side: rate * _exposure(group, side) for side in group.sides.values()}
    sides, components = [], []
    for side in group.sides:
        parts = _components(group, settings, side)
        matched = sum(each.at_matching_yield for each in parts)
        amount = sum(each.amount for each in parts)
        ruin = published(against_ruin, side)
        figures = (matched, amount - matched, ruin, amount + ruin, _as_published(group, side))
        sides.append(MarketLiability(group.key, side, *figures))
        components += parts
    net_value = sides[0].market_value - sum(ceded.market_value for ceded in sides[1:])
    return sides, components, _reserves(group, settings, net_value)


def _components(group: ValuedGroup, settings: MarketValue, side: str) -> list[MarketComponent]:
    """Each kind of cash flow, at the matching yield plus its own risk premium."""
    flows, matching = group.counted(group.under(MATCHED)), group.matching_yield()
    is_account = isinstance(group.terms, Account)
    gross = _ACCOUNTS if is_account else _POLICIES
    components = []
    for name, signs in (gross if side == "gross" else _REINSURED).items():
        premium = settings.premium(name)
        matched = flows.value(signs, matching)
        amount = flows.value(signs, group.matching_yield(premium))
        components.append(MarketComponent(group.key, side, name, premium, matched, amount))
    others = {name: _as_published(group, side, name) for name in _AS_PUBLISHED}
    if side == "gross":
        others["account_balances"] = is_account * flows.value(_BALANCES, matching)
        to_earn = flows.value("earned_premiums", matching)
        others["future_profit_share"] = group.reserves.refunds_to_come(to_earn)
        if group.has_linked_guarantees:
            others["cost_of_guarantees"] = flows.value("guarantee_payments", matching)
        others["future_bonuses"] = _future_bonuses(group)
    components += [MarketComponent(group.key, side, n, 0.0, x, x) for n, x in others.items()]
    return [each for each in components if each.at_matching_yield or each.amount]


def _reserves(group: ValuedGroup, settings: MarketValue, net_value: float) -> MarketReserves:
    """Net of reinsurance, against one year's fluctuations in claims and in the assets held."""
    flows, matching = group.counted(group.under(MATCHED)), group.matching_yield()
    claims = flows.value(insured_claims(group), matching)
    this_year = flows.until(12).value(insured_claims(group), matching) / claims if claims else 0.0
    fluctuation = _reserve_rate(settings) * _exposure(group, "net") * this_year
    # Where benefits follow the assets, policy owners bear the mismatch.
    is_linked = isinstance(group.terms, Account) and not group.has_smoothed_accounts
    backed = 0.0 if is_linked else max(net_value - _future_bonuses(group), 0.0)
    assets = group.overrides.assets or settings.assets
    mismatch = fluctuation_reserve(backed, assets.tracking_error, settings.reserve_probability)
    bond_rate = float(1 / group.risk_free.factors[12] - 1)
    asset_yield = bond_rate + assets.excess_return
    reserves = fluctuation + mismatch
    geared = geared_return(asset_yield, bond_rate, backed, reserves) if reserves else None
    return MarketReserves(group.key, fluctuation, mismatch, asset_yield, bond_rate, geared)


def fluctuation_reserve(exposure: float, variation: float, probability: float) -> float:
    """What covers a year's Normal fluctuation in `exposure`, with `probability`."""
    return abs(exposure) * variation * NormalDist().inv_cdf(probability)


def margin_against_ruin(variation: float, reserves: float, ruin_probability: float) -> float:
    """Lundberg's -variation^2 ln(ruin probability) / (2 x reserves), all per dollar of claims."""
    return -(variation**2) * log(ruin_probability) / (2 * reserves) if variation else 0.0


def geared_return(
    asset_yield: float, liability_yield: float, liabilities: float, reserves: float
) -> float:
    """k + (B / S)(k - k_d): what reserves must earn when they bear all the assets' risk."""
    return asset_yield + liabilities / reserves * (asset_yield - liability_yield)


def _reserve_rate(settings: MarketValue) -> float:
    return fluctuation_reserve(1.0, settings.claims_variation, settings.reserve_probability)


def _as_published(group: ValuedGroup, side: str, *components: str) -> float:
    return published({s: group.liability(s, *components) for s in ("gross", "net")}, side)


def _future_bonuses(group: ValuedGroup) -> float:
    """Policy owners' share of their pool, over the market value of what is guaranteed."""
    if not group.is_participating:
        return 0.0
    owed = group.liability("gross") - group.liability("gross", "future_profits", *_AS_PUBLISHED)
    flows = group.counted(group.under(MATCHED))
    return max(owed - flows.value(OUTGO_BY_SIDE["gross"], group.matching_yield()), 0.0)


def _exposure(group: ValuedGroup, side: str) -> float:
    """To claim rates. Supplied claims count in full, and so does an account's death strain."""
    matching = group.matching_yield()
    if isinstance(group.terms, Account):
        return group.counted(group.under(MATCHED)).value("death_strain", matching)
    if not group.is_supplied:
        changes = (
            sign * group.counted(run).value(OUTGO_BY_SIDE[side], matching) / STEP
            for name, expected in group.in_force.items()
            for sign, run in ((1, group.stressed[name, STEPS["claims"]]), (-1, expected))
        )
        return abs(sum(changes))
    flows = group.counted(group.under(MATCHED))
    recovered = (side == "net") * flows.value("reinsurance_recoveries", matching)
    return flows.value(CLAIMS, matching) - recovered
