"""Term, TPD, trauma, endowment and whole of life."""

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.death_benefits import cost_of_a_claim, cover_by_month
from pipeline.assurance.projection.handling import handle_claims
from pipeline.assurance.projection.months import START, Months
from pipeline.assurance.projection.premiums import collect_premiums, spend_on_cover
from pipeline.assurance.projection.stopping import PaidUp, follow_paid_up, surrender_values
from pipeline.assurance.projection.waiver import not_on_waiver

_EVENTS = {"death": "mortality", "tpd": "tpd", "trauma": "trauma"}


def lump_sum(months: Months) -> None:
    """An event that is not covered ends the policy with no payment, and bears no loading."""
    benefit, terms = months.benefit, months.terms
    staying, claiming = np.ones(months.count), np.zeros(months.count)
    for cover, event in _EVENTS.items():
        is_covered = cover in terms.covers
        leaving = staying * _on_either_life(months, event, benefit.loading * is_covered)
        staying, claiming = staying - leaving, claiming + leaving * is_covered
    assurance, policy_value = surrender_values(months, benefit.premium_years)
    qualifies = months.year >= (terms.surrender.qualifying_years if terms.surrender else 0)
    has_value = qualifies & (policy_value + assurance > 0)
    lapsing = staying * months.lapses(has_value) * not_on_waiver(months)
    lives, maturing = months.survivors(staying - lapsing)
    paid_up = PaidUp.none(months)
    if terms.paid_up:
        paid_up = follow_paid_up(months, staying, lives * lapsing, qualifies)

    insured = cover_by_month(months)
    payable = insured + benefit.bonuses * months.indexed
    months.keep_in_force(lives + paid_up.policies, lives * payable + paid_up.cover * insured)
    collect_premiums(months, lives, lives * lapsing)
    spend_on_cover(months, (lives + paid_up.cover) * insured)
    claimed = lives * cost_of_a_claim(months, payable) + paid_up.cover * insured
    months.on_exit("claims", claiming * claimed)
    handle_claims(months)
    if terms.matures:
        last = payable[-1] if months.count else benefit.sum_insured + benefit.bonuses
        months.at_expiry("maturities", (maturing + paid_up.maturing) * last)
    if not terms.surrender:
        return
    surrendering = (lives * lapsing - paid_up.converting) * qualifies
    value = np.where(qualifies, policy_value * insured + assurance * benefit.bonuses, 0.0)
    months.on_exit("surrenders", surrendering * value + paid_up.surrendered * insured)
    if terms.bonus:
        base = benefit.sum_insured + benefit.bonuses * (terms.bonus.style == "compound")
        months.on_exit("bonus_base_claims", lives * claiming * base)
        months.at_expiry("bonus_base_claims", maturing * base * terms.matures)
        months.on_exit("bonus_base_surrenders", surrendering * assurance * base)
        months.pay("bonus_cost_base", START, lives * assurance * base)


def _on_either_life(months: Months, event: str, loading: float) -> Vector:
    """A joint policy goes on only while neither life has had the event."""
    first = months.chance(event, loading)
    if second := months.benefit.second_life:
        return 1 - (1 - first) * (1 - months.chance(event, loading, second))
    return first
