"""Disability claims, followed to their end.

The claims that begin in one policy year share their termination rates, and so one run-off. A
month's payments on them are each earlier month's new claims x the part still disabled. The run-off
is listed from its last month to its first, so that SUMPRODUCT pairs the two in the right order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.projection.book import THROUGHOUT
from pipeline.reports.models import Grid
from pipeline.stages.reporting.policy_book import years
from pipeline.stages.reporting.policy_book.cessions import cessions_of
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit


@dataclass(frozen=True)
class Claims:
    live: LiveBenefit

    @cached_property
    def cohorts(self) -> dict[int, range]:
        """By policy year from 1, the rows of the months in which its claims begin."""
        duration, remaining = self.live.held("duration"), self.live.held("remaining_months")
        found = {
            year + 1: range(max(12 * year - duration, 0), min(12 * year + 12 - duration, remaining))
            for year in self.live.years
        }
        return {year: months for year, months in found.items() if months}

    @cached_property
    def waiting(self) -> int:
        return int(self.live.held("waiting_months"))

    @cached_property
    def limit(self) -> int | None:
        months: int = self.live.held("benefit_months")
        return None if months == THROUGHOUT else months

    def longest(self, month: int = 0) -> int:
        """The most payments on a claim that begins in that month."""
        to_expiry = max(self.live.months - month - 1 - self.waiting, 0)
        return to_expiry if self.limit is None else self.limit

    @cached_property
    def open_years(self) -> list[int]:
        """The policy year, from 1, in which each of today's claims began."""
        began = self.live.benefit.book.claim_year[1:].clip(0, self.live.years[-1])
        return [int(year) + 1 for year in began]

    def pairs(self, year: int, month: int) -> tuple[slice, slice] | None:
        """The months of a year whose claims are in benefit in `month`, and their run-off's rows."""
        newest = month - 1 - self.waiting
        start = max(self.cohorts[year].start, newest - self.longest() + 1)
        stop = min(self.cohorts[year].stop, newest + 1)
        shift = self.longest() - newest - 1
        return (slice(start, stop), slice(start + shift, stop + shift)) if start < stop else None


def add_run_off(live: LiveBenefit, termination: Decrement) -> None:
    claims = Claims(live)
    _add_rates(claims, termination)
    about = "The part of a claim still disabled after each month of benefit, from the last month"
    sheet = live.grid("run_off", "run-off", claims.longest() + 1, about, upwards=True)
    sheet.given("month", "plain", range(claims.longest(), -1, -1), "Months of benefit")
    sheet.add("claim_year", "plain", "INT((month - 1) / 12) + 1")
    sheet.add("escalation", "factor", "(1 + claim_indexation) ** (claim_year - 1)", last="1")

    def still_disabled(year: int, row: int) -> str:
        month = claims.longest() - row
        if month > claims.longest(claims.cohorts[year].start):
            return ""
        rate = f"INDEX(rates.year_{year}, claim_year)"
        return f"year_{year}[1] * (1 - {rate}) ** (1 / 12)" if month else "1"

    for year in claims.cohorts:
        sheet.each(f"year_{year}", "factor", partial(still_disabled, year), _began(year))


def _add_rates(claims: Claims, termination: Decrement) -> None:
    live, profiles = claims.live, claims.live.benefit.profiles
    longest = live.held("term_months") if claims.limit is None else claims.limit
    rows, claim_years = longest // 12 + 1, range(1, longest // 12 + 2)
    by_year = "by claim year, and by the policy year in which the claim began"
    table = live.grid("table", "claim table", rows, f"The table's termination rates, {by_year}")
    about = f"Yearly termination rates after scale and improvement, {by_year}"
    rates = live.grid("rates", "claim rates", rows, about)
    now = live.grid("now", "terminations", rows, "A claim that starts now")
    for sheet in (table, rates, now):
        sheet.given("claim_year", "plain", claim_years)
    for year in sorted({live.years[0] + 1, *claims.cohorts, *claims.open_years}):
        half_years = profiles.keys["entry_half_years"] + 2 * (year - 1)
        keys = {**profiles.keys, "entry_half_years": half_years, "year": np.array([claim_years])}
        name, falls, heading = f"year_{year}", f"falls_{year}", f"Improvement, year {year}"
        years.add_table_rates(table, name, _began(year), termination, profiles.tables, keys)
        years.add_improvement(table, falls, heading, termination, profiles.tables, keys)
        calendar = f"commencement_year + {year - 1} + claim_year - 1"
        cells = (f"table.{name}[0]", f"table.{falls}[0]")
        rate = years.yearly_rate("termination", termination, *cells, calendar)
        rates.each(name, "rate", partial(_where_given, table, name, rate), _began(year))
    name = f"year_{live.years[0] + 1}"
    now.each("termination_rate", "rate", partial(_where_given, table, name, f"rates.{name}[0]"))


