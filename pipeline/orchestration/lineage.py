"""Which tables are assets, and what each comes from. It is worked out from what stages read."""

from functools import cache

from pipeline.ingest.evidence import EVIDENCE
from pipeline.office.contracts import EXTRACTS
from pipeline.stages.catalogue import STAGE_OF, STEP_OF, STEPS
from pipeline.stages.engine.sources import SETTINGS
from pipeline.stages.engine.stage import Stage

QUALITY_REPORT, VALUATION, READINESS = "quality_report", "valuation", "close_readiness"
ASSETS = {
    "load": (SETTINGS, *EXTRACTS),
    "check": ("quality_exceptions", "quality_results"),
    "expenses": ("expense_allocation",),
    "opening": ("opening_position",),
    "claims": ("claims_triangles", "development_factors", "claims_reserves"),
    "projection": ("policy_movements", "policy_values", "cash_flows", "group_cash_flows"),
    "participating": ("vsa", "bonuses"),
    "liabilities": ("policy_liabilities",),
    "profit": ("profit_allocation", "retained_profits"),
    "analysis": ("analysis_of_profit",),
    "risk": ("embedded_value", "risk_margins"),
    "aasb17": ("aasb17_movements",),
    "statements": ("apra_policy_liabilities", "statement_lines"),
    "assurance": ("assurance_figures", "reasonableness", "reconciliations"),
    "publish": ("input_files", VALUATION),
}
"""By step, with its main one last. Each is the table of its name, but for the settings."""
NAMES = tuple(name for names in ASSETS.values() for name in names)
_WRITTEN_TOGETHER = {
    "quality_results": "quality_exceptions",
    "group_cash_flows": "cash_flows",
    "retained_profits": "profit_allocation",
    "input_files": VALUATION,
}
"""One stage writes each pair, and the first follows from the second."""
_FROM_SETTINGS = ("quality_exceptions", "opening_position")
"""The settings reach every step. Drawing each of those edges would hide the rest."""
_SETTINGS_TABLES = tuple(STEPS["load"][0].tables)
_EVIDENCE = {
    "control_totals",
    *EVIDENCE,
    *(table for stage in STEPS["check"] for table in stage.tables),
}
"""What shows that the data is fit to use. No figure is made from it."""


def assets_of(stage: Stage) -> list[str]:
    """In an order in which Dagster can be told of them."""
    if stage is STEPS["load"][0]:
        return [SETTINGS]
    assets = [name for name in NAMES if name in stage.tables]
    return sorted(assets, key=lambda name: name in _WRITTEN_TOGETHER)


@cache
def _sources(table: str) -> frozenset[str]:
    """Every table that it is made from, as far back as the nearest assets."""
    reads = set(STAGE_OF[table].reads).difference(_SETTINGS_TABLES)
    if STEP_OF[table] != "check":
        reads -= _EVIDENCE
    return frozenset(reads.union(*(_sources(each) for each in reads if each not in NAMES)))


def made_from(asset: str) -> set[str]:
    if asset in ASSETS["load"]:
        return set()
    sources = _sources(asset)
    parents = {*sources.intersection(NAMES), *([SETTINGS] if asset in _FROM_SETTINGS else ())}
    if asset in _WRITTEN_TOGETHER:
        parents.add(_WRITTEN_TOGETHER[asset])
    # An earlier step's working is drawn as the asset that it leads to there.
    for working in sources.difference(NAMES):
        if STEP_OF[working] not in ("load", STEP_OF[asset]):
            led_to = [name for name in ASSETS[STEP_OF[working]] if working in _sources(name)]
            parents.update(() if sources.intersection(led_to) else led_to[-1:])
    return parents


@cache
def _ancestors(asset: str) -> frozenset[str]:
    parents = made_from(asset)
    return frozenset(parents.union(*map(_ancestors, parents)))


def dependencies(asset: str) -> list[str]:
    """Without those that the others come from, so that no edge repeats a longer path."""
    parents = made_from(asset)
    return sorted(parents.difference(*map(_ancestors, parents)))


@cache
def workings(asset: str) -> list[str]:
    """The other tables that lead to it, and those of its step that lead to no asset."""
    if asset == SETTINGS:
        return list(_SETTINGS_TABLES)
    leading = {name: _sources(name) for name in NAMES if name not in (SETTINGS, *ASSETS["publish"])}
    used = {*NAMES, *_SETTINGS_TABLES}.union(*leading.values())
    return [
        table
        for table, step in STEP_OF.items()
        if table not in NAMES
        and (table in leading.get(asset, ()) or (table not in used and ASSETS[step][-1] == asset))
    ]


def judged_asset(table: str) -> str:
    """The asset that shows a table's checks: itself, or the one in its step that it leads to."""
    if table == "opening_policies":
        return "policies"
    of_step = ASSETS[STEP_OF[table]]
    if table in of_step:
        return table
    return next((name for name in of_step if table in workings(name)), of_step[-1])
