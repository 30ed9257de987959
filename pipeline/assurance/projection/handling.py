"""Reinsurance, and the cost of handling claims."""

from collections.abc import Sequence

import numpy as np

from pipeline.assurance.interest import Vector
from pipeline.assurance.projection.benefit import Ceded
from pipeline.assurance.projection.months import START, Months
from pipeline.assurance.treaties import takes_in_force

_NEVER = 10**6


def _cessions(months: Months) -> Sequence[Ceded]:
    benefit = months.benefit
    undated = [Ceded(months.treaty, benefit.ceded_share, {})] if months.treaty else []
    return [each for each in (*undated, *benefit.cessions) if each.share]


def _cover(ceded: Ceded) -> tuple[int, int]:
    """The first month on risk, and the first that no longer is. A past one is negative."""
    treaty = ceded.treaty
    return (
        ceded.months[treaty.starts.start] if takes_in_force(treaty) else -1,
        ceded.months[treaty.recaptured.start] if treaty.recaptured else _NEVER,
    )


def _on_risk(months: Months, ceded: Ceded) -> Vector:
    first, stop = _cover(ceded)
    return np.array([1.0 * (first <= month < stop) for month in range(months.count)])


def _price(months: Months, ceded: Ceded, changes: int, yearly: Vector) -> Vector:
    """The yearly premium, and the commission on it, after that many of the treaty's changes.

    It is the ceded share of the office's premium, or of the cover x the treaty's loaded rates.
    """
    benefit, terms = months.benefit, dict(vars(ceded.treaty))
    for change in ceded.treaty.changes[:changes]:
        terms |= {name: value for name, value in vars(change).items() if value is not None}
    if terms["premium_rates"]:
        rates = benefit.premium_rates(months.tables(terms["premium_rates"]))[months.year]
        yearly = months.cover * rates * (1 + benefit.loading if terms["takes_loading"] else 1)
    premium = yearly * ceded.share * terms["premium_scale"]
    rate = np.where(months.year == 0, terms["initial_commission"], terms["renewal_commission"])
    return np.array([premium, premium * rate])


def cede_premiums(months: Months, yearly: Vector) -> None:
    """Each instalment that falls due while a treaty is on risk, at the price that holds then."""
    month = np.arange(months.count)
    for ceded in _cessions(months):
        first, stop = _cover(ceded)
        if stop < 0:
            continue
        changed = [ceded.months[change.start] for change in ceded.treaty.changes]
        past = sum(each < 0 for each in changed)
        due = opening = closing = _price(months, ceded, past, yearly)
        for made in range(past, len(changed)):
            closing = _price(months, ceded, made + 1, yearly)
            due = np.where(month >= changed[made], closing, due)
        due = due * months.instalment * _on_risk(months, ceded)
        paid = _last_paid(months, stop)
        refunded = _price(months, ceded, sum(each <= paid for each in changed), yearly)
        settled = opening * _unexpired(months, first) - refunded * _unexpired(months, stop)
        if ceded.treaty.recaptured:
            settled[0] += closing[0] * ceded.treaty.recaptured.payment * (month == stop)
        for place, flow in enumerate(("reinsurance_premiums", "reinsurance_commissions")):
            months.in_advance(flow, due[place])
            months.pay(flow, START, settled[place])


def _last_paid(months: Months, month: int) -> int:
    """When the instalment that covers that month fell due. Before time 0, it is negative."""
    if month >= months.count:
        return month
    elapsed = months.month[month]
    while elapsed % (12 // months.benefit.payments_per_year):
        elapsed, month = elapsed - 1, month - 1
    return month - 1 if month <= 0 and months.benefit.is_part_month else month


def _unexpired(months: Months, month: int) -> Vector:
    """In that month alone: the part of a year until the next instalment that is not yet paid."""
    years, between = np.zeros(months.count), 12 // months.benefit.payments_per_year
    if 0 <= month < months.count:
        wait = int(month == 0 and months.benefit.is_part_month)
        while (months.month[month] + wait) % between:
            wait += 1
        years[month] = wait / 12
    return years


def recovered(months: Months) -> Vector:
    """The reinsurers' share of the claims that are incurred in each month."""
    shares = (ceded.share * _on_risk(months, ceded) for ceded in _cessions(months))
    return sum(shares, np.zeros(months.count))


def handle_claims(months: Months) -> None:
    """The cost of handling the claims, and the reinsurer's share, when they are paid.

    Income claims are paid long after they are incurred, so theirs has been worked already.
    """
    claims = months.cash["claims"]
    months.cash["claim_expenses"] = claims * months.assumed("expenses.claim_rate", months.horizon)
    if _cessions(months) and months.count and months.terms.kind != "disability_income":
        share = recovered(months)
        for year in set(months.year) if months.is_yearly else ():
            of_year = (months.year == year) & months.has_begun
            share[of_year] = share[of_year].mean()
        months.cash["reinsurance_recoveries"] = claims * share