def _where_given(table: Grid, name: str, expression: str, row: int) -> str:
    """A table need not have the rates that no claim can reach."""
    return "" if table.is_blank(name, row) else expression


def _began(year: int) -> str:
    return f"Began in year {year}"


def add_claims_by_month(live: LiveBenefit) -> None:
    """The sheets that the months both feed and draw on."""
    claims = Claims(live)

    def payments(year: int, month: int, benefits: str = "new_benefits") -> str:
        if not (pairs := claims.pairs(year, month)):
            return ""
        began, run_off = map(_rows, pairs)
        disabled = f"run_off.year_{year}{run_off}, run_off.escalation{run_off}"
        return f"SUMPRODUCT(months.{benefits}{began}, {disabled})"

    def endings(year: int, month: int) -> str:
        if not (pairs := claims.pairs(year, month)):
            return ""
        of_claims = f"SUMPRODUCT(months.new_claims{_rows(pairs[0])}, run_off.year_{year}"
        return f"{of_claims}{_rows(pairs[1], 1)}) - {of_claims}{_rows(pairs[1])})"

    about = "Each month's payments on new claims, by the policy year in which they began"
    _by_cohort(claims, live.grid("payments", "claims paid", live.months, about), payments)
    if cessions_of(live):
        about = (
            "The reinsurers' part of those payments, by the treaties in force as each claim began"
        )
        ceded = partial(payments, benefits="ceded_benefits")
        _by_cohort(claims, live.grid("ceded", "recoveries", live.months, about), ceded)
    if live.has_recoveries:
        about = "The new claims that end in each month, by the policy year in which they began"
        _by_cohort(claims, live.grid("endings", "claims ending", live.months, about), endings)
        if claims.open_years:
            _add_open_claims(claims)


def _rows(rows: slice, further: int = 0) -> str:
    return f"[{rows.start + further}:{rows.stop + further}]"


def _by_cohort(claims: Claims, sheet: Grid, cell: Callable[[int, int], str]) -> None:
    sheet.given("month", "plain", range(1, sheet.rows + 1))
    names = [f"year_{year}" for year in claims.cohorts]
    is_money = sheet.key != "endings"
    total = f"SUM(across({names[0]}, {names[-1]}))" if names else "0"
    sheet.each("total", "money" if is_money else "factor", lambda _: total)
    for year, name in zip(claims.cohorts, names, strict=True):
        sheet.each(name, "money" if is_money else "factor", partial(cell, year), _began(year))


def _add_open_claims(claims: Claims) -> None:
    live = claims.live
    about = "The lives on claim today that are still disabled after each month"
    sheet = live.grid("open", "open claims", live.months + 1, about)
    sheet.given("month", "plain", range(sheet.rows))
    sheet.add("ended", "factor", "total[-1] - total", first="0")
    sheet.add("total", "factor", f"SUM(across(claim_1, claim_{len(claims.open_years)}))")
    for claim, year in enumerate(claims.open_years, start=1):
        month = f"month + months_on_claim_{claim}"
        in_benefit = f"{month} > 0"
        if claims.limit is not None:
            in_benefit = f"AND({in_benefit}, {month} <= benefit_months)"
        claim_year = f"MIN(INT(({month} - 1) / 12) + 1, ROWS(rates.year_{year}))"
        stays = f"(1 - INDEX(rates.year_{year}, {claim_year})) ** (1 / 12) if {in_benefit} else 1"
        name = f"claim_{claim}"
        sheet.add(name, "factor", f"{name}[-1] * ({stays})", first=f"on_claim_{claim}")
