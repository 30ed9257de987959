"""The AASB 17 risk adjustment, on the cash flows inside the contract boundary."""

import numpy as np
import pyarrow as pa

from pipeline.actuarial.cash_flows import Signs
from pipeline.actuarial.risk.capital import Layer
from pipeline.actuarial.risk.drivers import driver
from pipeline.actuarial.risk.run_off import run_off
from pipeline.actuarial.risk.settings import RiskAdjustment
from pipeline.actuarial.tables import Floats
from pipeline.office.risk_settings import risk_file
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Row
from pipeline.stages.risk.quantile import Unit, confidence_in
from pipeline.stages.risk.study import Study
from pipeline.stages.risk.subject import CANNOT_BE_STRESSED, Part, Subject
from pipeline.warehouse.store import MONEY

_KEYS = dict.fromkeys(("product_group", "side", "part"), "varchar")
_ADJUSTMENTS = {
    **{"fund": "varchar", **_KEYS, "method": "varchar", "amount": MONEY},
    **dict.fromkeys(("confidence_level", "driver_value", "rate"), "double"),
    "note": "varchar",
}
_RUN_OFF = {**_KEYS, "month": "int", "amount": "double"}


def value_risk_adjustments(valuation: Valuation) -> None:
    """This needs only the projection and the claims reserves, so it also serves at take-on."""
    write_adjustments(Study(valuation))


def write_adjustments(study: Study) -> None:
    rows: list[Row] = []
    run_offs: list[pa.Table] = []
    if settings := study.risk.risk_adjustment:
        for subject, row in (*_measured(study, settings), *_stated(study, settings)):
            values = _driver(subject, row["part"], row["side"])
            rate = row["amount"] / values[0] if values[0] else 0.0
            rows.append({**subject.keys, **row, "driver_value": values[0], "rate": rate})
            months = np.arange(np.flatnonzero(values).max(initial=0) + 1)
            keys = {key: pa.repeat(rows[-1][key], len(months)) for key in _KEYS}
            run_offs.append(pa.table({**keys, "month": months, "amount": rate * values[months]}))
    store = study.valuation.store
    rows.sort(key=lambda row: [row[key] for key in _KEYS])
    store.write("risk_adjustments", _ADJUSTMENTS, rows)
    store.write("risk_adjustment_run_off", _RUN_OFF, pa.concat_tables(run_offs) if rows else [])


def _measured(study: Study, settings: RiskAdjustment) -> list[tuple[Subject, Row]]:
    units = study.units("inside")
    amounts = [{side: _amount(study, unit, side) for side in ("gross", "net")} for unit in units]
    # The standard asks for the level that the whole office's adjustment corresponds to.
    levels = {
        published: confidence_in(sum(each[side] for each in amounts), units, side)
        for published, side in (("gross", "gross"), ("reinsured", "net"))
    }
    return [
        (
            unit.sources.subject,
            {"side": side, "part": unit.part, "method": settings.method, "amount": amount}
            | {"confidence_level": levels[side]},
        )
        for unit, each in zip(units, amounts, strict=True)
        for side, amount in unit.sources.subject.published_sides(each).items()
    ]


def _amount(study: Study, unit: Unit, side: str) -> float:
    if study.risk.risk_adjustment and study.risk.risk_adjustment.method == "quantile":
        return unit.held(side)
    capital = study.capital[unit.sources.subject.name]
    economic = Layer(capital.settings.rate, capital.economic(unit.part, side, "inside"))
    return float(capital.margin([economic])[0])


def _stated(study: Study, settings: RiskAdjustment) -> list[tuple[Subject, Row]]:
    rows = []
    for subject in (each for each in study.subjects if each.is_supplied):
        own = subject.own.supplied_rate
        if (rate := settings.supplied_rate if own is None else own) is None:
            problem = f"{subject.name} has supplied cash flows, which cannot be stressed"
            path = risk_file(study.valuation.office)
            raise settings_error(path, ["risk_adjustment"], problem, "Give a supplied_rate.")
        for side in ("gross", "reinsured")[: len(subject.sides)]:
            amount = rate * _driver(subject, "remaining_coverage", side)[0]
            row = {"side": side, "part": "remaining_coverage", "method": "stated"}
            rows.append((subject, {**row, "amount": amount, "note": CANNOT_BE_STRESSED}))
    return rows


def _driver(subject: Subject, part: Part, side: str) -> Floats:
    """Its value at each month, before any tax relief."""
    if part == "remaining_coverage":
        return run_off(
            subject.best_estimate.inside,
            driver(
                subject.group.settings.method,
                subject.valuation.office.settings.products_of(subject.name),
                side,
            ),
            subject.curve,
        )
    payments: Signs = {"claims": 1} if side == "gross" else {"reinsurance_recoveries": 1}
    return run_off(subject.reserves.best_estimate, payments, subject.risk_free)
