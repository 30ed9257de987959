"""Makes a group's opening position from the parts that it takes, and offsets their losses."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipeline.actuarial.cash_flows import NET_OUTGO, OUTGO
from pipeline.actuarial.groups import Group, OpeningItem
from pipeline.actuarial.margins import CENT, ByCarrier, opening_margins, spread
from pipeline.actuarial.regrouping.dividing import HANDED_ON, Part, RegroupingError


def pooled_balances(parts: Sequence[Part]) -> Iterator[OpeningItem]:
    """Each is the sum of the parts'. Losses are not yet offset against future profits."""
    balances: dict[tuple[str, str], float] = defaultdict(float)
    for part in parts:
        for side in part.sides:
            balances[side, "policy_liability"] += part.liability(side)
            balances[side, "cumulative_losses"] += part.losses[side]
        for (side, name), amount in part.components.items():
            if side == "gross" and name in HANDED_ON:
                balances[side, name] += HANDED_ON[name] * amount
    for (side, item), amount in balances.items():
        yield OpeningItem(side, item, "", round(amount, 2))


def pooled_margins(parts: Sequence[Part], shares: ByCarrier) -> Iterator[OpeningItem]:
    """Margin = the parts' future profits / the value of the carrier on all of their products.

    `shares` are the group's profit carriers. Profits that were on another carrier are spread over
    these, so their amount is kept and only the pattern of their release changes.
    """
    shares = _carriers_to_hold(parts, shares)
    carriers = {name: sum(part.business.carrier(name) for part in parts) for name in shares}
    yield from (OpeningItem("gross", "carrier_value", *each) for each in carriers.items())
    for side in ("gross", "reinsured"):
        held = [(c, each) for part in parts for (at, c), each in part.profits.items() if at == side]
        stray = sum(amount for name, amount in held if carriers.get(name, 0.0) <= 0)
        margins = spread(stray, shares, carriers)
        losses = sum(part.losses[side] for part in parts) if held else 0.0
        if max(abs(stray), abs(losses)) >= CENT and not any(spread(1, shares, carriers).values()):
            raise RegroupingError("its profit_carriers have no value to hold what it takes")
        for name, amount in held:
            if carriers.get(name, 0.0) > 0:
                margins[name] += amount / carriers[name]
        if held and (side == "gross" or any(margins.values())):
            yield from (OpeningItem(side, "profit_margin", *each) for each in margins.items())


def _carriers_to_hold(parts: Sequence[Part], shares: ByCarrier) -> ByCarrier:
    """Those of the one group that it comes from, or else its own as far as they were projected.

    The first reset then moves the profits to its own, as after any change of carrier.
    """
    if len(parts) == 1 or not shares:
        return parts[0].earlier.carrier_shares
    unknown = set().union(*(part.business.unknown_carriers for part in parts))
    for offered in (shares, *(part.earlier.carrier_shares for part in parts)):
        known = {name: share for name, share in offered.items() if name not in unknown}
        if any(known.values()):
            return known
    raise RegroupingError("no one of their carriers was projected for all of the products")


def pooled_claim_margin(parts: Sequence[Part]) -> float:
    """The future profits held on claims in payment / the value of all of those claims."""
    in_payment = sum(part.business.benefits_in_payment.get("gross", 0.0) for part in parts)
    return sum(part.claim_margin for part in parts) / in_payment if in_payment else 0.0


def losses_offset(future_profits: float, cumulative_losses: float, threshold: float) -> float:
    """The profit from pooling: what a reset would release if no assumption had changed.

    Future profits reverse the losses, as far as they exceed the adequacy threshold.
    """
    floor = min(threshold, max(future_profits, 0.0))
    return future_profits - max(future_profits - cumulative_losses, floor)


def offset_at_reset(group: Group, is_net: bool) -> float:
    """`losses_offset` on today's old business, on basis 1."""
    margins, outgo = opening_margins(group, is_net), NET_OUTGO if is_net else OUTGO
    names = [*margins.profit, *margins.loss]
    carriers = group.carriers(names, group.flows.old("basis_1"), "basis_1")
    threshold = 0.0
    if group.method == "projection":
        risk_free_bel = group.flows.all("best_estimate").value(outgo, group.risk_free)
        threshold = max(risk_free_bel - group.value(outgo), 0.0)
    profits, losses = margins.future_profits(carriers), margins.cumulative_losses(carriers)
    return losses_offset(profits, losses, threshold)
