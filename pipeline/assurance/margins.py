"""Sets each group's margin reset, gross and reinsured, beside the tables that publish it."""

from collections.abc import Iterator
from dataclasses import replace

from pipeline.assurance import margin_values, open_claim_margin
from pipeline.assurance.books import Books
from pipeline.assurance.brought_forward import Entry, published_position
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.margin_reset import Reset, reset
from pipeline.assurance.margin_values import (
    commencement_factors,
    factors_at_opening_spread,
    group_flows,
    is_all_supplied,
    is_reinsured,
    margin_groups,
    product_value,
    products_of,
    supplied_flows,
    todays_factors,
)
from pipeline.assurance.treaties import known_treaties

_STEPS = {
    "new_business_bel": "BEL of new business at commencement",
    "bel_basis_1": "BEL on basis 1",
    "future_profits_basis_1": "future profits on basis 1",
    "cumulative_losses_basis_1": "cumulative losses on basis 1",
    "bel": "BEL on basis 2",
    "future_profits": "future profits after the reset",
    "cumulative_losses": "cumulative losses after the reset",
}
_PRESENT_VALUES = {
    "pv_benefits": {"gross": "benefits", "reinsured": "reinsurance_recoveries"},
    "pv_expenses": {"gross": "costs", "reinsured": "reinsurance_commissions"},
    "pv_premiums": {"gross": "premiums", "reinsured": "reinsurance_premiums"},
}
_LAST_BITS = 1e-12
"""A margin is a difference of present values, so it carries this share of them as rounding."""


def gross_figures(books: Books) -> Iterator[Figure]:
    for group in margin_groups(books):
        yield from _side(books, group, "gross", reset(books, group, is_net=False), 0.0)
        yield from _supplied_products(books, group)
        if books.settings.product_groups[group].method == "investment_contract":
            published = _cell(books, "own_credit", "gain", product_group=group)
            yield Figure(group, "own credit gain", own_credit_gain(books, group), published)


def reinsured_figures(books: Books) -> Iterator[Figure]:
    for group in margin_groups(books):
        if is_reinsured(books, group):
            ceded = _less(reset(books, group, is_net=False), reset(books, group, is_net=True))
            lost = impairment(books, group)
            yield from _side(books, group, "reinsured", ceded, lost)
            published = _component(books, group, "reinsured", "impairment")
            yield Figure(group, "impairment", -lost, published)


def own_credit_gain(books: Books, group: str) -> float:
    """Last year's annuities at the opening spread, less the same at today's."""
    flows = group_flows(books, group, "basis_1", is_new=False)
    at_opening_spread = flows.bel(factors_at_opening_spread(books, group))
    return at_opening_spread - flows.bel(todays_factors(books, group))


def impairment(books: Books, group: str) -> float:
    """Each treaty's rate x its future recoveries, + the average rate x the reinsured reserves.

    The average is weighted by those recoveries. If there are none, it is the highest rate.
    """
    assumed, today = books.basis().impairment, todays_factors(books, group)
    products = products_of(books, group)
    treaties = known_treaties(books.settings, products.values(), books.day)
    rates = {name: assumed[name].rate if name in assumed else 0.0 for name in treaties}
    recoveries = {
        name: sum(product_value(books, product, today, treaty=name) for product in products)
        for name in rates
    }
    lost, whole = sum(rates[each] * recoveries[each] for each in rates), sum(recoveries.values())
    average = lost / whole if whole else max(rates.values())
    return float(lost + average * _claims_reserves(books, group, "reinsured"))


def _less(gross: Reset, net: Reset) -> Reset:
    steps = {step: getattr(gross, step) - getattr(net, step) for step in _STEPS}
    parts = {
        name: each - net.profits_by_carrier[name] for name, each in gross.profits_by_carrier.items()
    }
    return replace(gross, profits_by_carrier=parts, **steps)


