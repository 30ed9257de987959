"""A benefit's first sheet: the policy, its product's terms and its assumptions, as named cells."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pipeline.actuarial.assumptions import Decrement
from pipeline.actuarial.projection.book import THROUGHOUT
from pipeline.actuarial.terms import Account, Annuity, DisabilityIncome, GroupRisk, LumpSum
from pipeline.reports.models import Model
from pipeline.reports.tables import Kind, Row, Table, words
from pipeline.stages.reporting.policy_book.account import list_account_terms
from pipeline.stages.reporting.policy_book.annuity_inputs import list_annuity_terms
from pipeline.stages.reporting.policy_book.cessions import cessions_of
from pipeline.stages.reporting.policy_book.live_benefit import LiveBenefit
from pipeline.stages.reporting.policy_book.lump_sum_inputs import list_benefit_terms
from pipeline.stages.reporting.policy_book.premium_inputs import (
    list_premium_costs,
    list_premium_terms,
)
from pipeline.stages.reporting.policy_tables import origin, treaty_dates


@dataclass
class Listing:
    """A sheet of labelled cells."""

    model: Model
    rows: list[Row] = field(default_factory=list)
    headings: set[int] = field(default_factory=set)

    def section(self, heading: str) -> None:
        self.headings.add(len(self.rows))
        self.rows.append((heading, None, None, None))

    def fact(self, label: str, detail: object, note: str | None = None) -> None:
        if detail:
            self.rows.append((label, str(detail), None, note))

    def input(
        self, name: str, value: float, kind: Kind, note: str | None = None, label: str = ""
    ) -> None:
        cell = self.model.input(name, value, kind)
        self.rows.append((label or words(name), cell, cell.name, note))

    def fixed(self, name: str, value: float, note: str | None = None, kind: Kind = "plain") -> None:
        """A number that settled the sheets' rows or the rates looked up, and so cannot change."""
        cell = self.model.input(name, value, kind, is_fixed=True)
        self.rows.append((words(name), cell, cell.name, note))

    def table(self) -> Table:
        headings = ("Item", "Detail", "Name in formulas", "Note")
        return Table(headings, ["text"] * 4, self.rows, frozenset(self.headings))


def list_inputs(live: LiveBenefit) -> Table:
    sheet = Listing(live.model)
    live.model.settle(bonuses=0, single_premium=0, acquisition_per_policy=0, initial_commission=0)
    sheet.section("The policy")
    _particulars(sheet, live)
    _amounts(sheet, live)
    sheet.section("The product's terms")
    _terms(sheet, live)
    _treaty(sheet, live)
    sheet.section("The assumptions")
    _assumptions(sheet, live)
    _costs(sheet, live)
    return sheet.table()


