"""The option that stops poor experience being charged twice where claim payments carry the margin.

The margin on annuities, or on disability claims in payment, is solved again so that the actual
claims and their margin use up what was held for the expected ones.
"""

from functools import reduce
from operator import add

from pipeline.actuarial.experience import Actuals, Claims, Path, open_claim_margin
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Annuity
from pipeline.office.analysis_settings import analysis_file, read_analysis_settings
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.liabilities.actuals import ACTUAL_READS, read_actuals
from pipeline.stages.projection.expected_year import read_paths
from pipeline.stages.projection.group import GROUP_READS, Group, Row
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse

READS = (*GROUP_READS, *ACTUAL_READS, "year_flows")
COLUMNS = {
    **{"product_group": "varchar", "side": "varchar", "is_in_reset": "boolean"},
    **dict.fromkeys(("opening_margin", "margin", "opening", "expected", "closing"), "double"),
}
"""The last three are future profits over and above the group's ordinary margin."""
_SIDES: dict[str, Flow] = {"gross": "claims", "reinsured": "reinsurance_recoveries"}


def recalculate_margins(valuation: Valuation) -> list[Row]:
    office = valuation.office
    rows: list[Row] = []
    for name, option in sorted(read_analysis_settings(office).open_claim_margin.items()):
        group = Group(valuation, name)
        is_unknown = group.flows.old("basis_1").flows and not group.flows.old("expected").flows
        if is_unknown or not office.declares("policy_cash"):
            problem = "the option needs the opening policies and the policy_cash extract"
            remedy = "Add opening/policies.csv and declare policy_cash, or remove the option."
            keys = ["open_claim_margin", name]
            raise settings_error(analysis_file(office), keys, problem, remedy)
        actuals = read_actuals(valuation, [name])[name]
        if isinstance(group.products[0], Annuity):
            rows.append(_on_annuities(group, actuals))
        else:
            rows += _on_claims(group, actuals, _opening_margin(group, option.take_on_margin))
    return rows


def _on_annuities(group: Group, actuals: Actuals) -> Row:
    """Of the annuities in force at the opening date. The reset then pools it with the rest."""
    months, curve = group.valuation.months_elapsed, group.curve("expected")
    flows, before = group.flows.old("expected"), group.opening.value("profit_margin")
    due, to_come = flows.until(months), group.flows.old("basis_1")
    paid = actuals.cash(False).get("annuities", 0.0)
    if due.total("annuities"):
        paid *= due.value("annuities", curve) / due.total("annuities")
    actual = paid + to_come.value("annuities", group.curve("old_basis")) * float(curve.at(months))
    margin = open_claim_margin(0.0, 0.0, flows.value("annuities", curve), before, actual)
    return {
        **{"product_group": group.name, "side": "gross", "is_in_reset": True},
        **{"opening_margin": before, "margin": margin, "opening": 0.0, "expected": 0.0},
        "closing": (margin - before) * to_come.value("annuities", group.curve()),
    }


def _on_claims(group: Group, actuals: Actuals, before: float) -> list[Row]:
    """Amounts are compared at the opening date, on its risk-free rates."""
    valuation, active = group.valuation, group.opening.value("profit_margin")
    months, curve = valuation.months_elapsed, valuation.bases.risk_free(valuation.opening_date)
    discount, opened = float(curve.at(months)), actuals.opening_claims
    blocks = read_paths(valuation.store, group.name).values()
    new = reduce(add, (paths[name] for paths in blocks for name in ("expected", *CAUSES)))
    old = Path.of(opened, months, curve)
    found = [each for is_new in (False, True) for each in actuals.claims[is_new].values()]
    claims, due = reduce(add, found, Claims()), new.cash + old.cash
    paid = claims.paid.get("claims", 0.0)
    paid *= due.value("claims", curve) / due.total("claims") if due.total("claims") else 1.0
    margin = open_claim_margin(
        new.cash.value("claims", curve) + new.reserves.get("claims", 0.0) * discount,
        active,
        opened.value("claims", curve),
        before,
        paid + claims.in_payment.value("claims", curve.rolled(months)) * discount,
    )
    (held,) = valuation.store.rows(
        "select coalesce(sum(benefits order by claim_id), 0) as claims,"
        " coalesce(sum(reinsured order by claim_id), 0) as reinsurance_recoveries"
        " from open_claim_values where product_group = ? and reserve = 'cicp'",
        group.name,
    )
    return [
        {
            **{"product_group": group.name, "side": side, "is_in_reset": False},
            **{"opening_margin": before, "margin": margin, "closing": margin * held[flow]},
            "opening": before * opened.value(flow, curve),
            "expected": active * new.reserves.get(flow, 0.0) + before * old.closing.get(flow, 0.0),
        }
        for side, flow in _SIDES.items()
        if side == "gross" or any(terms.treaty for terms in group.products)
    ]


def _opening_margin(group: Group, at_take_on: float) -> float:
    office, opened = group.valuation.office, group.valuation.opening_date
    if opened == office.settings.take_on_date:
        return at_take_on
    sql = "select max(margin) from open_claim_margins where product_group = ?"
    with handover.opened(Warehouse(office, opened).published, "open_claim_margins") as store:
        return float(store.value(sql, group.name) or 0.0)
