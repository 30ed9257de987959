"""Projects today's policies again, changing one kind of assumption at a time."""

from collections.abc import Mapping
from dataclasses import replace

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.experience import Values, added, values_of
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.stages.analysis.blocks import supplied_products
from pipeline.stages.projection.group import Group
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis

_KINDS = {
    "assumption_mortality": ("mortality",),
    "assumption_morbidity": ("tpd", "trauma", "incidence", "loss_ratio"),
    "assumption_terminations": ("termination", "recovery_share"),
    "assumption_lapses": ("lapses",),
    "assumption_commission": ("commission",),
}
"""In the order in which they change. Unit costs come last, and so need no projection."""


def assumption_changes(group: Group, start: str) -> dict[str, Values]:
    """By item, the change in the value of each flow, on today's curve, from basis `start`."""
    valuation, curve = group.valuation, group.curve()
    changes: dict[str, list[Values]] = {item: [] for item in _KINDS}
    for product in _projected_products(group):
        basis = replace(projection_basis(valuation, product, start), discount=curve)
        today, bases = valuation.bases.product(product, valuation.date), {start: basis}
        for item, names in _KINDS.items():
            if any(_rates(basis.assumed, name) != _rates(today, name) for name in names):
                assumed = basis.assumed.model_copy(update={n: getattr(today, n) for n in names})
                bases[item] = basis = replace(basis, assumed=assumed)
        if len(bases) > 1:
            values = [values_of(flows, curve) for flows in _project(group, product, bases).values()]
            for item, before, after in zip([*bases][1:], values, values[1:], strict=False):
                changes[item].append(_less(after, before))
    found = {item: added(parts) for item, parts in changes.items() if parts}
    so_far = added([values_of(group.flows.all(start), curve), *found.values()])
    last = "assumption_other" if supplied_products(group) else "assumption_expenses"
    return found | {last: _less(values_of(group.flows.all("best_estimate"), curve), so_far)}


def at_old_inflation(group: Group) -> CashFlows:
    """Today's old business on the opening basis. Basis 1 differs only in its expense inflation."""
    valuation, flows = group.valuation, group.flows.old("basis_1")
    days = (valuation.opening_date, valuation.date)
    if len({valuation.office.basis(day).expense_inflation.rate for day in days}) == 1:
        return flows
    for product in _projected_products(group):
        bases = {
            name: projection_basis(valuation, product, name) for name in ("old_basis", "basis_1")
        }
        bases["old_basis"] = replace(bases["old_basis"], discount=bases["basis_1"].discount)
        old, new = _project(group, product, bases, is_old_only=True).values()
        flows += old + CashFlows({flow: -each for flow, each in new.flows.items()}, new.months)
    return flows


def _projected_products(group: Group) -> list[str]:
    own = group.valuation.office.settings.products_of(group.name)
    return [product for product in group.valuation.points.products("in_force") if product in own]


def _project(
    group: Group, product: str, bases: Mapping[str, ProjectionBasis], is_old_only: bool = False
) -> dict[str, CashFlows]:
    cells = group.valuation.points.cells("in_force", product)
    is_wanted = ~(cells["is_new"].to_numpy(bool) & is_old_only)
    totals = dict.fromkeys(bases, CashFlows({}, 0))
    for _, results in project_batches(group.valuation, "in_force", product, bases):
        for name, result in results.items():
            for flow, each in result.cash_flows.items():
                vectors = each[is_wanted[: len(each)]].sum(axis=(0, 1))
                totals[name] += CashFlows({flow: vectors}, vectors.shape[-1])
    return totals


def _rates(basis: ProductBasis, name: str) -> object:
    """An assumption without the note of its source."""
    held = getattr(basis, name)
    return held.model_dump(exclude={"source"}) if isinstance(held, Decrement) else held


def _less(after: Values, before: Values) -> Values:
    return added([after, {flow: -amount for flow, amount in before.items()}])
