"""Projects today's policies again, on the bases that only the analysis needs."""

from collections.abc import Mapping
from dataclasses import replace

from pipeline.actuarial.analysis.assumptions import assumption_changes, changed_bases
from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.experience import Values
from pipeline.actuarial.groups import Group
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.projection import project_batches
from pipeline.stages.projection.projection_bases import projection_basis


def project_changes(valuation: Valuation, group: Group, start: str) -> dict[str, Values]:
    """Each change of assumptions since basis `start`, on today's curve."""
    flows: list[Mapping[str, CashFlows]] = []
    for product in filter(group.products.get, valuation.points.products("in_force")):
        basis = replace(projection_basis(valuation, product, start), discount=group.curve())
        if steps := changed_bases(basis, projection_basis(valuation, product, "best_estimate")):
            flows.append(_project(valuation, product, {start: basis, **steps}))
    return assumption_changes(group, start, flows)


def at_old_inflation(valuation: Valuation, group: Group) -> CashFlows:
    """Today's old business on the opening basis. Basis 1 differs only in its expense inflation."""
    flows, days = group.flows.old("basis_1"), (valuation.opening_date, valuation.date)
    if len({valuation.office.basis(day).expense_inflation.rate for day in days}) == 1:
        return flows
    for product in filter(group.products.get, valuation.points.products("in_force")):
        basis_1 = projection_basis(valuation, product, "basis_1")
        old = replace(projection_basis(valuation, product, "old_basis"), discount=basis_1.discount)
        totals = _project(valuation, product, {"old_basis": old, "basis_1": basis_1}, True)
        flows += totals["old_basis"] + -totals["basis_1"]
    return flows


def _project(
    valuation: Valuation, product: str, bases: dict[str, ProjectionBasis], is_old_only: bool = False
) -> dict[str, CashFlows]:
    cells = valuation.points.cells("in_force", product)
    is_wanted = ~(cells["is_new"].to_numpy(bool) & is_old_only)
    totals = dict.fromkeys(bases, NO_FLOWS)
    for _, results in project_batches(valuation, "in_force", product, bases):
        for name, result in results.items():
            for flow, each in result.cash_flows.items():
                vectors = each[is_wanted[: len(each)]].sum(axis=(0, 1))
                totals[name] += CashFlows({flow: vectors}, vectors.shape[-1])
    return totals
