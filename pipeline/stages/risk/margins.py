"""The risk margins by cost of capital and by quantile, and the profit that each would release."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.actuarial.risk.drivers import OUTGO_BY_SIDE, driver
from pipeline.actuarial.risk.run_off import in_proportion, releases, run_off
from pipeline.actuarial.tables import Floats
from pipeline.stages.projection.group import Row
from pipeline.stages.risk.capital import Capital
from pipeline.stages.risk.profits import in_force_profits
from pipeline.stages.risk.quantile import Unit, confidence_in
from pipeline.stages.risk.study import Study
from pipeline.stages.risk.subject import Subject
from pipeline.warehouse.store import MONEY

_SIDES = ("gross", "net")
_AMOUNTS = ("amount", "undiversified", "tail_margin")
_GROUP = {"fund": "varchar", "product_group": "varchar"}
_MARGIN = {
    **{"side": "varchar", "method": "varchar"},
    **{**dict.fromkeys(_AMOUNTS, MONEY), "confidence_level": "double"},
}
_COMPONENTS = {
    **_GROUP,
    **dict.fromkeys(("side", "part", "risk"), "varchar"),
    **dict.fromkeys(("standard_deviation", "margin", "tail_margin"), MONEY),
    **dict.fromkeys(("normal_power_margin", "simulated_margin", "uncushioned_margin"), MONEY),
}
_CAPITAL = {
    **{**_GROUP, "side": "varchar", "year": "int"},
    **dict.fromkeys(("bel", "economic_capital", "statutory_capital", "risk_margin"), MONEY),
}
_EMERGENCE = {
    **{**_GROUP, "method": "varchar", "year": "int"},
    **dict.fromkeys(("future_profits", "risk_margin", "mos_profit", "exit_value_profit"), MONEY),
}


@dataclass(frozen=True)
class _Margin:
    """One group's, by one method."""

    subject: Subject
    method: str
    units: list[Unit]
    figures: dict[str, dict[str, float]]
    """By column, then gross and net."""
    run_off: Floats
    """Net, by year."""


def write_margins(study: Study) -> None:
    by_capital, by_quantile = study.is_due("cost_of_capital"), study.is_due("quantile")
    units = study.units("whole") if by_capital or by_quantile else []
    margins: list[_Margin] = []
    capital: list[Row] = []
    for subject in study.subjects if by_capital or by_quantile else ():
        own = [unit for unit in units if unit.sources.subject is subject]
        if by_capital and not subject.is_supplied:
            margins.append(_by_capital(study.capital[subject.name], own))
            capital += _capital_rows(study.capital[subject.name])
        if by_quantile and not subject.is_supplied:
            margins.append(_by_quantile(subject, own))
    store = study.valuation.store
    store.write("risk_margins", _GROUP | _MARGIN, [row for each in margins for row in _rows(each)])
    store.write("risk_margin_totals", _MARGIN, list(_totals(margins)))
    components = [row for unit in units if by_quantile for row in _components(unit)]
    store.write("quantile_components", _COMPONENTS, components)
    store.write("capital_projection", _CAPITAL, capital)
    store.write("profit_emergence", _EMERGENCE, [r for each in margins for r in _emergence(each)])


def _by_capital(capital: Capital, units: list[Unit]) -> _Margin:
    layers = {side: capital.layers.get(side, capital.layers["gross"]) for side in _SIDES}
    amounts = {side: float(capital.margin(each)[0]) for side, each in layers.items()}
    figures = {"amount": amounts, "undiversified": amounts}
    return _Margin(
        capital.subject, "cost_of_capital", units, figures, capital.margin(layers["net"])
    )


