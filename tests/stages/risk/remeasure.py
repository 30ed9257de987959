"""Runs the risk stages again on a valued office, with other settings."""

from contextlib import contextmanager
from datetime import date

import yaml

from pipeline.office.folder import Office
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.risk import STAGES

YEAR_END = date(2025, 6, 30)


def write_yaml(path, document):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(document), encoding="utf-8")


@contextmanager
def remeasured(valuation, **sections):
    """The Store, with `sections` as the whole of risk.yaml."""
    sourced = {
        name: each if name in ("risk_adjustment", "product_groups") else {"source": "Test", **each}
        for name, each in sections.items()
    }
    write_yaml(valuation.office.root / "risk.yaml", sourced)
    settled = Valuation(Office.open(valuation.office.root), valuation.date, valuation.store)
    for stage in STAGES:
        stage.run(settled)
    yield settled.store


def column(store, sql):
    return [float(value) for (value,) in store.connection.execute(sql).fetchall()]
