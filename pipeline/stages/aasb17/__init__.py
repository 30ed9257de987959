"""AASB 17: a second measurement of the same projections and ledger."""

from collections.abc import Callable, Mapping

from pipeline.office.aasb17_settings import reports_aasb17
from pipeline.stages.aasb17.tables import TABLES, measure
from pipeline.stages.group import GROUP_READS
from pipeline.stages.stage import Stage, Valuation, sql_stage

_GROUP = "aasb_17"


def _stage(
    names: tuple[str, ...],
    tables: Mapping[str, str] = {},
    reads: tuple[str, ...] = (),
    then: Callable[[Valuation], None] = lambda _: None,
) -> Stage:
    """Several SQL tables as one stage, and `then` whatever is calculated from them."""
    selects = [sql_stage(name, _GROUP, reports_aasb17) for name in names]
    written = {**tables, **{name: text for s in selects for name, text in s.tables.items()}}
    needed = {*reads, *(table for each in selects for table in each.reads)}

    def run(valuation: Valuation) -> None:
        for each in selects:
            each.run(valuation)
        then(valuation)

    return Stage(_GROUP, written, tuple(sorted(needed - written.keys())), run, reports_aasb17)


STAGES = (
    _stage(
        ("aasb17_policy_cash", "aasb17_ledger_cash", "aasb17_unearned_premiums", "aasb17_claims"),
        {name: description for name, (description, _) in TABLES.items()},
        (
            *GROUP_READS,
            *("cash_flows", "risk_adjustments", "reserve_cash_flows", "ibnr_by_origin"),
            *("liability_components", "vsa", "bonuses", "participating_profit", "products"),
        ),
        measure,
    ),
    _stage(
        (
            *("aasb17_positions", "aasb17_items", "aasb17_journal", "aasb17_bridge"),
            *("aasb17_coverage_roll_forward", "aasb17_component_roll_forward"),
            *("aasb17_risk_adjustments", "aasb17_reconciliations"),
        )
    ),
)
