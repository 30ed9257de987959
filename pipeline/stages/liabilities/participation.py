"""A participating group's blocks of policies, ready to have bonuses valued on them."""

from datetime import date
from math import ceil

from pipeline.actuarial.bonuses import Participation
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.terms import BonusTerms, LumpSum
from pipeline.office.basis import BonusRates
from pipeline.office.yaml_files import settings_error
from pipeline.stages.projection.group import Group


def is_conventional(group: Group) -> bool:
    """Whether a participating group has reversionary bonuses, rather than accounts."""
    return isinstance(group.products[0], LumpSum)


def shareholder_share(group: Group) -> float:
    return group.valuation.office.settings.funds[group.settings.fund].shareholder_share


def tax_rate(group: Group) -> float:
    return group.valuation.bases.policy_tax_rate(group.name, group.valuation.date)


def smoothing_years(group: Group) -> float:
    return group.valuation.bases.smoothing_years(group.name, group.valuation.date)


def bonus_rates(group: Group, day: date) -> BonusRates:
    office = group.valuation.office
    rates = office.basis(day).group(group.name).bonuses
    if rates is None and not group.flows.by_basis:
        return BonusRates(source="The group has no policies", declared_rate=0.0)
    if rates is None:
        problem = "the group participates but has no bonus rates"
        keys = ["product_groups", group.name]
        remedy = f"Add `bonuses` under product_groups.{group.name}, with its declared_rate."
        raise settings_error(office.basis_file(day)[1], keys, problem, remedy)
    return rates


def participation(group: Group, flows: CashFlows, basis: str) -> Participation:
    """`flows` on `basis`, net of tax relief, with that basis's earning and terminal bonus rates."""
    valuation, terms = group.valuation, group.products[0]
    day = valuation.date if basis == "best_estimate" else valuation.opening_date
    if not group.opening.items and not valuation.office.basis(day).group(group.name).bonuses:
        day = valuation.date  # The group was launched this year.
    return Participation(
        flows.net_of_relief(valuation.bases.policy_tax_rate(group.name, day)),
        group.curve(basis),
        (isinstance(terms, LumpSum) and terms.bonus) or BonusTerms(),
        shareholder_share(group),
        bonus_rates(group, day).terminal_rate,
        12 if basis == "expected" else ceil(12 - valuation.months_elapsed),
        group.opening.value("declared_bonus_rate"),
    )
