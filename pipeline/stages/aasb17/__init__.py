"""AASB 17: a second measurement of the same projections and ledger."""

from functools import partial

from pipeline.office.aasb17_settings import reports_aasb17
from pipeline.stages.aasb17.tables import TABLES, measure
from pipeline.stages.engine.stage import Stage, Valuation, with_selects
from pipeline.stages.projection.group import GROUP_READS

_ACTUALS = (
    "aasb17/aasb17_policy_cash",
    "aasb17/aasb17_ledger_cash",
    "aasb17/aasb17_unearned_premiums",
    "aasb17/aasb17_claims",
)
_PRESENTED = (
    *(
        "aasb17/aasb17_positions",
        "aasb17/aasb17_items",
        "aasb17/aasb17_journal",
        "aasb17/aasb17_bridge",
    ),
    *("aasb17/aasb17_coverage_roll_forward", "aasb17/aasb17_component_roll_forward"),
    *("aasb17/aasb17_risk_adjustments", "aasb17/aasb17_reconciliations"),
)


def _build(tables: tuple[str, ...], valuation: Valuation) -> None:
    for table in tables:
        valuation.store.build(table, empty=not reports_aasb17(valuation.office))


def _measure(valuation: Valuation) -> None:
    _build(_ACTUALS, valuation)
    measure(valuation)


_MEASUREMENT = Stage(
    {name: description for name, (description, _) in TABLES.items()},
    (
        *GROUP_READS,
        *("cash_flows", "risk_adjustments", "reserve_cash_flows", "ibnr_by_origin"),
        *("liability_components", "vsa", "bonuses", "participating_profit", "products"),
    ),
    _measure,
    reports_aasb17,
)
_PRESENTATION = Stage({}, (), partial(_build, _PRESENTED), reports_aasb17)
STAGES = (with_selects(_MEASUREMENT, *_ACTUALS), with_selects(_PRESENTATION, *_PRESENTED))
