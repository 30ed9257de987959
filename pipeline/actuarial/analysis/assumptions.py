"""Moves today's policies from the old basis to today's, one kind of assumption at a time."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

from pipeline.actuarial.analysis.items import SOURCES
from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.experience import Values, added, less, values_of
from pipeline.actuarial.groups import Group
from pipeline.actuarial.projection.streams import ProjectionBasis

_KINDS = {
    "assumption_mortality": ("mortality", "accident_share"),
    "assumption_morbidity": ("tpd", "trauma", "incidence", "loss_ratio", "waiver"),
    "assumption_terminations": ("termination", "recovery_share"),
    "assumption_lapses": ("lapses", "lapses_without_premiums", "paid_up_share"),
    "assumption_commission": ("commission",),
}
"""In the order in which they change. Unit costs come last, and so need no projection."""


def changed_bases(basis: ProjectionBasis, closing: ProjectionBasis) -> dict[str, ProjectionBasis]:
    """By item, the basis once that change and the earlier ones are made. Contracts change first."""
    bases, today = {}, closing.assumed
    if basis.pricing.is_before_increases:
        increased = replace(basis.pricing, is_before_increases=False)
        bases["increases"] = basis = replace(basis, pricing=increased)
    if basis.pricing != closing.pricing:
        bases["repricing"] = basis = replace(basis, pricing=closing.pricing)
    if basis.cessions != closing.cessions:
        bases["treaty_changes"] = basis = replace(basis, cessions=closing.cessions)
    for item, names in _KINDS.items():
        if any(_rates(basis.assumed, name) != _rates(today, name) for name in names):
            assumed = basis.assumed.model_copy(update={n: getattr(today, n) for n in names})
            bases[item] = basis = replace(basis, assumed=assumed)
    return bases


def assumption_changes(
    group: Group, start: str, products: list[Mapping[str, CashFlows]]
) -> dict[str, Values]:
    """By item, the change in each flow's value, from products' flows on `start` and each step."""
    curve = group.curve()
    steps = defaultdict(list)
    for flows in products:
        for (_, before), (item, after) in pairwise(flows.items()):
            steps[item].append(less(values_of(after, curve), values_of(before, curve)))
    changes = {item: added(steps[item]) for item in sorted(steps, key=list(SOURCES).index)}
    so_far = added([values_of(group.flows.all(start), curve), *changes.values()])
    last = "assumption_other" if group.supplied_products else "assumption_expenses"
    return changes | {last: less(values_of(group.flows.all("best_estimate"), curve), so_far)}


def _rates(basis: ProductBasis, name: str) -> object:
    """An assumption without the note of its source."""
    rates = getattr(basis, name)
    return rates.model_dump(exclude={"source"}) if isinstance(rates, Decrement) else rates