def _side(books: Books, group: str, side: str, worked: Reset, impaired: float) -> Iterator[Figure]:
    """Liability = BEL + future profits + claims reserves - impairment."""
    at = {"product_group": group, "side": side}
    gross = reset(books, group, is_net=False)
    tolerance = CENTS + _LAST_BITS * (abs(gross.bel) + sum(map(abs, gross.carriers.values())))

    def figure(name: str, amount: float, shown: float | None, component: str = "") -> Figure:
        covered = component if component and side == "gross" else None
        return Figure(group, f"{side} {name}", amount, shown, tolerance, covered)

    profits = worked.future_profits + open_claim_margin.held_on_claims(books, group, side)
    liability = worked.bel + profits + _claims_reserves(books, group, side) - impaired
    shown = _cell(books, "policy_liabilities", "policy_liability", **at)
    yield figure("policy liability", liability, shown)
    # Only a sample of policies is projected twice, so a projected BEL is not counted as covered.
    covered = "projected_cash_flows" if is_all_supplied(books, group) else ""
    shown = _component(books, group, side, "projected_cash_flows")
    yield figure("value of cash flows", worked.bel, shown, covered)
    shown = _component(books, group, side, "future_profits")
    yield figure("future profits", profits, shown, "future_profits")
    for step, name in _STEPS.items():
        yield figure(name, getattr(worked, step), _cell(books, "margin_resets", step, **at))
    for name, amount, shown in _margins(books, group, side, worked):
        yield figure(name, amount, shown)
    basis_2 = [group_flows(books, group, "best_estimate", is_new) for is_new in (False, True)]
    for column, flow in _PRESENT_VALUES.items():
        value = sum(each.value(flow[side], todays_factors(books, group)) for each in basis_2)
        name = f"value of future {column.removeprefix('pv_')}"
        yield figure(name, value, _cell(books, "group_values", column, **at))
    if (margin := open_claim_margin.margin(books, group)) is not None:
        shown = _cell(books, "open_claim_margins", "margin", **at)
        yield Figure(group, f"{side} open-claim margin", margin, shown, tolerance=1e-9)


def _margins(
    books: Books, group: str, side: str, worked: Reset
) -> Iterator[tuple[str, float, float | None]]:
    """Each margin is multiplied by its carrier's value, so that it is compared in dollars."""
    at, fund = {"product_group": group, "side": side}, books.settings.product_groups[group].fund
    closing = published_position(books, "closing_position").entries
    for place, (carrier, value) in enumerate(worked.carriers.items()):
        margins = {
            "margin": _cell(books, "profit_margins", "profit_margin", **at, carrier=carrier),
            "margin handed on": closing.get(Entry(fund, group, side, "profit_margin", carrier)),
        }
        if place == 0:
            margins["main margin"] = _cell(books, "policy_liabilities", "profit_margin", **at)
        for name, margin in margins.items():
            shown = None if margin is None else margin * value
            yield f"{name} x the value of {carrier}", worked.profits_by_carrier[carrier], shown
        shown = _cell(books, "profit_margins", "carrier_value", **at, carrier=carrier)
        yield f"carrier, {carrier}", value, shown
        if side == "gross":
            shown = closing.get(Entry(fund, group, side, "carrier_value", carrier))
            yield f"carrier handed on, {carrier}", value, shown


def _supplied_products(books: Books, group: str) -> Iterator[Figure]:
    """Basis 1 is kept only by group, so a product that shares one is checked on the other two."""
    for product, terms in sorted(products_of(books, group).items()):
        if terms.kind != "supplied":
            continue
        for name, basis, is_new, factors in (
            ("old business", "best_estimate", False, todays_factors(books, group)),
            ("new business", "best_estimate", True, todays_factors(books, group)),
            ("new business at issue", "commencement", True, commencement_factors(books, group)),
        ):
            worked = supplied_flows(books, (product,), basis, is_new).bel(factors)
            published = product_value(books, product, factors, basis=basis, is_new=is_new)
            yield Figure(group, f"supplied BEL of {product}, {name}", worked, published)


def _claims_reserves(books: Books, group: str, side: str) -> float:
    return books.total("claims_reserves", product_group=group, side=side)


def _component(books: Books, group: str, side: str, component: str) -> float | None:
    at = {"product_group": group, "side": side, "component": component}
    return _cell(books, "liability_components", "amount", **at)


def _cell(books: Books, table: str, column: str, **equal_to: object) -> float | None:
    """None unless there is just one such row."""
    rows = books.rows(table, **equal_to)
    return getattr(rows[0], column) if len(rows) == 1 else None


_READS = (
    *margin_values.READS,
    *open_claim_margin.READS,
    "assurance/increase_commission",
    *("group_experience", "claims_reserves", "margin_resets", "profit_margins", "group_values"),
    *("liability_components", "policy_liabilities", "closing_position", "open_claim_margins"),
)
MARGIN_RESET = Part(
    "margin_reset",
    gross_figures,
    (*_READS, "own_credit"),
    "margin_resets, profit_margins and liability_components; pipeline/actuarial/margins.py",
)
REINSURANCE = Part(
    "reinsurance",
    reinsured_figures,
    _READS,
    "the reinsured rows of margin_resets, and reinsurance_impairment; "
    "pipeline/actuarial/margins.py and credit.py",
)
