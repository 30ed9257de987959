"""Sensitivities, risk margins, and market and embedded value."""

from functools import partial

from pipeline.office.risk_settings import risk_file
from pipeline.stages.engine.stage import Stage
from pipeline.stages.risk import margins, measures, values
from pipeline.stages.risk.groups import RISK_READS, VALUED_READS
from pipeline.warehouse.tables import Table

_stage = partial(Stage, applies=lambda office: risk_file(office).exists())
_EMBEDDED = "risk/embedded_value"

STAGES = (
    _stage(
        [margins.ADJUSTMENTS, margins.ADJUSTMENT_RUN_OFF, *margins.WORKINGS],
        RISK_READS,
        margins.value_risk_adjustments,
    ),
    _stage(
        [values.SENSITIVITIES],
        (*VALUED_READS, "projection/account_balances"),
        values.value_sensitivities,
    ),
    _stage(
        [margins.MARGINS, margins.TOTALS, margins.COMPONENTS, margins.CAPITAL, margins.RUN_OFF],
        RISK_READS,
        margins.value_risk_margins,
    ),
    _stage([values.EMERGENCE], (*VALUED_READS, margins.RUN_OFF.name), values.project_profits),
    _stage(
        [values.MARKET_VALUES, values.MARKET_COMPONENTS, values.MARKET_RESERVES],
        VALUED_READS,
        values.value_at_market,
    ),
    _stage([values.IN_FORCE, values.NET_ASSETS], VALUED_READS, values.value_in_force),
    _stage([Table.selected(_EMBEDDED)], (_EMBEDDED,), values.add_net_assets),
    _stage([measures.MEASURES], RISK_READS, measures.list_measures),
)
