"""All that a product's projection needs apart from its policies, in a form that can travel."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from pipeline.actuarial.projection.book import Book
from pipeline.actuarial.projection.run import Map, Projected, Projection, project, table_names
from pipeline.actuarial.projection.streams import ProjectionBasis
from pipeline.actuarial.tables import RateTable
from pipeline.actuarial.terms import Supplied, Treaty
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.workers import on_cluster
from pipeline.threads import shared_map


@dataclass(frozen=True)
class Projector:
    terms: Projected
    treaty: Treaty | None
    bases: Sequence[ProjectionBasis]
    tables: Mapping[str, RateTable]
    share: Map

    @classmethod
    def of(
        cls, valuation: Valuation, product: str, bases: Sequence[ProjectionBasis]
    ) -> "Projector":
        settings = valuation.office.settings
        terms = settings.products[product]
        assert not isinstance(terms, Supplied)
        treaty = settings.treaties[terms.treaty] if terms.treaty else None
        tables = {name: valuation.bases.table(name) for name in table_names(terms, treaty, bases)}
        # A cluster gives each of its own threads a task.
        return cls(terms, treaty, bases, tables, map if on_cluster() else shared_map)

    def project(self, book: Book, by_policy: Collection[int]) -> list[Projection]:
        """Values by policy are bulky, so only the bases at the places `by_policy` have them."""
        terms, treaty, tables = self.terms, self.treaty, self.tables.__getitem__
        return project(book, terms, treaty, self.bases, tables, by_policy, self.share)
