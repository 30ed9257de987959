"""Each regime's standard layout, and the office's changes to it in layouts.yaml."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.layouts import Layout, Layouts, Statement
from pipeline.office.settings import Regime
from pipeline.office.yaml_files import Faults, read_settings, refuse

_OWN = "layouts.yaml"
ITEM_TABLES: dict[Regime, str] = {
    "aasb_1038": "statement_items",
    "apra_mos": "statement_items",
    "aasb_17": "aasb17_items",
    "apra_2023": "aasb17_items",
}


@cache
def standard_layout(regime: Regime) -> Layout:
    path = Path(__file__).with_name(f"{regime}.yaml")
    layout = Layout(read_settings(path, dict[str, Statement]))
    _report(path, [], layout.faults(layout.items))
    return layout


def regimes_over(table: str) -> list[Regime]:
    return [regime for regime, source in ITEM_TABLES.items() if source == table]


def known_items(table: str) -> set[str]:
    """The items that the standard layouts over `table` use."""
    return {item for regime in regimes_over(table) for item in standard_layout(regime).items}


def office_layout(office: Office, regime: Regime) -> Layout:
    """A statement in layouts.yaml replaces the standard one of its name, or else is added."""
    path, standard = office.root / _OWN, standard_layout(regime)
    own = read_settings(path, Layouts) if path.exists() else {}
    if regime not in own:
        return standard
    layout = Layout({**standard.statements, **own[regime]})
    _report(path, [regime], layout.faults(known_items(ITEM_TABLES[regime])))
    _report(path, [regime], layout.departures(standard))
    return layout


def require_columns(office: Office, regime: Regime, layout: Layout, known: Iterable[str]) -> None:
    """Refuse to split a statement by anything but the `known` columns of its items."""
    columns = set(known)
    faults: Faults = (
        ([name, "by", column], f"its items have no column '{column}'", suggest(column, columns))
        for name, statement in layout.statements.items()
        for column in statement.by
        if column not in columns
    )
    _report(office.root / _OWN, [regime], faults)


def _report(path: Path, within: list[str], faults: Faults) -> None:
    refuse(path, (([*within, *keys], problem, remedy) for keys, problem, remedy in faults))
