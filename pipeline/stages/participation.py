"""A participating group's blocks of policies, ready to have bonuses valued on them."""

from datetime import date
from math import ceil

from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.terms import BonusTerms, LumpSum
from pipeline.errors import InputError
from pipeline.office.basis import BonusRates
from pipeline.office.folder import Office
from pipeline.stages.group import Group


def has_participating(office: Office) -> bool:
    return any(group.method == "participating" for group in office.settings.product_groups.values())


def bonus_rates(group: Group, day: date) -> BonusRates:
    office = group.valuation.office
    rates = office.basis(day).group(group.name).bonuses
    if rates is None:
        problem = "the group participates but has no bonus rates"
        place = f"product_groups.{group.name}"
        raise InputError(office.basis_file(day)[1], place, problem, "Add `bonuses`.")
    return rates


def participation(group: Group, flows: CashFlows, basis: str) -> Participation:
    """`flows` on `basis`, net of tax relief, with that basis's earning and terminal bonus rates."""
    valuation, terms = group.valuation, group.products[0]
    day = valuation.date if basis == "best_estimate" else valuation.opening_date
    if not group.opening.rows and not valuation.office.basis(day).group(group.name).bonuses:
        day = valuation.date  # The group was launched this year.
    return Participation(
        flows.net_of_relief(valuation.bases.policy_tax_rate(group.name, day)),
        group.curve(basis),
        (isinstance(terms, LumpSum) and terms.bonus) or BonusTerms(),
        valuation.office.settings.funds[group.settings.fund].shareholder_share,
        bonus_rates(group, day).terminal_rate,
        12 if basis == "expected" else ceil(12 - valuation.months_elapsed),
        group.opening.value("declared_bonus_rate"),
    )