def _particulars(sheet: Listing, live: LiveBenefit) -> None:
    point = live.benefit.point
    sheet.fact("From", f"{point['file']}, line {point['line']}")
    sheet.fact("Product group", point["product_group"])
    life = (point["sex"], point["smoker"], point["occupation"])
    sheet.fact("Sex, smoker, occupation", ", ".join(filter(None, life)))
    if point["entry_half_years"] is not None:
        sheet.fixed("entry_age", live.held("entry_half_years") // 2, "Last birthday")
    if live.has_second_life:
        keys = live.benefit.profiles.second_life_keys
        classes = filter(None, (keys["sex"].item(), keys["smoker"].item()))
        sheet.fact("Second life's sex, smoker", ", ".join(classes))
        sheet.fixed("second_entry_age", keys["entry_half_years"].item() // 2, "Last birthday")
    sheet.fixed("commencement_year", live.held("commencement_year"))
    sheet.fixed("duration", live.held("duration"), "Completed months; negative if yet to commence")
    if live.held("is_part_month"):
        note = "What fell due at its start is paid. Later sums in advance fall at a month's end"
        sheet.fact("Part-way through a policy month", "yes", note)
    sheet.fixed("term_months", live.held("term_months"))
    sheet.fixed("current_year", live.years[0] + 1, "The policy year of today's amounts")
    if isinstance(live.benefit.terms, DisabilityIncome):
        sheet.fixed("waiting_months", live.held("waiting_months"))
        if live.held("benefit_months") == THROUGHOUT:
            sheet.fact("Benefit months", "to expiry")
        else:
            sheet.fixed("benefit_months", live.held("benefit_months"))


def _amounts(sheet: Listing, live: LiveBenefit) -> None:
    terms, book = live.benefit.terms, live.benefit.book

    def held(name: str, kind: Kind, note: str | None = None) -> None:
        sheet.input(name, live.held(name), kind, note)

    is_income = isinstance(terms, DisabilityIncome)
    held("policy_count", "factor", "Leaves out lives on claim" if is_income else None)
    for claim in range(1, len(book)):
        note = "Its payments are a claims reserve. Only the cover after a recovery is valued here"
        sheet.input(f"on_claim_{claim}", float(book.policy_count[claim]), "factor", note)
        note = "Since its benefit started; negative while it waits"
        sheet.fixed(f"months_on_claim_{claim}", int(book.claim_months[claim]), note)
    if isinstance(terms, Account):
        held("account_balance", "money")
    elif isinstance(terms, GroupRisk):
        sheet.fixed("sum_insured", live.held("sum_insured"), "Claims follow the premium", "money")
    else:
        held("sum_insured", "money", None if isinstance(terms, LumpSum) else "The yearly benefit")
    if isinstance(terms, LumpSum) and (terms.bonus or live.held("bonuses")):
        held("bonuses", "money", "Those attached. Future bonuses belong to the product group")
    if live.has_premiums:
        held("annual_premium", "money")
        years = min(live.held("premium_years"), live.years.stop)
        sheet.input("premium_years", years, "plain", "From commencement")
    if live.is_to_commence:
        held("single_premium", "money")
    if live.has_premiums or not isinstance(terms, Account):
        held("payments_per_year", "plain", "1, 2, 4 or 12")
    if live.loaded & live.decrements.keys():
        held("loading", "rate", "On the rates of the insured events")
    if live.is_lifetime_annuity:
        held("guarantee_years", "plain", "From the income's start")
    if live.has_second_life and isinstance(terms, Annuity):
        held("reversion_share", "rate", "The part that goes on to the second life")


def _terms(sheet: Listing, live: LiveBenefit) -> None:
    terms = live.benefit.terms
    sheet.fact("Kind", words(terms.kind), terms.description or None)
    if not isinstance(terms, Account):
        sheet.input("indexation", terms.indexation, "rate", "On each policy anniversary")
    list_premium_terms(sheet, live)
    match terms:
        case LumpSum():
            list_benefit_terms(sheet, live, terms)
        case DisabilityIncome():
            sheet.fact("Model", words(terms.model))
            note = "On each anniversary of a claim's benefit"
            sheet.input("claim_indexation", terms.claim_indexation, "rate", note)
        case Annuity():
            list_annuity_terms(sheet, live, terms)
        case Account():
            list_account_terms(sheet, live, terms)


def _treaty(sheet: Listing, live: LiveBenefit) -> None:
    for cession in cessions_of(live):
        note = "Its share and prices are on the sheet by month"
        sheet.fact(f"Treaty {cession.name}", treaty_dates(cession.treaty), note)
    if not (treaty := live.benefit.treaty):
        return
    rates = f"table {treaty.premium_rates}" if treaty.premium_rates else "original terms"
    note = f"{words(treaty.kind)}, on {rates}. It changes only the reinsured BEL"
    sheet.fact("Treaty", live.benefit.terms.treaty, note)
    note = "As valued"
    if treaty.retention is not None:
        note += f": {treaty.share:g} x (1 - {treaty.retention:,.2f} / the life's cover), or nil"
    sheet.input("ceded_share", live.held("ceded_share"), "rate", note, "Share reinsured")
    sheet.input("treaty_premium_scale", treaty.premium_scale, "factor")
    sheet.input("treaty_initial_commission", treaty.initial_commission, "rate")
    sheet.input("treaty_renewal_commission", treaty.renewal_commission, "rate")


def _assumptions(sheet: Listing, live: LiveBenefit) -> None:
    assumed = live.benefit.assumed
    sheet.fact("Basis", assumed.source)
    for name, decrement in _decrements(live):
        sheet.fact(words(name), origin(decrement), "As valued")
        sheet.input(f"{name}_scale", decrement.scale, "factor")
        if decrement.improvement_from is None:
            continue
        if isinstance(decrement.improvement, int | float):
            sheet.input(f"{name}_improvement", decrement.improvement, "rate", "The yearly fall")
        note = "The calendar year that the table is for"
        sheet.input(f"{name}_base_year", decrement.improvement_from, "plain", note)
    if isinstance(live.benefit.terms, DisabilityIncome) and live.has_recoveries:
        note = "Of the claims that end, those that return to active cover"
        sheet.input("recovery_share", assumed.recovery_share or 0.0, "rate", note)
    if isinstance(live.benefit.terms, GroupRisk):
        sheet.input("loss_ratio", assumed.loss_ratio or 0.0, "rate", "Of earned premium")


def _decrements(live: LiveBenefit) -> Iterator[tuple[str, Decrement]]:
    yield from live.decrements.items()
    termination = live.benefit.assumed.termination
    if termination and isinstance(live.benefit.terms, DisabilityIncome):
        yield "termination", termination


def _costs(sheet: Listing, live: LiveBenefit) -> None:
    commission, costs = live.benefit.assumed.commission, live.benefit.assumed.expenses
    list_premium_costs(sheet, live)
    if live.has_premiums:
        sheet.input("renewal_commission", commission.renewal, "rate", "Of later premiums")
    if live.is_to_commence:
        sheet.input("acquisition_per_policy", costs.acquisition_per_policy, "money")
    note = "Yearly, at the prices of the basis's date"
    sheet.input("maintenance_per_policy", costs.maintenance_per_policy, "money", note)
    if live.has_premiums:
        rate = costs.maintenance_premium_rate
        sheet.input("maintenance_premium_rate", rate, "rate", "Of premiums")
    if live.is_insured_account:
        sheet.input("claim_expense_rate", costs.claim_rate, "rate", "Of what is above the balance")
    elif live.has_premiums and not isinstance(live.benefit.terms, Account):
        sheet.input("claim_expense_rate", costs.claim_rate, "rate", "Of claims")
    if isinstance(live.benefit.terms, Account):
        rate = costs.maintenance_balance_rate
        sheet.input("maintenance_balance_rate", rate, "rate", "Yearly, of the balance")
    note = "Off the discount rate, and as relief on costs. Only participating groups have any"
    sheet.input("tax_rate", live.benefit.tax_rate, "rate", note)
