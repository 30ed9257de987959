"""Projects the groups again, under the stresses that a measure needs.

Several measures need the same ones, so each is remembered until its best estimate is rewritten.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import chain, groupby
from typing import TypeVar

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.cash_flows import NO_FLOWS, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.linked_reserve import LinkedGuarantees
from pipeline.actuarial.open_claims import claims_in_payment
from pipeline.actuarial.risk.groups import GroupAtRisk, Run
from pipeline.actuarial.risk.overlays import Overlay, Stress
from pipeline.actuarial.risk.stresses import project_batch, stressed_basis
from pipeline.actuarial.terms import Annuity, Product, Supplied
from pipeline.office.basis import Discount
from pipeline.stages.engine.bases import Bases
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.workers import in_order
from pipeline.stages.liabilities.linked_guarantees import revalue_guarantees
from pipeline.stages.projection.projection_bases import projection_basis, read_projector

Group = TypeVar("Group", bound=GroupAtRisk)
Key = tuple[str, Stress]
"""A product and a stress."""


@dataclass(frozen=True)
class _OverlaidBases(Bases):
    overlay: Overlay = field(default_factory=Overlay)

    def product(self, name: str, day: date) -> ProductBasis:
        is_annuity = isinstance(self.office.settings.products[name], Annuity)
        return self.overlay.on(super().product(name, day), is_annuity)

    def curve(self, discount: Discount, day: date) -> Curve:
        return super().curve(discount, day).adjusted(self.overlay.interest)


def through(overlay: Overlay, valuation: Valuation) -> Valuation:
    """The same data, to be read with an overlay on its bases."""
    seen = replace(valuation)
    object.__setattr__(seen, "bases", _OverlaidBases(**vars(valuation.bases), overlay=overlay))
    return seen


def stressed(
    valuation: Valuation, groups: list[Group], stresses_of: Callable[[Group, Product], list[Stress]]
) -> list[Group]:
    """The groups, with their policies and claims in payment under each product's stresses."""
    known: dict[Key, Run] = valuation.store.remembered("cash_flows", Stress, dict)
    wanted = {name: stresses_of(g, terms) for g in groups for name, terms in g.products.items()}
    new = {name: [s for s in each if (name, s) not in known] for name, each in wanted.items()}
    tasks = (_tasks(valuation, g, name, new[name]) for g in groups for name in g.in_force)
    totals: dict[Key, Run] = defaultdict(Run)
    with closing(in_order(chain.from_iterable(tasks))) as queue:
        for keys, runs in queue:
            for key, run in zip(keys, runs(), strict=True):
                totals[key] += run
    known |= totals

    def under_stresses(group: Group) -> Group:
        runs = {
            (name, stress): known.setdefault((name, stress), best_estimate)
            for name, best_estimate in group.in_force.items()
            for stress in wanted[name]
        }
        overlays = (stress.overlay for name in group.products for stress in wanted[name])
        multiples = {o.terminations for o in overlays if group.reserves.moves_claims_in_payment(o)}
        in_payment = {multiple: _in_payment(valuation, group, multiple) for multiple in multiples}
        reserves = replace(group.reserves, in_payment=in_payment)
        return replace(group, stressed=runs, reserves=reserves)

    return [under_stresses(group) for group in groups]


def stressed_guarantees(
    valuation: Valuation, group: GroupAtRisk, overlay: Overlay
) -> LinkedGuarantees | None:
    """Those of its investment-linked accounts, if it has any."""
    if not group.has_linked_guarantees:
        return None
    curve = through(overlay, valuation).bases.discount(group.name, valuation.date)
    bases = {}
    for product in group.in_force:
        base = projection_basis(valuation, product, "best_estimate")
        bases[product] = stressed_basis(group, product, base, Stress(overlay), curve) or base
    return revalue_guarantees(valuation, group, bases)


def _tasks(
    valuation: Valuation, group: GroupAtRisk, product: str, stresses: list[Stress]
) -> Iterator[tuple[list[Key], Callable[[], list[Run]]]]:
    """Each takes a batch of policies, on all the like stresses that can change their cash flows."""
    if not stresses or isinstance(group.products[product], Supplied):
        return
    base = replace(projection_basis(valuation, product, "best_estimate"), counts_cover=False)
    for _, alike in groupby(stresses, lambda stress: (stress.all_lapse, stress.only_future)):
        bases = {}
        for stress in alike:
            curve = through(stress.overlay, valuation).bases.discount(group.name, valuation.date)
            if basis := stressed_basis(group, product, base, stress, curve):
                bases[stress] = basis
        if bases:
            keys = [(product, stress) for stress in bases]
            projector = read_projector(valuation, product, [*bases.values()])
            for _, book in valuation.points.books("in_force", product):
                yield keys, partial(project_batch, projector, book, [*bases])


def _in_payment(valuation: Valuation, group: GroupAtRisk, terminations: float) -> CashFlows:
    def project() -> CashFlows:
        claims, day = valuation.store.frame("claims/claims_in_payment"), valuation.date
        bases = through(Overlay(terminations=terminations), valuation).bases
        by_product = claims[claims["product_group"] == group.name].groupby("product")
        flows = (claims_in_payment(c, day, bases.claims(str(name), day)) for name, c in by_product)
        return sum(flows, NO_FLOWS)

    return valuation.store.remembered("reserve_cash_flows", (group.name, terminations), project)
