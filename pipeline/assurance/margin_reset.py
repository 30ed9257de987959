"""The rule of Margin on Services: new business's margins, and the reset of the whole group's.

Basis 1 is the opening assumptions at today's market rates, and basis 2 is today's best estimate.
The rule is run gross and net of reinsurance, on the same carriers.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.brought_forward import opening
from pipeline.assurance.interest import Vector
from pipeline.assurance.margin_values import (
    Flows,
    commencement_factors,
    group_flows,
    products_of,
    todays_factors,
)
from pipeline.assurance.open_claim_margin import added_to_annuities
from pipeline.assurance.treaties import are_all_recaptured, known_treaties

ByCarrier = Mapping[str, float]


@dataclass(frozen=True)
class Reset:
    """The first seven are the columns of `margin_resets`."""

    new_business_bel: float
    bel_basis_1: float
    future_profits_basis_1: float
    cumulative_losses_basis_1: float
    bel: float
    future_profits: float
    cumulative_losses: float
    carriers: ByCarrier
    """Their values on basis 2."""
    profits_by_carrier: ByCarrier


def reset(books: Books, group: str, is_net: bool) -> Reset:
    return books.once((reset, group, is_net), _reset, books, group, is_net)


def _reset(books: Books, group: str, is_net: bool) -> Reset:
    """Available = BEL 1 + future profits 1 - BEL 2 - cumulative losses 1.

    Future profits = max(available, the adequacy threshold), and the excess over what is available
    is the cumulative loss. With no carrier left, nothing is available and no loss is carried.
    """
    shares, today = (
        books.settings.product_groups[group].profit_carriers,
        todays_factors(books, group),
    )
    basis_1, basis_2 = (
        [group_flows(books, group, basis, is_new) for is_new in (False, True)]
        for basis in ("basis_1", "best_estimate")
    )
    bel_1, bel_2 = (sum(each.bel(today, is_net) for each in both) for both in (basis_1, basis_2))
    carriers = {name: sum(each.value(name, today) for each in basis_2) for name in shares}

    # Old and new business each keep their own rates on basis 1, and are then pooled.
    new_bel, new_margins, new_losses = _at_commencement(books, group, is_net)
    old_margins, old_losses = _brought_forward(books, group, is_net)
    held = _on_carriers([old_margins, new_margins], basis_1, today)
    profits_1 = sum(held.values()) + added_to_annuities(books, group)
    profits_1 -= _commission_on_increases(books, group)
    losses_1 = sum(_on_carriers([old_losses, new_losses], basis_1, today).values())

    treaties = known_treaties(books.settings, products_of(books, group).values(), books.day)
    if not is_net and are_all_recaptured(treaties, books.day):
        # With no reinsurance left, as much is available gross as net.
        net = reset(books, group, is_net=True)
        held_net = net.bel_basis_1 + net.future_profits_basis_1 - net.cumulative_losses_basis_1
        profits_1 = held_net - bel_1 + losses_1

    has_carrier = max(carriers.values()) > 0
    available = bel_1 + profits_1 - bel_2 - losses_1 if has_carrier else 0.0
    threshold = 0.0
    if _is_insurance(books, group):
        risk_free = interest.risk_free(books, books.day)
        threshold = max(sum(each.bel(risk_free, is_net) for each in basis_2) - bel_2, 0.0)
    profits = max(available, threshold)

    # Each carrier keeps its part, unless the carriers have changed or one of them held nothing.
    keeps_parts = set(held) == set(shares) and min(held.values()) > 0
    margins = _rates(profits, held if keeps_parts else shares, carriers)
    return Reset(
        new_business_bel=new_bel,
        bel_basis_1=bel_1,
        future_profits_basis_1=profits_1,
        cumulative_losses_basis_1=losses_1,
        bel=bel_2,
        future_profits=profits,
        cumulative_losses=profits - available,
        carriers=carriers,
        profits_by_carrier={name: margins[name] * carriers[name] for name in shares},
    )


def _rates(amount: float, shares: ByCarrier, carriers: ByCarrier) -> dict[str, float]:
    """Rate = the carrier's share of the amount / its value. One with no value has no share."""
    live = {name: share for name, share in shares.items() if share > 0 and carriers[name] > 0}
    return {
        name: amount * (live[name] / sum(live.values())) / carriers[name] if name in live else 0.0
        for name in shares
    }


