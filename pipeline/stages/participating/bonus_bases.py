"""Reads what today's basis and the opening one assume for a conventional group's bonuses."""

from datetime import date

from pipeline.actuarial.bonuses import BonusBases, BonusBasis
from pipeline.actuarial.groups import Group
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Valuation


def read_bonus_bases(valuation: Valuation, group: Group) -> BonusBases:
    office, opened = valuation.office, valuation.opening_date
    is_take_on = valuation.date == office.settings.take_on_date
    # A take-on has no opening basis, and nor has a group that was launched this year.
    if is_take_on or not (group.opening.items or office.basis(opened).group(group.name).bonuses):
        opened = valuation.date
    return BonusBases(_read(valuation, group, opened), _read(valuation, group, valuation.date))


def _read(valuation: Valuation, group: Group, day: date) -> BonusBasis:
    office, tax_rate = valuation.office, valuation.bases.policy_tax_rate(group.name, day)
    if rates := office.basis(day).group(group.name).bonuses:
        return BonusBasis(tax_rate, rates.declared_rate, rates.terminal_rate)
    if not group.flows.by_basis:
        return BonusBasis(tax_rate, declared_rate=0.0, terminal_rate=0.0)
    problem = "the group participates but has no bonus rates"
    keys = ["product_groups", group.name]
    remedy = f"Add `bonuses` under product_groups.{group.name}, with its declared_rate."
    raise settings_error(office.basis_file(day)[1], keys, problem, remedy)
