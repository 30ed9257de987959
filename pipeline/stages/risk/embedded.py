"""Embedded value, and the value of the year's new business."""

from pipeline.actuarial.cash_flows import BENEFITS
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.drivers import driver
from pipeline.actuarial.risk.embedded import cost_of_holding, value_of_profits
from pipeline.actuarial.risk.run_off import in_proportion
from pipeline.actuarial.risk.settings import EmbeddedValue
from pipeline.actuarial.tables import Floats
from pipeline.stages.projection.group import Row
from pipeline.stages.risk.capital import Capital
from pipeline.stages.risk.profits import Profits, in_force_profits, new_business_profits
from pipeline.stages.risk.study import Study
from pipeline.stages.risk.subject import Subject
from pipeline.warehouse.store import MONEY

_VALUES = ("value_of_in_force", "required_capital", "cost_of_capital", "value_of_new_business")
_COLUMNS = {
    **{"fund": "varchar", "product_group": "varchar"},
    **dict.fromkeys(("future_profits", *_VALUES), MONEY),
}


def write_embedded_value(study: Study) -> None:
    settings, store = study.risk.embedded_value, study.valuation.store
    rows: list[Row] = []
    adjustments: list[Row] = []
    if settings and study.is_due("embedded_value"):
        rows = [_group(each, settings, study.capital.get(each.name)) for each in study.subjects]
        adjustments = [{"fund": f, "amount": str(a)} for f, a in settings.adjustments.items()]
    store.write("in_force_values", _COLUMNS, rows)
    store.write("net_asset_adjustments", {"fund": "varchar", "amount": MONEY}, adjustments)
    store.build("risk/embedded_value", empty=not study.is_due("embedded_value"))


def _group(subject: Subject, settings: EmbeddedValue, capital: Capital | None) -> Row:
    is_participating = subject.group.settings.method == "participating"
    tax_rate = 0.0 if is_participating else subject.tax_rate
    discount = subject.risk_free.adjusted(settings.risk_premium or 0.0)
    if settings.discount_rate is not None:
        discount = Curve.flat(settings.discount_rate)

    def value(profits: Profits) -> float:
        released = value_of_profits(profits.held, profits.earning, tax_rate, discount)
        return released - profits.loss * (1 - tax_rate)

    profits = in_force_profits(subject)
    row = {**subject.keys, "future_profits": profits.held[0], "value_of_in_force": value(profits)}
    row["value_of_new_business"] = value(new_business_profits(subject))
    if capital and settings.capital_allowance == "deduction" and not subject.is_supplied:
        required = _required_capital(capital, profits)
        earning = subject.risk_free.adjusted(settings.earning_spread, subject.tax_rate)
        cost = cost_of_holding(required, earning, discount)
        row |= {"required_capital": required[0], "cost_of_capital": cost}
        row["value_of_new_business"] -= cost * _new_business_share(subject)
    return row


def _required_capital(capital: Capital, profits: Profits) -> Floats:
    """By year: what shareholders must add to the margins that the policy liability holds."""
    subject, margins = capital.subject, profits.held[::12]
    side = subject.sides[-1]
    if subject.group.settings.method == "participating":
        benefits = subject.run_off(subject.best_estimate, BENEFITS)[::12]
        margins = in_proportion(subject.held(side) - capital.bel(side)[0], benefits)
    needed = sum((layer.capital for layer in capital.layers[side]), -margins)
    return needed.clip(min=0)


def _new_business_share(subject: Subject) -> float:
    flows, which = (
        subject.group.flows,
        driver(
            subject.group.settings.method,
            subject.valuation.office.settings.products_of(subject.name),
            "gross",
        ),
    )
    new, whole = (
        each("best_estimate").value(which, subject.curve) for each in (flows.new, flows.all)
    )
    return new / whole if whole else 0.0
