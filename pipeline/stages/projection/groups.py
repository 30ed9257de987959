"""Reads each product group's year, for the steps that measure it."""

from collections.abc import Callable

from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import ActualYear, Group
from pipeline.actuarial.tables import Floats
from pipeline.errors import InputError
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.treaties import is_recaptured, known_products
from pipeline.stages.inputs.opening import read_opening
from pipeline.stages.projection.cash_flow_tables import read_group_flows
from pipeline.stages.projection.projection_bases import discount_curve
from pipeline.warehouse.records import from_row

GROUP_READS = ("group_cash_flows", "opening_position", "group_experience")
_BASES = ("best_estimate", "basis_1", "commencement", "old_basis", "expected")


class _UnreadableCurve(Curve):
    """A curve that nothing is discounted on need not exist, so its fault waits until it is used."""

    def __init__(self, fault: InputError) -> None:
        self._fault = fault

    @property
    def factors(self) -> Floats:
        raise self._fault


def _curve(read: Callable[..., Curve], *arguments: object) -> Curve:
    try:
        return read(*arguments)
    except InputError as fault:
        return _UnreadableCurve(fault)


def read_groups(valuation: Valuation) -> list[Group]:
    """In order of name."""
    names = sorted(valuation.office.settings.product_groups)
    if valuation.date == valuation.office.settings.take_on_date:
        return [read_group(valuation, name, ActualYear()) for name in names]
    years = valuation.store.rows("group_experience")
    actual = {year["product_group"]: from_row(ActualYear, year) for year in years}
    return [read_group(valuation, name, actual[name]) for name in names]


def read_group(valuation: Valuation, name: str, actual: ActualYear) -> Group:
    office, day, bases = valuation.office, valuation.date, valuation.bases
    settings = office.settings.product_groups[name]
    # A take-on has no year behind it.
    valued_on = _BASES[:1] if day == office.settings.take_on_date else _BASES
    return Group(
        name=name,
        fund=settings.fund,
        method=settings.method,
        profit_carriers=dict(settings.profit_carriers.items()),
        shareholder_share=office.settings.funds[settings.fund].shareholder_share,
        asset_pool=settings.asset_pool,
        products=known_products(valuation, name),
        months_elapsed=valuation.months_elapsed,
        tax_rate=bases.tax_rate(name, day),
        risk_free=_curve(bases.risk_free, day),
        curves={basis: _curve(discount_curve, valuation, name, basis) for basis in valued_on},
        flows=read_group_flows(valuation.store, name),
        opening=read_opening(valuation.store, name),
        actual=actual,
        has_policy_cash=office.declares("policy_cash"),
        has_expenses=office.declares("expenses"),
        is_recaptured=is_recaptured(valuation, name),
    )