def _on_carriers(rates: list[ByCarrier], flows: list[Flows], factors: Vector) -> dict[str, float]:
    """Rate x the carrier's value, for old business plus new."""
    held: dict[str, float] = {}
    for by_carrier, business in zip(rates, flows, strict=True):
        for name, rate in by_carrier.items():
            held[name] = held.get(name, 0.0) + rate * business.value(name, factors)
    return held


def _brought_forward(books: Books, group: str, is_net: bool) -> tuple[ByCarrier, ByCarrier]:
    """The opening margins, and the opening losses as rates on the opening carriers."""
    position, shares = opening(books), books.settings.product_groups[group].profit_carriers
    gross = position.by_carrier(group, "profit_margin")
    ceded = position.by_carrier(group, "profit_margin", "reinsured") if is_net else {}
    margins = {name: gross.get(name, 0.0) - ceded.get(name, 0.0) for name in gross | ceded}
    losses = position.of_group(group, "cumulative_losses")
    if is_net:
        losses -= position.of_group(group, "cumulative_losses", "reinsured")
    carriers = position.by_carrier(group, "carrier_value")
    if set(shares) != set(carriers):
        shares = dict.fromkeys(carriers, 1.0)
    return margins, _rates(losses, shares, carriers)


def _at_commencement(books: Books, group: str, is_net: bool) -> tuple[float, ByCarrier, ByCarrier]:
    """New business's BEL, then its margins if that is negative, and its loss rates if not."""
    shares = books.settings.product_groups[group].profit_carriers
    sold = group_flows(books, group, "commencement", is_new=True)
    factors = commencement_factors(books, group)
    bel = sold.bel(factors, is_net)
    for flow, actual in _actual_costs(books, group).items() if len(sold.due) else ():
        bel += _overrun(sold, flow, actual, books.months, factors)
    carriers = {name: sold.value(name, factors) for name in shares}
    return bel, _rates(max(-bel, 0.0), shares, carriers), _rates(max(bel, 0.0), shares, carriers)


def _actual_costs(books: Books, group: str) -> dict[str, float]:
    """Those that replace the assumed ones. An investment contract defers only commission."""
    (year,) = books.rows("group_experience", product_group=group)
    costs = {}
    if not _is_insurance(books, group):
        costs["acquisition_expenses"] = 0.0
    elif "expenses" in books.settings.extracts:
        costs["acquisition_expenses"] = year.acquisition_expenses
    if "policy_cash" in books.settings.extracts:
        costs["initial_commissions"] = year.new_business_commission
    return costs


def _overrun(sold: Flows, flow: str, actual: float, months: float, factors: Vector) -> float:
    """(Actual - assumed so far), discounted as the assumed costs are, or else from mid-period.

    In a part month every sale has been made, but only that part of the instalments has been paid.
    They are the least that falls at the end of that month and of the months on either side.
    """
    last = ceil(months) - 1
    assumed = sold.of(flow) * (sold.month <= last)
    at_end = [(sold.month == last + step) & (sold.due > sold.month) for step in (-1, 0, 1)]
    instalments = min(float(sold.of(flow)[each].sum()) for each in at_end)
    unpaid = (last + 1 - months) * instalments
    total = float(assumed.sum()) - unpaid
    if not total:
        return actual * interest.factor_at(factors, months / 2)
    value = float((assumed * factors[sold.due]).sum() - unpaid * factors[last + 1])
    return (actual - total) * value / total


def _is_insurance(books: Books, group: str) -> bool:
    """Otherwise it is of term annuities, which are at fair value."""
    return bool(books.settings.product_groups[group].method == "projection")


def _commission_on_increases(books: Books, group: str) -> float:
    """Their share of their benefits' initial commission, or else the opening basis's rate."""
    products, total = products_of(books, group), 0.0
    if not any(getattr(terms, "new_business", ()) for terms in products.values()):
        return total
    for row in books.select("assurance/increase_commission", list(products)):
        day = books.opened if row.product in books.basis(books.opened).products else books.day
        assumed = books.basis(day).products[row.product].commission.initial * row.premium
        total += row.paid if row.has_cash else assumed
    return float(total)
