"""Release 1's methods, for projecting again a policy that it valued."""

from datetime import date

from pipeline.office.basis import Basis
from pipeline.office.folder import Office
from pipeline.office.settings import OfficeSettings


class Release1Office(Office):
    """Fully paid benefits lapse, reinsurers receive no loadings, and accounts no contributions."""

    @classmethod
    def of(cls, office: Office) -> "Release1Office":
        return cls(office.root, _without_loadings(office.settings), office.empty_groups, {})

    def basis(self, day: date) -> Basis:
        basis, lapsing = super().basis(day), {"lapses_without_premiums": True}
        products = {name: each.model_copy(update=lapsing) for name, each in basis.products.items()}
        return basis.model_copy(update={"products": products})


def _without_loadings(settings: OfficeSettings) -> OfficeSettings:
    unloaded = {"takes_loading": False}
    treaties = {name: each.model_copy(update=unloaded) for name, each in settings.treaties.items()}
    return settings.model_copy(update={"treaties": treaties})
