"""Measures the AASB 17 risk adjustment, and the risk margins by cost of capital and by quantile."""

from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
import pyarrow as pa

from pipeline.actuarial.risk import adjustment, margins, workings
from pipeline.actuarial.risk.adjustment import Adjustment
from pipeline.actuarial.risk.capital import capital_stresses
from pipeline.actuarial.risk.groups import GroupAtRisk, Scope
from pipeline.actuarial.risk.margins import CapitalYear, GroupRiskMargin, RiskMargin
from pipeline.actuarial.risk.overlays import Stress
from pipeline.actuarial.risk.quantile import claims_simulation, parts_at_risk, quantile_stresses
from pipeline.actuarial.risk.settings import CostOfCapital, Quantile, RiskSettings
from pipeline.actuarial.tables import Floats
from pipeline.actuarial.terms import Product
from pipeline.office.risk_settings import read_risk_settings, risk_file
from pipeline.office.yaml_files import blaming
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.engine.workers import results
from pipeline.stages.risk.groups import read_groups_at_risk, sections_due
from pipeline.stages.risk.stresses import stressed
from pipeline.warehouse.tables import Table

TRIALS_WORTH_SENDING = 100_000
"""Fewer are simulated sooner than a cluster can answer."""
_LABELS = attrgetter("key.product_group", "side", "part")


@dataclass(frozen=True)
class MarginRunOff:
    product_group: str
    method: str
    amounts: list[float]


ADJUSTMENTS = Table.of(
    "risk_adjustments", "The AASB 17 risk adjustment, with its confidence level.", Adjustment
)
ADJUSTMENT_RUN_OFF = Table.of(
    "risk_adjustment_run_off",
    "The risk adjustment expected at each future month.",
    dict.fromkeys(("product_group", "side", "part"), "varchar"),
    {"month": "int", "amount": "double"},
)
STRESSED_VALUES, STRESSED_MULTIPLES, STRESSED_CLAIMS, CLAIM_BANDS = WORKINGS = tuple(
    Table.of(name, row.__doc__ or "", row)
    for name, row in {
        "stressed_values": workings.StressedValue,
        "stressed_multiples": workings.StressedMultiple,
        "stressed_claims": workings.StressedClaims,
        "claim_bands": workings.ClaimBand,
    }.items()
)
MARGINS = Table.of(
    "risk_margins", "Each group's margin by cost of capital and by quantile.", GroupRiskMargin
)
TOTALS = Table.of(
    "risk_margin_totals",
    "The office's risk margins, and the confidence that they give.",
    RiskMargin,
)
COMPONENTS = Table.of(
    "quantile_components",
    "The quantile margin for each source of risk on its own.",
    margins.QuantileComponent,
)
CAPITAL = Table.of(
    "capital_projection",
    "Economic and statutory capital by year; not LPS 110 capital.",
    CapitalYear,
)
RUN_OFF = Table.of("risk_margin_run_off", "Each net risk margin, by year from 0.", MarginRunOff)


def value_risk_adjustments(valuation: Valuation) -> None:
    """This needs only the projection and the claims reserves, so it also serves at take-on."""
    risk = read_risk_settings(valuation.office)
    found: list[adjustment.RunningOff] = []
    groups, capital = [], None
    if (settings := risk.risk_adjustment) and risk.quantile:
        capital = risk.cost_of_capital if settings.method == "cost_of_capital" else None
        groups = _read(valuation, risk, capital, "inside")
        with blaming(risk_file(valuation.office)):
            found += adjustment.measured_adjustments(groups, risk.quantile, capital)
            found += adjustment.stated_adjustments(groups, settings.supplied_rate)
    valuation.write(ADJUSTMENTS, sorted((held for held, _ in found), key=_LABELS))
    run_offs = [_by_month(*each) for each in found]
    valuation.write(ADJUSTMENT_RUN_OFF, pa.concat_tables(run_offs) if run_offs else [])
    _keep_workings(valuation, groups, capital)


def _keep_workings(
    valuation: Valuation, groups: list[GroupAtRisk], capital: CostOfCapital | None
) -> None:
    """So that the adjustment can be worked again without projecting."""
    assumed = valuation.office.basis(valuation.date).products
    values = [row for g in groups for row in workings.stressed_values(g, capital)]
    multiples = [row for g in groups for row in workings.stressed_multiples(g, capital, assumed)]
    valuation.write(STRESSED_VALUES, values)
    valuation.write(STRESSED_MULTIPLES, multiples)
    valuation.write(STRESSED_CLAIMS, [row for g in groups for row in workings.stressed_claims(g)])
    valuation.write(CLAIM_BANDS, [row for g in groups for row in workings.claim_bands(g)])


def _by_month(held: Adjustment, amounts: Floats) -> pa.Table:
    labels = [pa.repeat(label, len(amounts)) for label in _LABELS(held)]
    return pa.table([*labels, np.arange(len(amounts)), amounts], [*ADJUSTMENT_RUN_OFF.columns])


def value_risk_margins(valuation: Valuation) -> None:
    """The quantile's risks give any margin its confidence level, whether or not it is due."""
    risk, due = read_risk_settings(valuation.office), sections_due(valuation)
    capital, quantile = due.cost_of_capital, due.quantile
    groups = _read(valuation, risk, capital, "whole") if capital or quantile else []
    parts = []
    if risk.quantile and groups:
        if quantile or risk.quantile.volatility == "simulation":
            groups = [_simulated(group, risk.quantile) for group in groups]
        with blaming(risk_file(valuation.office)):
            parts = parts_at_risk(groups, risk.quantile, "whole")
    held, years = [], []
    for group in (each for each in groups if not each.is_supplied):
        if capital:
            margin, projected = margins.by_cost_of_capital(group, capital)
            held.append(margin)
            years += projected
        if quantile:
            held.append(margins.by_quantile(group, parts, quantile))
    valuation.write(MARGINS, [r for each in held for r in margins.published_margins(each, parts)])
    valuation.write(TOTALS, [*margins.office_margins(held, parts)])
    valuation.write(COMPONENTS, [*margins.quantile_components(parts, quantile)] if quantile else [])
    valuation.write(CAPITAL, years)
    valuation.write(RUN_OFF, [MarginRunOff(m.group.name, m.method, [*m.run_off]) for m in held])


def _read(
    valuation: Valuation, risk: RiskSettings, capital: CostOfCapital | None, scope: Scope
) -> list[GroupAtRisk]:
    def stresses(group: GroupAtRisk, terms: Product) -> list[Stress]:
        steps = quantile_stresses(risk.quantile) if risk.quantile else []
        return steps + (capital_stresses(group, terms, capital, scope) if capital else [])

    return stressed(valuation, read_groups_at_risk(valuation), stresses)


def _simulated(group: GroupAtRisk, settings: Quantile) -> GroupAtRisk:
    sides = [] if group.is_supplied else [*group.sides.values()]
    tasks = (claims_simulation(group, settings, side) for side in sides)
    simulated = results(tasks, settings.trials >= TRIALS_WORTH_SENDING)
    return replace(group, simulated_claims=dict(zip(sides, simulated, strict=True)))
