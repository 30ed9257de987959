"""A benefit's reinsurance under dated treaties, by month. Treaty n's columns end in `_n`."""

import numpy as np

from pipeline.actuarial.projection.cessions import Cession, months_within, on_risk
from pipeline.actuarial.projection.products.reinsurance import (
    last_instalment,
    over_its_year,
    settled_years,
)
from pipeline.actuarial.projection.streams import Pattern
from pipeline.actuarial.terms import DisabilityIncome, Treaty
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.months import SETTLEMENTS, Months

_PRICES = ("premium_scale", "initial_commission", "renewal_commission")


def cessions_of(live: LiveBenefit) -> list[Cession]:
    """The dated treaties that have some of its cover still to come."""
    benefit = live.benefit
    return [
        each
        for each in benefit.cessions
        if benefit.book.ceded_shares[0, each.place] and each.treaty.cover.stop > benefit.day
    ]


def add_cessions(months: Months) -> None:
    live, sheet = months.live, months.sheet
    cessions = dict(enumerate(cessions_of(live), start=1))
    settled = [_add_terms(months, n, cession) for n, cession in cessions.items()]

    def total(amount: str) -> str:
        return " + ".join(amount.replace("#", str(n)) for n in cessions)

    due = "ceded_premium_# * instalment * on_risk_#"
    months.pay_in_advance("reinsurance_premiums", total(due))
    months.pay_in_advance("reinsurance_commissions", total(f"{due} * commission_#"))
    months.pay(SETTLEMENTS, "start", " + ".join(settled))
    covered = "covered_#" if months.is_yearly else "on_risk_#"
    sheet.add("recovered", "rate", total(f"ceded_share_# * {covered}"), "Share of claims ceded")
    recoveries = "claims * recovered"
    if isinstance(live.benefit.terms, DisabilityIncome):
        sheet.add("ceded_benefits", "money", "new_benefits * recovered")
        recoveries = "ceded.total[0]"
    months.pay("reinsurance_recoveries", months.moments["claims"], recoveries)


def _add_terms(months: Months, n: int, cession: Cession) -> str:
    """Its cover and prices, as inputs for each month. Gives the formula of its settlements."""
    live, sheet, name = months.live, months.sheet, cession.name
    share = live.benefit.book.ceded_shares[0, cession.place]
    sheet.inputs(f"ceded_share_{n}", "rate", np.full(sheet.rows, share), f"{name}: share")
    is_on_risk = months_within(on_risk(cession.treaty), cession.as_at)
    sheet.inputs(f"on_risk_{n}", "plain", is_on_risk[: sheet.rows], f"{name}: on risk")
    if months.is_yearly:
        is_paid_first = live.benefit.terms.timing.claims == "start"
        part = over_its_year(
            is_on_risk, Pattern.FIRST_MONTH if is_paid_first else Pattern.LAST_MONTH
        )
        sheet.inputs(f"covered_{n}", "factor", part[: sheet.rows], f"{name}: part of year covered")
    spells = [*cession.prices()]
    changes = [cession.month_of(days.first) for days, _ in spells[1:]]
    priced = [spells[at][1] for at in np.searchsorted(changes, range(sheet.rows), side="right")]
    _add_price(months, n, cession, priced)
    return _add_settlements(months, n, cession, priced)


def _add_settlements(months: Months, n: int, cession: Cession, priced: list[Treaty]) -> str:
    """A refund has columns of its own if the price has changed since the last instalment."""
    sheet, name, book = months.sheet, cession.name, months.live.benefit.book
    settled = f"ceded_premium_{n} * (unexpired_{n} * (1 - commission_{n}) + payment_{n})"
    unexpired, refunded, payment = np.zeros((3, sheet.rows))
    for month, is_start, years in settled_years(book, cession):
        if month >= sheet.rows:
            continue
        payment[month] += 0.0 if is_start else cession.payment
        ((paid, _),) = cession.prices_in(last_instalment(book, month))
        if is_start or paid == priced[month]:
            unexpired[month] += years[0]
        else:
            refunded[month] = years[0]
            _add_price(months, n, cession, [paid] * sheet.rows, is_last_paid=True)
            sheet.inputs(f"refunded_{n}", "factor", refunded, f"{name}: years of premium refunded")
            settled += f" + ceded_premium_paid_{n} * refunded_{n} * (1 - commission_paid_{n})"
    sheet.inputs(f"unexpired_{n}", "factor", unexpired, f"{name}: years of premium settled")
    sheet.inputs(f"payment_{n}", "factor", payment, f"{name}: recapture payment, in years")
    return settled


def _add_price(
    months: Months, place: int, cession: Cession, priced: list[Treaty], is_last_paid: bool = False
) -> None:
    """Each month's rates and commission, and the yearly premium that they give."""
    live, sheet = months.live, months.sheet
    n, name = "paid_" * is_last_paid + str(place), cession.name + ", as last paid" * is_last_paid
    for term in _PRICES:
        values = (getattr(treaty, term) for treaty in priced)
        sheet.inputs(f"{term}_{n}", "factor", values, f"{name}: {term.replace('_', ' ')}")
    tables = [treaty.premium_rates for treaty in priced]
    if any(tables):
        rates = {each: live.benefit.profiles.premium_table(each)[0] for each in {*tables} if each}
        years = (live.held("duration") + np.arange(sheet.rows)) // 12
        used = zip(tables, years.clip(live.years[0], live.years[-1]), strict=True)
        values = (rates[table][year] if table else np.nan for table, year in used)
        sheet.inputs(f"rate_{n}", "rate", values, f"{name}: table rate")
    cover = f"{months.covers} * sum_insured * LOOKUP(policy_year, years.policy_year, years.growth)"

    def premium(row: int) -> str:
        loaded = " * (1 + loading)" * cession.treaty.takes_loading
        whole = f"{cover} * rate_{n}{loaded}" if tables[row] else "in_force * premium"
        return f"{whole} * ceded_share_{place} * premium_scale_{n}"

    sheet.each(f"ceded_premium_{n}", "money", premium, f"{name}: yearly premium")
    rate = f"initial_commission_{n} if policy_year == 1 else renewal_commission_{n}"
    sheet.add(f"commission_{n}", "rate", rate, f"{name}: commission")
