"""The liability for group risk schemes."""

from pipeline.assurance.books import Books
from pipeline.assurance.deferrals import Accumulated, Flows, at_issue, brought_forward, share_left
from pipeline.assurance.interest import group_factors
from pipeline.assurance.scheme_refunds import current_years, later_refunds, refunds_of


def group_risk_liability(books: Books, group: str, flows: Flows) -> Accumulated:
    """Unearned premium + accrued profit share + premium deficiency - deferred acquisition costs.

    The deficiency is what the projected BEL, with the profit share yet to accrue, exceeds unearned
    premium less deferred costs by. That test is in the projection's whole months.
    """
    schemes, refunds = current_years(books, group), refunds_of(books, group)
    deferred_costs = _deferred_costs(books, group, flows)

    expected, today = flows.where(basis="best_estimate"), group_factors(books, group, books.day)
    bel = expected.value("benefits", today) + expected.value("costs", today)
    bel -= expected.value("premiums", today)
    bel += sum(scheme.to_accrue for scheme in refunds)
    bel += later_refunds(refunds, expected.value("earned_premiums", today))
    held = expected.total("earned_premiums") - expected.total("premiums") - deferred_costs
    components = {
        "unearned_premium": float(sum(each.instalment * each.unexpired for each in schemes)),
        "accrued_profit_share": float(sum(scheme.accrued for scheme in refunds)),
        "premium_deficiency": max(bel - held, 0.0),
        "deferred_acquisition_costs": -deferred_costs,
    }
    return Accumulated(components, expected.total("earned_premiums"))


def _deferred_costs(books: Books, group: str, flows: Flows) -> float:
    """They run off with the premium earned over a scheme's first term, which no renewal extends."""
    old, new = (flows.where(basis="basis_1", is_new=is_new) for is_new in (False, True))
    to_earn_then = brought_forward(books, group, "carrier_value")
    earned_since = old.total("earned_premiums", first_months=1) * books.months
    to_earn_now = min(old.total("earned_premiums"), to_earn_then - earned_since)
    opening = brought_forward(books, group, "deferred_acquisition_costs")

    paid = at_issue(books, group, flows)
    to_earn_at_issue = flows.where(basis="commencement", is_new=True).total("earned_premiums")
    new_left = share_left(new.total("earned_premiums"), to_earn_at_issue)
    on_old = opening * share_left(to_earn_now, to_earn_then)
    return on_old + (paid.commission + paid.expenses) * new_left
