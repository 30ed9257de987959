"""Measures every group, and writes its balances and their movements in cents."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, astuple
from decimal import Decimal
from typing import Any, get_args

from pipeline.actuarial.aasb17.movements import Allocated, Balance, Measured
from pipeline.actuarial.aasb17.premium_allocation import assess, onerous_tests
from pipeline.office.aasb17_settings import SIDES, BalanceName, read_aasb17, reports_aasb17
from pipeline.stages.aasb17.brought_forward import brought_forward
from pipeline.stages.aasb17.differences import differences
from pipeline.stages.aasb17.measurement import Measurement
from pipeline.stages.aasb17.product_groups import ProductGroup, Result
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.group import Row
from pipeline.warehouse.store import MONEY, Columns

Rows = Iterator[tuple[str, Row]]

_TERMS = (1, 2, 3, 5, 7, 10, 15, 20, 30)
_TEXT = "varchar"
_PORTFOLIO = dict.fromkeys(("fund", "product_group", "portfolio"), _TEXT)
_GROUP = {**_PORTFOLIO, "contract_group": _TEXT}
_KEYS = {**_GROUP, "side": _TEXT, "model": _TEXT}
_NEW = ("premiums", "acquisition", "other_outflows", "risk_adjustment", "csm", "loss")
_TESTED = {"cohort": "int", "profitability": _TEXT, "fulfilment": MONEY, "carrying_amount": MONEY}
TABLES: dict[str, tuple[str, Columns]] = {
    "aasb17_balances": (
        "Each group's opening and closing balances, and each portfolio's incurred claims.",
        {"moment": _TEXT, **_KEYS, **dict.fromkeys((*get_args(BalanceName), "liability"), MONEY)},
    ),
    "aasb17_movements": (
        "Each group's roll-forward, by coverage (paragraph 100) and by component (101).",
        {**_KEYS, "paragraph": "int", "step": _TEXT, "part": _TEXT, "amount": MONEY}
        | {"component": _TEXT},
    ),
    "aasb17_groups": (
        "The groups of contracts, with their locked-in discount factors from this date.",
        {**_GROUP, "model": _TEXT, "cohort": "int", "profitability": _TEXT}
        | {"locked_in_rate": "double", "locked_in": "double[]"},
    ),
    "aasb17_portfolios": (
        "The portfolios, their rates of deferred tax, and what last year's valuation closed with.",
        {**_PORTFOLIO, "model": _TEXT, "is_stepped": "boolean", "last_closing": MONEY}
        | {"opening_tax_rate": "double", "tax_rate": "double"},
    ),
    "aasb17_members": (
        "The group that each product, cohort and extract's contract group belongs to.",
        {"product": _TEXT, "cohort": "int", "extract_group": _TEXT, "contract_group": _TEXT},
    ),
    "aasb17_renewal_sets": (
        "The cohort and profitability of each set of premium allocation contracts with cover left.",
        {**_GROUP, "product": _TEXT, "commenced": "int", "extract_group": _TEXT, **_TESTED},
    ),
    "aasb17_onerous_tests": (
        "Each premium allocation group's onerous test (paragraph 57), by cohort and profitability.",
        {**_GROUP, **_TESTED, "loss_component": MONEY, "loss_recovery": MONEY},
    ),
    "aasb17_new_business": (
        "The year's new contracts at recognition (paragraph 107).",
        {**_GROUP, "side": _TEXT, "profitability": _TEXT, **dict.fromkeys(_NEW, MONEY)},
    ),
    "aasb17_csm_release": (
        "When the CSM is expected to be released, with its interest (paragraph 109).",
        {**_PORTFOLIO, "side": _TEXT, "year": "int", "amount": MONEY},
    ),
    "aasb17_yield_curves": (
        "Each portfolio's discount rates (paragraph 120).",
        {"portfolio": _TEXT, "term_years": "int", "spot_rate": "double"},
    ),
    "aasb17_differences": (
        "The steps from each product group's Margin on Services liability to AASB 17's.",
        {**dict.fromkeys(("moment", "product_group", "side", "step"), _TEXT), "amount": MONEY},
    ),
}


def cents(amount: float) -> Decimal:
    return Decimal(f"{amount:.2f}") + 0


def measure(valuation: Valuation) -> None:
    rows = defaultdict(list)
    for table, row in _rows(valuation) if reports_aasb17(valuation.office) else ():
        rows[table].append(row)
    for table, (_, columns) in TABLES.items():
        valuation.store.write(table, columns, rows[table])


def _rows(valuation: Valuation) -> Rows:
    chosen = read_aasb17(valuation.office)
    brought = brought_forward(valuation, chosen)
    yield from (("aasb17_differences", {"moment": "opening", **r}) for r in brought.differences)
    for group in ProductGroup.each(valuation, chosen, brought):
        results = list(group.roll_forward())
        for result in results:
            yield from _movement(result)
            yield from _new_business(result)
            yield from _onerous_tests(result)
        for measurement in group.measurements:
            yield "aasb17_portfolios", _portfolio(measurement)
            yield from _groups(measurement)
            yield from _csm_release(measurement, results)
        for side in SIDES:
            closing = [result.movement.closing for result in results if result.side == side]
            keys = {"moment": "closing", "product_group": group.portfolios[0].group.name}
            for step, amount in differences(
                group.portfolios, side, group.reserves, closing
            ).items():
                if cents(amount):
                    row = {**keys, "side": side, "step": step, "amount": cents(amount)}
                    yield "aasb17_differences", row


def _keys(measurement: Measurement) -> Row:
    group = measurement.portfolio.group
    name = measurement.portfolio.name
    return {"fund": group.settings.fund, "product_group": group.name, "portfolio": name}


def _in_cents(balance: Balance) -> Balance:
    return type(balance)(*(float(cents(amount)) for amount in astuple(balance)))


def _movement(result: Result) -> Rows:
    """What rounding to cents leaves between the steps and the measured balance is its own step."""
    movement, model = result.movement, result.measurement.portfolio.settings.model
    keys = _keys(result.measurement) | {"contract_group": result.contract_group}
    keys |= {"side": result.side, "model": model}
    opening, closing = _in_cents(movement.opening), _in_cents(movement.closing)
    for moment, balance in (("opening", opening), ("closing", closing)):
        held = {name: cents(amount) for name, amount in asdict(balance).items()}
        if any(held.values()):
            row = dict.fromkeys(get_args(BalanceName), cents(0)) | held
            liability = cents(sum(balance.by_coverage().values()))
            yield "aasb17_balances", {"moment": moment, **keys, **row, "liability": liability}
    views: list[tuple[int, Mapping[Any, float], Mapping[Any, float], Mapping[Any, float]]] = [
        (100, opening.by_coverage(), movement.by_coverage, closing.by_coverage())
    ]
    if model != "premium_allocation":
        views.append((101, opening.by_component(), movement.by_component, closing.by_component()))
    for paragraph, start, between, end in views:
        steps = {("opening", part): cents(amount) for part, amount in start.items()}
        steps |= {key: cents(amount) for key, amount in between.items()}
        for part in dict.fromkeys(part for _, part in list(steps)):
            measured = cents(end.get(part, 0.0))
            reached = sum(amount for key, amount in steps.items() if key[1] == part)
            steps |= {("rounding", part): measured - reached, ("closing", part): measured}
        for (step, part), amount in steps.items():
            if amount:
                place = {"paragraph": paragraph, "step": step, "part": part, "component": part}
                yield "aasb17_movements", {**keys, **place, "amount": amount}


def _new_business(result: Result) -> Rows:
    if result.period is None or result.contract_group is None or not result.period.new.outflows:
        return
    new, movement = result.period.new, result.movement
    amounts = [new.premiums, new.acquisition, new.outflows - new.acquisition, new.risk]
    amounts += [movement.by_component["new_contracts", "csm"]]
    amounts += [movement.total("onerous_at_recognition")]
    group = result.measurement.grouping.groups[result.contract_group]
    row = {"contract_group": group.name, "side": result.side, "profitability": group.profitability}
    row |= _keys(result.measurement)
    yield "aasb17_new_business", {**row, **dict(zip(_NEW, map(cents, amounts), strict=True))}


def _onerous_tests(result: Result) -> Rows:
    closing, name, measurement = result.movement.closing, result.contract_group, result.measurement
    if name is None or result.side != "gross" or not isinstance(closing, Allocated):
        return
    keys = {**_keys(measurement), "contract_group": name}
    block = measurement.outlooks[name], closing.deferred_acquisition
    for key, each in zip(measurement.sets[name], assess(*block), strict=True):
        amounts = _money(fulfilment=each.fulfilment, carrying_amount=each.carrying_amount)
        row = {**keys, **key._asdict(), "profitability": each.profitability}
        yield "aasb17_renewal_sets", row | amounts
    for (cohort, kind), test in onerous_tests(*block).items():
        amounts = _money(fulfilment=test.fulfilment, carrying_amount=test.carrying_amount)
        amounts |= _money(loss_component=test.loss, loss_recovery=-test.loss_recovery)
        yield "aasb17_onerous_tests", {**keys, "cohort": cohort, "profitability": kind, **amounts}


def _money(**amounts: float) -> Row:
    return {name: cents(amount) for name, amount in amounts.items()}


def _portfolio(measurement: Measurement) -> Row:
    """Tax is already in a participating liability, so it brings no deferred tax."""
    portfolio, brought = measurement.portfolio, measurement.brought
    valuation, group = portfolio.valuation, portfolio.group.name
    then, now = (
        valuation.bases.tax_rate(group, day) - valuation.bases.policy_tax_rate(group, day)
        for day in (valuation.opening_date, valuation.date)
    )
    held = (row["liability"] for key, row in brought.balances.items() if key[0] == portfolio.name)
    premiums = {getattr(terms, "premiums", "") for terms in portfolio.products.values()}
    return _keys(measurement) | {
        "model": portfolio.settings.model,
        "is_stepped": premiums == {"stepped"},
        "last_closing": sum(held, cents(0)) if brought.rules is None else None,
        "opening_tax_rate": then,
        "tax_rate": now,
    }


def _groups(measurement: Measurement) -> Rows:
    portfolio, grouping = measurement.portfolio, measurement.grouping
    for name, group in grouping.groups.items():
        factors = measurement.locked_in(name).rolled(portfolio.valuation.months_elapsed).factors
        row = {"contract_group": name, "model": portfolio.settings.model, "cohort": group.cohort}
        row |= {"profitability": group.profitability}
        curve = {"locked_in_rate": float(1 / factors[12] - 1), "locked_in": factors}
        yield "aasb17_groups", {**_keys(measurement), **row, **curve}
    for (product, cohort, label), name in grouping.members.items():
        member = {"product": product, "cohort": cohort, "extract_group": label}
        yield "aasb17_members", {**member, "contract_group": name}
    for term in _TERMS:
        rate = float(portfolio.closing_curve.factors[12 * term] ** (-1 / term) - 1)
        point = {"portfolio": portfolio.name, "term_years": term, "spot_rate": rate}
        yield "aasb17_yield_curves", point


def _csm_release(measurement: Measurement, results: list[Result]) -> Rows:
    releases: dict[tuple[str, int], float] = defaultdict(float)
    for result in results:
        closing, name = result.movement.closing, result.contract_group
        if result.measurement is measurement and name and isinstance(closing, Measured):
            for year, amount in enumerate(measurement.csm_run_off(name, closing.csm), start=1):
                releases[result.side, year] += amount
    for (side, year), amount in sorted(releases.items()):
        if cents(amount):
            row = {"side": side, "year": year, "amount": cents(amount)}
            yield "aasb17_csm_release", _keys(measurement) | row
