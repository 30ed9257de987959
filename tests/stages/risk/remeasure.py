"""Runs the risk stage again on a valued office, with other settings."""

from contextlib import contextmanager
from datetime import date

import yaml

from pipeline.stages import catalogue
from pipeline.stages.risk import measure_risk
from pipeline.stages.session import open_valuation, run_stage

YEAR_END = date(2025, 6, 30)


def write_yaml(path, document):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(document), encoding="utf-8")


def value_to(root, last):
    """Run the stages up to the one named `last`, and publish nothing."""
    names = [stage.name for stage in catalogue.STAGES]
    with open_valuation(root, YEAR_END) as valuation:
        for stage in catalogue.STAGES[: names.index(last) + 1]:
            run_stage(valuation, stage)
    return root


@contextmanager
def remeasured(root, **sections):
    """The working Store, with `sections` as the whole of risk.yaml."""
    sourced = {
        name: each if name in ("risk_adjustment", "product_groups") else {"source": "Test", **each}
        for name, each in sections.items()
    }
    write_yaml(root / "risk.yaml", sourced)
    with open_valuation(root, YEAR_END) as valuation:
        measure_risk(valuation)
        yield valuation.store


def column(store, sql):
    return [float(value) for (value,) in store.connection.execute(sql).fetchall()]


def keyed(store, sql):
    """By every column but the last."""
    return {
        keys[0] if len(keys) == 1 else tuple(keys): None if value is None else float(value)
        for *keys, value in store.connection.execute(sql).fetchall()
    }
