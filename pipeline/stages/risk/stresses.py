"""Projects a product's policies again, under stresses."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, partial

import numpy as np

from pipeline.actuarial.assumptions import Decrement, ProductBasis
from pipeline.actuarial.cash_flows import CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Projection
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.risk.overlays import Overlay
from pipeline.actuarial.terms import Account, Annuity, Product, Supplied
from pipeline.office.basis import Discount
from pipeline.stages.engine.bases import Bases
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.workers import in_order
from pipeline.stages.projection.cash_flow_tables import cell_flows
from pipeline.stages.projection.projection_bases import projection_basis, read_projector

NO_FLOWS = CashFlows({}, 0)

Watcher = Callable[[Book, Projection], None]


@dataclass(frozen=True)
class _OverlaidBases(Bases):
    overlay: Overlay = field(default_factory=Overlay)

    def product(self, name: str, day: date) -> ProductBasis:
        is_annuity = isinstance(self.office.settings.products[name], Annuity)
        return self.overlay.on(super().product(name, day), is_annuity)

    def curve(self, discount: Discount, day: date) -> Curve:
        return super().curve(discount, day).adjusted(self.overlay.interest)


@dataclass(frozen=True, kw_only=True)
class Overlaid(Valuation):
    """A valuation's data, seen through an overlay on its bases. Nothing should be written to it."""

    beneath: Bases
    overlay: Overlay

    @classmethod
    def of(cls, valuation: Valuation, overlay: Overlay) -> "Overlaid":
        office, day, store = valuation.office, valuation.date, valuation.store
        return cls(office, day, store, beneath=valuation.bases, overlay=overlay)

    @cached_property
    def bases(self) -> Bases:
        return _OverlaidBases(**vars(self.beneath), overlay=self.overlay)


@dataclass(frozen=True)
class Stress:
    overlay: Overlay = field(default_factory=Overlay)
    from_year: int = 0
    """The best estimate holds until then."""
    all_lapse: bool = False
    earns: Curve | None = None
    """What account balances grow at, in place of their group's curve."""


@dataclass(frozen=True)
class Run:
    inside: CashFlows = NO_FLOWS
    """The contract boundary."""
    outside: CashFlows = NO_FLOWS

    @classmethod
    def of(cls, result: Projection) -> "Run":
        months = max((each.shape[-1] for each in result.cash_flows.values()), default=0)
        inside, outside = (
            CashFlows({flow: each[0, side] for flow, each in result.cash_flows.items()}, months)
            for side in range(2)
        )
        return cls(inside, outside if any(map(np.any, outside.flows.values())) else NO_FLOWS)

    @cached_property
    def whole(self) -> CashFlows:
        return self.inside + self.outside if self.outside.flows else self.inside

    def __add__(self, other: "Run") -> "Run":
        return Run(self.inside + other.inside, self.outside + other.outside)


@dataclass(frozen=True)
class Block:
    """One product's policies in force."""

    valuation: Valuation
    name: str

    @property
    def terms(self) -> Product:
        return self.valuation.office.settings.products[self.name]

    @cached_property
    def best_estimate(self) -> Run:
        store, has_boundary = self.valuation.store, self.terms.contract_boundary != "term"
        flows = partial(cell_flows, store, "best_estimate", [self.name])
        outside = flows(is_within_boundary=False) if has_boundary else NO_FLOWS
        return Run(flows(is_within_boundary=True), outside)

    @property
    def has_policies(self) -> bool:
        return bool(self.best_estimate.whole.flows)

    @cached_property
    def basis(self) -> ProjectionBasis:
        basis = projection_basis(self.valuation, self.name, "best_estimate")
        return replace(basis, counts_cover=False)

    def runs(self, stresses: Sequence[Stress]) -> list[Run]:
        (runs,) = stressed_runs([Request(self, stresses)])
        return runs

    def yet_to_commence(self) -> Run:
        """The best estimate of just the policies that start after the valuation date."""
        if not (self.terms.future_business and self.has_policies):
            return Run()
        project = read_projector(self.valuation, self.name, [self.basis]).project
        future = (b.take(np.flatnonzero(b.duration + b.is_part_month <= 0)) for b in self.books())
        return sum((Run.of(project(book, ())[0]) for book in future), Run())

    def stressed_basis(self, stress: Stress) -> ProjectionBasis | None:
        """None if the stress cannot change the product's cash flows."""
        months = 12 * stress.from_year
        if isinstance(self.terms, Supplied) or months >= self.best_estimate.whole.months:
            return None
        base, discount = self.basis, self.basis.discount
        assumed = stress.overlay.on(base.assumed, isinstance(self.terms, Annuity))
        if stress.all_lapse:
            assumed = assumed.model_copy(update={"lapses": Decrement(rates=(1.0,))})
        if isinstance(self.terms, Account) and (stress.earns or stress.overlay.interest):
            overlaid = Overlaid.of(self.valuation, stress.overlay).bases
            discount = stress.earns or overlaid.discount(self.terms.group, self.valuation.date)
        if assumed == base.assumed and np.array_equal(discount.factors, base.discount.factors):
            return None
        stressed = replace(base, assumed=assumed, discount=discount)
        if months:
            return replace(stressed, first_period=base.assumed, first_months=months)
        return stressed

    def books(self) -> Iterable[Book]:
        """All in one cell, which is quicker, since only totals are wanted."""
        for _, book in self.valuation.points.books("in_force", self.name):
            yield replace(book, cell=np.zeros_like(book.cell))


@dataclass(frozen=True, eq=False)
class Request:
    block: Block
    stresses: Sequence[Stress]
    watch: Watcher | None = None
    """Shown each batch of policies, with its projection on the first stress."""

    @cached_property
    def bases(self) -> dict[int, ProjectionBasis]:
        """By the place of each stress that can change the cash flows."""
        bases = enumerate(map(self.block.stressed_basis, self.stresses))
        return {place: basis for place, basis in bases if basis}

    def tasks(self) -> Iterator[tuple[tuple["Request", Book], Callable[[], list[Projection]]]]:
        if self.bases:
            block, by_policy = self.block, [0] if self.watch and 0 in self.bases else []
            project = read_projector(block.valuation, block.name, [*self.bases.values()]).project
            yield from (((self, book), partial(project, book, by_policy)) for book in block.books())


def stressed_runs(requests: Sequence[Request]) -> Generator[list[Run], None, None]:
    """Each request's runs. They make one queue, so later ones are projected while one is used."""
    with closing(in_order(task for request in requests for task in request.tasks())) as queue:
        waiting = next(queue, None)
        for request in requests:
            totals = dict.fromkeys(request.bases, Run())
            while waiting and waiting[0][0] is request:
                (_, book), results = waiting
                for place, result in zip(request.bases, results(), strict=True):
                    totals[place] += Run.of(result)
                    if request.watch and place == 0:
                        request.watch(book, result)
                waiting = next(queue, None)
            places = range(len(request.stresses))
            yield [totals.get(place, request.block.best_estimate) for place in places]
