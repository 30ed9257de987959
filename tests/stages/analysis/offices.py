"""Simulated offices, valued only as far as the analysis."""

from collections import defaultdict

import pandas as pd
import yaml

from pipeline.office.folder import Office
from pipeline.sample import Scenario, write_office, year_ends
from pipeline.stages import analysis, catalogue
from pipeline.stages.engine.stage import Valuation
from pipeline.warehouse.store import Store
from tests.offices import copy

(YEAR_END,) = year_ends(1)
EXPECTED = ("planned_margins", "interest_on_capital")
_STAGES = catalogue.STAGES[: [s.name for s in catalogue.STAGES].index(analysis.STAGES[-1].name) + 1]


def simulate(folder, products, **deviations):
    scenario = Scenario(True, products, (YEAR_END,), risk_and_aasb17=False, **deviations)
    write_office(folder, 40, scenario=scenario)
    return folder


def analysed(root, day=YEAR_END, store=None, errors=None):
    """The Store, in memory. The quality rules are slow, and are tested elsewhere.

    `errors` has, by table, a statement that spoils it as soon as it is written.
    """
    valuation = Valuation(Office.open(root), day, store or Store())
    for stage in _STAGES:
        if stage not in catalogue.STEPS["check"]:
            list(stage.run(valuation) or ())
        for table in stage.tables.keys() & (errors or {}):
            valuation.store.connection.execute(errors[table])
    return valuation.store


def items(store, group=None, column="amount"):
    sql = f"select item, sum({column})::double as amount from analysis_of_profit"
    rows = store.rows(f"{sql} where $1::varchar is null or product_group = $1 group by item", group)
    return defaultdict(float, {row["item"]: row["amount"] for row in rows})


def profit(store):
    return float(store.value("select sum(profit) from profit_allocation"))


def without(root, folder, *missing):
    """A copy that lacks some extracts, its `opening` policies, or the ledger's `groups`."""
    office = copy(root, folder)
    settings = yaml.safe_load((office / "office.yaml").read_text())
    for name in {*missing} - {"opening", "groups"}:
        del settings["extracts"][name]
        for path in office.glob(f"*/**/{name}.csv"):
            path.unlink()
    (office / "office.yaml").write_text(yaml.safe_dump(settings))
    if "opening" in missing:
        (office / "opening" / "policies.csv").unlink()
    for path in office.glob("extracts/*/ledger.csv") if "groups" in missing else ():
        pd.read_csv(path, dtype=str).assign(product_group="").to_csv(path, index=False)
    return office
