"""Says which measures ran, and which groups they leave out."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.actuarial.risk.groups import GroupAtRisk
from pipeline.actuarial.risk.overlays import CANNOT_BE_STRESSED
from pipeline.actuarial.risk.quantile import STEPS, unsized_products
from pipeline.office.risk_settings import read_risk_settings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.risk.groups import read_groups_at_risk, sections_due
from pipeline.stages.risk.stresses import stressed
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class Status:
    measure: str
    product_group: str | None
    status: str
    note: str | None = None


MEASURES = Table.of(
    "risk_measures", "Which risk measures ran, and which groups they leave out.", Status
)
_WHEN_SUPPLIED = {
    "sensitivities": ("partial", "Only interest and IBNR overlays are valued."),
    "cost_of_capital": ("left_out", "It has no margin, and is not in the totals."),
    "quantile": ("left_out", "It has no margin, and is not in the totals."),
    "risk_adjustment": ("partial", "Its remaining coverage takes the stated rate."),
    "market_value": ("partial", "Its margin against ruin is on the whole value of its claims."),
    "embedded_value": ("partial", "No cost of capital is deducted for it."),
}
_SIZES_CLAIMS = {"quantile", "risk_adjustment"}


def list_measures(valuation: Valuation) -> None:
    risk, due = read_risk_settings(valuation.office), sections_due(valuation)
    ran = {measure for measure in _WHEN_SUPPLIED if getattr(due, measure)}
    groups = read_groups_at_risk(valuation) if ran else []
    if ran & _SIZES_CLAIMS:
        groups = stressed(valuation, groups, lambda *_: [STEPS["claims"]])
    rows: list[Status] = []
    for measure in _WHEN_SUPPLIED:
        if (settings := getattr(risk, measure)) is None:
            rows.append(Status(measure, None, "not_set", f"risk.yaml has no {measure}."))
        elif measure in ran:
            rows += _coverage(measure, groups, valuation.office.declares("ledger"))
        else:
            note = f"It runs only at {settings.runs.replace('_', ' ')}."
            note = "risk.yaml turns it off." if settings.runs == "never" else note
            rows.append(Status(measure, None, "not_due", note))
    valuation.write(MEASURES, rows)


def _coverage(measure: str, groups: list[GroupAtRisk], has_ledger: bool) -> Iterator[Status]:
    if measure == "embedded_value" and not has_ledger:
        note = "Without a ledger there are no net assets, and so no total."
        yield Status(measure, None, "partial", note)
    else:
        yield Status(measure, None, "run")
    for group in groups:
        if group.is_supplied:
            status, note = _WHEN_SUPPLIED[measure]
            yield Status(measure, group.name, status, f"{CANNOT_BE_STRESSED} {note}")
        elif measure in _SIZES_CLAIMS:
            for product in unsized_products(group):
                note = f"{product} has no past claims to size, so its volatility is not measured."
                yield Status(measure, group.name, "partial", note)
