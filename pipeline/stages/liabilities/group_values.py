"""The present values of each group's benefits, expenses and premiums, from its monthly totals."""

from pipeline.actuarial.cash_flows import BENEFITS, COSTS, OUTGO, Signs
from pipeline.actuarial.terms import Supplied
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.liabilities.participation import is_conventional
from pipeline.stages.projection.group import Group, Row
from pipeline.warehouse.store import MONEY

_SIDES: dict[str, dict[str, Signs]] = {
    "gross": {"pv_benefits": BENEFITS, "pv_expenses": COSTS, "pv_premiums": {"premiums": 1}},
    "reinsured": {
        "pv_benefits": {"reinsurance_recoveries": 1},
        "pv_expenses": {"reinsurance_commissions": 1},
        "pv_premiums": {"reinsurance_premiums": 1},
    },
}
_COLUMNS = {
    "product_group": "varchar",
    "side": "varchar",
    **dict.fromkeys((*_SIDES["gross"], "supplied_bel"), MONEY),
    "is_in_liability": "boolean",
}


def value_groups(valuation: Valuation) -> None:
    rows: list[Row] = []
    for group in Group.each(valuation):
        tax_rate = valuation.bases.policy_tax_rate(group.name, valuation.date)
        flows, curve = group.flows.all("best_estimate").net_of_relief(tax_rate), group.curve()
        is_projected = is_conventional(group) or group.settings.profit_carriers
        rows += [
            {"product_group": group.name, "side": side, "is_in_liability": bool(is_projected)}
            | {column: flows.value(signs, curve) for column, signs in values.items()}
            | {"supplied_bel": _supplied_bel(group) if side == "gross" else 0.0}
            for side, values in _SIDES.items()
            if side == "gross" or any(terms.treaty for terms in group.products)
        ]
    valuation.store.write("group_values", _COLUMNS, rows)


def _supplied_bel(group: Group) -> float:
    """The part of the group that has no policies here."""
    products = group.valuation.office.settings.products_of(group.name)
    supplied = [name for name, terms in products.items() if isinstance(terms, Supplied)]
    return group.value_where(OUTGO, "product", supplied) if supplied else 0.0


STAGES = (
    Stage(
        {"group_values": "The value of each group's benefits, expenses and premiums."},
        ("group_cash_flows", "cash_flows"),
        value_groups,
    ),
)
