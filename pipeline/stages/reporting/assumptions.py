"""Records the settings that a valuation used, so that two can be compared without their files."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from pipeline.control.assumptions import curves_used
from pipeline.errors import InputError, LifecloseError
from pipeline.ingest.yield_curves import read_spot_rates
from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.warehouse.tables import Table

_TERMS = (1, 2, 5, 10, 20, 30)
"""Years at which each curve is recorded."""
_BY_NAME = ("products", "product_groups", "impairment", "treaties", "tables", "portfolios")
"""Blocks whose keys are the office's own names, which become a setting's subject."""

Values = dict[tuple[str, str, str], str]
"""By origin, subject and setting."""


@dataclass(frozen=True)
class Assumption:
    origin: str
    subject: str
    setting: str
    value: str | None
    opening_value: str | None


ASSUMPTIONS = Table.of(
    "assumptions", "Every setting and spot rate, now and at the opening date, as text.", Assumption
)


def record_assumptions(valuation: Valuation) -> None:
    office = valuation.office
    now, opening = (_in_force(office, day) for day in (valuation.date, valuation.opening_date))
    for name in sorted({*valuation.inputs.data, *valuation.inputs.assumptions}):
        if "/" not in name and name.endswith(".yaml"):
            # These files are not dated, so they are the same at both ends of the period.
            with suppress(LifecloseError):  # A stage that reads the file reports its faults.
                settings = _values(name, read_settings(office.root / name, dict[Any, Any]))
                now, opening = now | settings, opening | settings
    rows = [Assumption(*key, now.get(key), opening.get(key)) for key in now | opening]
    valuation.write(ASSUMPTIONS, rows)


def _in_force(office: Office, day: date) -> Values:
    values = _values("basis", office.basis(day).model_dump(mode="json"))
    for curve in curves_used(office, day):
        with suppress(InputError):  # A curve that nothing is discounted on need not exist.
            spot = read_spot_rates(office, curve, day)
            if spot.dated:
                values["basis", curve, "curve.date of the rates"] = str(spot.dated)
            rates = np.interp(_TERMS, spot.terms, spot.rates)
            for term, rate in zip(_TERMS, rates, strict=True):
                values["market", curve, f"{term}-year spot rate"] = _text(float(rate))
    return values


def _values(origin: str, settings: Mapping[Any, Any]) -> Values:
    values = {}
    for keys, value in _leaves(settings, ()):
        is_named = keys[0] in _BY_NAME and len(keys) > 2
        subject = keys[1] if is_named else ""
        kept = keys[2:] if is_named else keys
        block = keys[:1] if is_named and keys[0] != "products" else ()
        values[origin, subject, ".".join((*block, *kept))] = _text(value)
    return values


def _leaves(value: Any, keys: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if isinstance(value, Mapping):
        for key, each in value.items():
            yield from _leaves(each, (*keys, str(key)))
    elif value is not None:
        yield keys, value


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)


STAGE = Stage([ASSUMPTIONS], (), record_assumptions)