def _by_quantile(subject: Subject, units: list[Unit]) -> _Margin:
    figures = {column: dict.fromkeys(_SIDES, 0.0) for column in _AMOUNTS}
    held = []
    for unit in units:
        settings = unit.sources.settings
        for side in _SIDES:
            risks = unit.risks(side)
            figures["amount"][side] += unit.held(side)
            figures["undiversified"][side] += risks.held(settings.sufficiency)
            tail = risks.tail(settings.tail_level or settings.sufficiency)
            figures["tail_margin"][side] += unit.kept * tail
        if unit.part == "remaining_coverage":
            pattern = subject.run_off(
                subject.best_estimate,
                driver(
                    subject.group.settings.method,
                    subject.valuation.office.settings.products_of(subject.name),
                    "gross",
                ),
            )
        else:
            payments = subject.reserves.best_estimate
            pattern = run_off(payments, OUTGO_BY_SIDE["gross"], subject.risk_free)
        held.append(in_proportion(unit.held("net"), pattern[::12]))
    return _Margin(subject, "quantile", units, figures, np.sum(held, axis=0))


def _rows(margin: _Margin) -> Iterator[Row]:
    subject = margin.subject
    figures = {name: subject.published_sides(each) for name, each in margin.figures.items()}
    for published, side in zip(figures["amount"], subject.sides, strict=True):
        yield {
            **{**subject.keys, "side": published, "method": margin.method},
            **{name: each[published] for name, each in figures.items()},
            "confidence_level": confidence_in(margin.figures["amount"][side], margin.units, side),
        }


def _totals(margins: Sequence[_Margin]) -> Iterator[Row]:
    for method in sorted({margin.method for margin in margins}):
        chosen = [margin for margin in margins if margin.method == method]
        units = [unit for margin in chosen for unit in margin.units]
        for side in _SIDES:
            totals = {
                name: sum(margin.figures[name][side] for margin in chosen)
                for name in chosen[0].figures
            }
            level = confidence_in(totals["amount"], units, side)
            yield {"side": side, "method": method, **totals, "confidence_level": level}


def _components(unit: Unit) -> Iterator[Row]:
    sources, settings = unit.sources, unit.sources.settings
    for side, risks in unit.by_side.items():
        for name, risk in risks.sources.items():
            row = {**sources.subject.keys, "side": side, "part": unit.part, "risk": name}
            row["standard_deviation"] = risk.deviation
            row["margin"] = risk.margin(settings.sufficiency)
            row["tail_margin"] = risk.tail(settings.tail_level or settings.sufficiency)
            if name == "volatility":
                approximated = sources.claims(side, "whole").normal_power()
                row["normal_power_margin"] = approximated.margin(settings.sufficiency)
                row["simulated_margin"] = sources.simulated[side].margin(settings.sufficiency)
            if name == "ibnr" and (uncushioned := sources.ibnr(side)):
                row["uncushioned_margin"] = uncushioned.margin(settings.sufficiency)
            yield row


def _capital_rows(capital: Capital) -> Iterator[Row]:
    for side, layers in capital.layers.items():
        columns = {"bel": capital.bel(side), "economic_capital": layers[0].capital}
        if len(layers) > 1:
            columns["statutory_capital"] = layers[0].capital + layers[1].capital
        columns["risk_margin"] = capital.margin(layers)
        yield from _by_year({**capital.subject.keys, "side": side}, columns)


def _emergence(margin: _Margin) -> Iterator[Row]:
    """Exit value is the BEL and the risk margin, so moving to it frees the rest of the profits."""
    subject, held = margin.subject, margin.run_off
    profits, factors = in_force_profits(subject).held[::12], subject.curve.factors[::12]
    columns = {
        "future_profits": profits,
        "risk_margin": held,
        "mos_profit": np.append(0.0, releases(profits, factors)),
        "exit_value_profit": np.append(profits[0] - held[0], releases(held, factors)),
    }
    return _by_year({**subject.keys, "method": margin.method}, columns)


def _by_year(keys: Row, columns: dict[str, Floats]) -> Iterator[Row]:
    """Until nothing is left that would round to a cent."""
    figures = np.array(list(columns.values()))
    last = np.flatnonzero((np.abs(figures) >= 0.005).any(axis=0)).max(initial=0)
    for year, amounts in enumerate(figures.T[: last + 1].tolist()):
        yield {**keys, "year": year, **dict(zip(columns, amounts, strict=True))}
