"""Solves the margin on annuities or open claims again, for the groups that take that option."""

from pipeline.actuarial.experience import Path
from pipeline.actuarial.groups import Group
from pipeline.actuarial.open_claim_margins import OpenClaimMargin, on_annuities, on_claims
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.actuarial.terms import Annuity
from pipeline.office.analysis_settings import analysis_file, read_analysis_settings
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.inputs.regrouping import CLAIM_MARGIN
from pipeline.stages.liabilities.actuals import ACTUAL_READS, read_actuals
from pipeline.stages.projection.expected_year import read_paths
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.stages.results import published_rows
from pipeline.warehouse.tables import Table

MARGINS = Table.of(
    "open_claim_margins",
    "Margins on annuities and open claims, where they are re-solved.",
    OpenClaimMargin,
)


def recalculate_margins(valuation: Valuation) -> None:
    options = read_analysis_settings(valuation.office).open_claim_margin
    rows = [
        row
        for group in read_groups(valuation)
        if group.name in options
        for row in _of_group(valuation, group, options[group.name].take_on_margin)
    ]
    valuation.write(MARGINS, rows)


def _of_group(valuation: Valuation, group: Group, take_on_margin: float) -> list[OpenClaimMargin]:
    office, store = valuation.office, valuation.store
    is_unknown = group.flows.old("basis_1").flows and not group.flows.old("expected").flows
    if is_unknown or not group.has_policy_cash:
        problem = "the option needs the opening policies and the policy_cash extract"
        remedy = "Add opening/policies.csv and declare policy_cash, or remove the option."
        keys = ["open_claim_margin", group.name]
        raise settings_error(analysis_file(office), keys, problem, remedy)
    actuals = read_actuals(valuation, [group.name])[group.name]
    if isinstance(group.terms, Annuity):
        return [on_annuities(group, actuals)]
    is_first_year = valuation.opening_date == office.settings.take_on_date
    opening_margin = take_on_margin if is_first_year else _last_margin(valuation, group)
    businesses = read_paths(store, group.name).values()
    new = sum((paths[name] for paths in businesses for name in ("expected", *CAUSES)), Path())
    curve = valuation.bases.risk_free(valuation.opening_date)
    (in_payment,) = store.rows("liabilities/benefits_in_payment", group.name)
    return on_claims(group, actuals, new, opening_margin, curve, in_payment)


def _last_margin(valuation: Valuation, group: Group) -> float:
    if group.opening.by_carrier(CLAIM_MARGIN):
        return group.opening.value(CLAIM_MARGIN)
    rows = published_rows(valuation.office, valuation.opening_date, MARGINS.name)
    return max((row["margin"] for row in rows if row["product_group"] == group.name), default=0.0)


STAGE = Stage(
    [MARGINS],
    (*GROUP_READS, *ACTUAL_READS, "year_flows", "liabilities/benefits_in_payment"),
    recalculate_margins,
)
