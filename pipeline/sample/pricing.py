"""Premiums by a yearly equation of value, which need only be rough."""

import numpy as np
import pandas as pd

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Annuity, DisabilityIncome, LumpSum
from pipeline.sample.lives import Lives, claim_months
from pipeline.sample.mix import LINES
from pipeline.sample.prices import clawback_share, duty_rate, policy_fee, price_level
from pipeline.sample.scenario import TAKE_ON
from pipeline.stages.engine.bases import Bases

INTEREST = 0.045
REVERSION_COST = 0.3
"""What a full reversion adds to the price of an annuity."""

_RATING_FACTORS = ["sex", "smoker", "occupation", "entry_age", "term"]
_OPTIONS = ["benefit_months", "guarantee_years"]


def price(rows: pd.DataFrame, bases: Bases, product: str) -> None:
    """Fill in the premiums, from each rating cell's rate per dollar and charge per policy."""
    terms = bases.office.settings.products[product]
    if not isinstance(terms, LumpSum | DisabilityIncome | Annuity):
        return
    factors = _RATING_FACTORS + [option for option in _OPTIONS if option in rows]
    cell = rows.groupby(factors).ngroup().to_numpy()
    rate, fee = _rate_and_fee(rows.iloc[np.unique(cell, return_index=True)[1]], bases, product)
    extra = rows["loading"] + REVERSION_COST * rows.get("reversion_share", 0.0)
    premium = rate[cell] * rows["sum_insured"] * (1 + extra) + fee[cell]
    if isinstance(terms, Annuity):
        rows["single_premium"] = premium.round(-2)
    else:
        premium *= price_level(terms, rows["start"].to_numpy(), rows["day"].to_numpy())
        premium *= 1 + duty_rate(terms, "in_premium")
        rows["annual_premium"] = 12 * (premium / 12).round(2)


def _rate_and_fee(cells: pd.DataFrame, bases: Bases, product: str) -> tuple[Floats, Floats]:
    """Arrays are by policy year and cell."""
    terms, assumed = bases.office.settings.products[product], bases.product(product, TAKE_ON)
    lives, term = Lives.of(cells), cells["term"].to_numpy()
    years = np.arange(term.max())[:, None]
    year, is_covered = np.minimum(years, term - 1), years < term
    matures = isinstance(terms, LumpSum) and terms.matures

    def rates(decrement: Decrement | None) -> Floats:
        if decrement is None:
            return np.zeros(year.shape)
        return np.minimum(lives.yearly_rates(bases, decrement, year), 1)

    claims = {"death": rates(assumed.mortality), "tpd": rates(assumed.tpd)}
    claims["trauma"] = rates(assumed.trauma)
    # A surrender is taken to pay the policy's own reserve, so it costs nothing.
    stays = (1 - sum(claims.values())) * (1 - rates(None if matures else assumed.lapses))
    survivors = np.cumprod(np.where(is_covered, stays, 1), axis=0)
    alive = np.vstack([np.ones(len(cells)), survivors[:-1]])
    if "guarantee_years" in cells:
        alive = np.where(years < cells["guarantee_years"].to_numpy(), 1, alive)
    mid_year = is_covered * alive * (1 + INTEREST) ** -(years + 0.5)
    index = (1 + terms.indexation) ** years
    costs, margin = assumed.expenses, LINES[product].margin
    inflation = (1 + bases.office.basis(TAKE_ON).expense_inflation.rate) ** years
    upkeep = costs.maintenance_per_policy * (mid_year * inflation).sum(0)
    fee = costs.acquisition_per_policy + upkeep
    if not isinstance(terms, LumpSum | DisabilityIncome):
        kept = 1 - assumed.commission.initial - margin
        return (mid_year * index * np.sqrt(stays)).sum(0) / kept, fee / kept

    if isinstance(terms, DisabilityIncome):
        assert assumed.termination is not None
        limit = cells["benefit_months"].to_numpy()
        months = np.minimum(np.where(limit > 0, limit, 12 * term), 12 * (term - year) - 6)
        attained = Lives(lives.classes, lives.half_years + 2 * year, lives.entry_year)
        paid = claim_months(attained, bases, assumed.termination, months) / 12
        benefits = (mid_year * index * rates(assumed.incidence) * paid).sum(0)
    else:
        benefit = index * _with_bonuses(bases, terms, years + 0.5)
        benefits = (mid_year * benefit * sum(claims[cover] for cover in terms.covers)).sum(0)
        maturity = survivors[-1] * _with_bonuses(bases, terms, term) * (1 + INTEREST) ** -term
        benefits += matures * maturity
    shape = index * np.ones(year.shape)
    if terms.premium_rates:
        steps = lives.look_up(bases.table(terms.premium_rates), year)
        shape *= steps / steps[0]
    limit = cells["premium_years"].to_numpy()
    commission = np.where(years == 0, assumed.commission.initial, assumed.commission.renewal)
    paying = mid_year * ((limit == 0) | (years < limit))
    kept = 1 - costs.maintenance_premium_rate - duty_rate(terms, "borne") - margin
    returned = mid_year * rates(assumed.lapses) * clawback_share(assumed.commission, years)
    income = (paying * shape * (kept - commission) + returned * assumed.commission.initial).sum(0)
    if not LINES[product].is_rider:
        fee -= kept * (paying * policy_fee(terms, 12 * years)).sum(0)
    return benefits * (1 + costs.claim_rate) / income, fee / income


def _with_bonuses(bases: Bases, terms: LumpSum, years: Floats) -> Floats:
    """The payout per dollar insured, with bonuses grossed up for the shareholders' share."""
    rates = bases.office.basis(TAKE_ON).group(terms.group).bonuses
    if terms.bonus is None or rates is None:
        return np.ones(years.shape)
    is_compound = terms.bonus.style == "compound"
    vested = (1 + rates.declared_rate) ** years if is_compound else 1 + rates.declared_rate * years
    settings = bases.office.settings
    share = settings.funds[settings.product_groups[terms.group].fund].shareholder_share
    return np.asarray(1 + (vested * (1 + rates.terminal_rate) - 1) / (1 - share))
