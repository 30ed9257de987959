"""Each regime's standard layout, and the office's changes to it in layouts.yaml."""

from collections.abc import Set
from functools import cache
from pathlib import Path

from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.layouts import Layout, Layouts, Statement
from pipeline.office.settings import Regime
from pipeline.office.yaml_files import Faults, read_settings, refuse

_OWN = "layouts.yaml"
_LATER_ITEMS = {"stamp_duty": "maintenance_expenses"}
"""Those that release 1 lacked, each with the item that it follows in a layout that omits it."""
REGIMES_OVER: dict[str, tuple[Regime, ...]] = {
    "statement_items": ("aasb_1038", "apra_mos"),
    "aasb17_items": ("aasb_17", "apra_2023"),
}


@cache
def standard_layout(regime: Regime) -> Layout:
    path = Path(__file__).with_name(f"{regime}.yaml")
    layout = Layout(read_settings(path, dict[str, Statement]))
    _report(path, [], layout.faults(layout.items))
    return layout


def known_items(table: str) -> set[str]:
    """The items that the standard layouts over `table` use."""
    return {item for regime in REGIMES_OVER[table] for item in standard_layout(regime).items}


def office_layout(office: Office, regime: Regime) -> Layout:
    """A statement in layouts.yaml replaces the standard one of its name, or else is added."""
    path, standard = office.root / _OWN, standard_layout(regime)
    own = read_settings(path, Layouts) if path.exists() else {}
    if regime not in own:
        return standard
    statements = {**standard.statements, **own[regime]}
    for item, beside in _LATER_ITEMS.items():
        for name in (name for name, each in standard.statements.items() if item in each.items):
            statements[name] = statements[name].with_item(item, beside)
    layout = Layout(statements)
    (table,) = (table for table, regimes in REGIMES_OVER.items() if regime in regimes)
    _report(path, [regime], layout.faults(known_items(table)))
    _report(path, [regime], layout.departures(standard))
    return layout


def require_columns(office: Office, regime: Regime, layout: Layout, known: Set[str]) -> None:
    """Refuse to split a statement by anything but the `known` columns of its items."""
    faults: Faults = (
        ([name, "by", column], f"its items have no column '{column}'", suggest(column, known))
        for name, statement in layout.statements.items()
        for column in statement.by
        if column not in known
    )
    _report(office.root / _OWN, [regime], faults)


def _report(path: Path, within: list[str], faults: Faults) -> None:
    refuse(path, (([*within, *keys], problem, remedy) for keys, problem, remedy in faults))
