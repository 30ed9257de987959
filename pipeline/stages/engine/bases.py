"""Turns an office's basis, table and market files into rates and curves."""

from dataclasses import dataclass, field
from datetime import date

from pipeline.actuarial.assumptions import ProductBasis
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.open_claims import ClaimBasis
from pipeline.actuarial.tables import RateTable
from pipeline.ingest.rate_tables import read_rate_table
from pipeline.ingest.yield_curves import read_spot_rates
from pipeline.office.basis import Discount
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error


@dataclass(frozen=True)
class Bases:
    """Reads each table and curve once."""

    office: Office
    _tables: dict[str, RateTable] = field(default_factory=dict)
    _curves: dict[tuple[date, Discount], Curve] = field(default_factory=dict)

    def table(self, name: str) -> RateTable:
        if name not in self._tables:
            self._tables[name] = read_rate_table(self.office, name)
        return self._tables[name]

    def product(self, name: str, day: date) -> ProductBasis:
        assumed = self.office.basis(day).products.get(name)
        if assumed is None:
            path = self.office.basis_file(day)[1]
            problem = f"there are no assumptions for {name}, which is valued on this basis"
            remedy = f"Add `{name}` under `products`, with its source and decrements."
            raise settings_error(path, ["products"], problem, remedy)
        return assumed

    def claims(self, product: str, day: date) -> ClaimBasis:
        terms = self.office.settings.products[product]
        return ClaimBasis(terms, self.product(product, day), self.table)

    def tax_rate(self, group: str, day: date) -> float:
        """The rate for the group's class. An office with no ledger need not give one."""
        tax = self.office.basis(day).tax
        business_class = self.office.settings.product_groups[group].business_class
        return tax.rates.get(business_class, 0.0) if tax else 0.0

    def policy_tax_rate(self, group: str, day: date) -> float:
        """Tax comes into a liability only where the benefits depend on the assets."""
        is_participating = self.office.settings.product_groups[group].method == "participating"
        return self.tax_rate(group, day) if is_participating else 0.0

    def smoothing_years(self, group: str, day: date) -> float:
        if crediting := self.office.basis(day).group(group).crediting:
            return crediting.smoothing_years
        problem = "the group's accounts are valued with smoothing, but its period is not given"
        keys = ["product_groups", group]
        remedy = f"Add `crediting` under product_groups.{group}, with its smoothing_years."
        raise settings_error(self.office.basis_file(day)[1], keys, problem, remedy)

    def risk_free(self, day: date, tax_rate: float = 0.0) -> Curve:
        return self.curve(self.office.basis(day).risk_free, day).adjusted(tax_rate=tax_rate)

    def discount(self, group: str, day: date) -> Curve:
        """The curve that the group's liability is discounted on, at `day`."""
        basis = self.office.basis(day)
        curve = self.curve(basis.group(group).discount or basis.risk_free, day)
        return curve.adjusted(tax_rate=self.policy_tax_rate(group, day))

    def curve(self, discount: Discount, day: date) -> Curve:
        if (day, discount) not in self._curves:
            if discount.curve is None:
                curve = Curve.flat(discount.rate or 0.0)
            else:
                spot = read_spot_rates(self.office, discount.curve, day)
                curve = Curve.from_spot_rates(spot.terms, spot.rates, discount.interpolation)
            self._curves[day, discount] = curve.adjusted(
                discount.spread + discount.own_credit_spread
            )
        return self._curves[day, discount]
