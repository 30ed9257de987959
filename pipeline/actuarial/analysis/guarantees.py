"""The profit on guarantees of investment-linked accounts: the reserve's movement, less payments."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pipeline.actuarial.analysis.items import Line, Variance
from pipeline.actuarial.analysis.year import Business, GroupYear

ITEM = "guarantees"


def reserve_lines(year: GroupYear) -> Iterator[Line]:
    """Interest on the opening reserve, and its fall. New business has its part of the mean cost."""
    group = year.group
    closing = year.components["gross"].get("cost_of_guarantees", 0.0)
    cost = group.value({"guarantee_payments": 1})
    new_cost = year.new.flows("best_estimate").value("guarantee_payments", group.curve())
    new = closing * new_cost / cost if cost else 0.0
    opening = group.opening.value("cost_of_guarantees")
    yield Line(ITEM, year.old.period.movement(opening, closing - new))
    yield Line(ITEM, Variance(bel=-new), is_new=True)


def with_insured_claims_only(year: GroupYear) -> GroupYear:
    """Without the claims that the policy cash shows to be guarantee payments."""

    def insured(business: Business) -> Business:
        if not (paid := business.actual.get("guarantee_payments")):
            return business
        claims = business.actual["claims"] - paid
        return replace(business, actual={**business.actual, "claims": claims})

    return replace(year, old=insured(year.old), new=insured(year.new))


def payment_lines(year: GroupYear, insured_claims: Iterable[Line]) -> Iterator[Line]:
    """Where nothing is insured, all of the year's claims are on guarantees, paid or reserved."""
    for line in insured_claims:
        yield line if year.group.has_sums_insured else replace(line, item=ITEM)
    for business in year.both:
        if paid := business.actual.get("guarantee_payments"):
            cash = business.period.paid_like(
                business.on_exposure.cash, {"claims": paid}, {"claims": 1}
            )
            yield Line(ITEM, cash, business.is_new)
