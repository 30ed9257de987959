"""Divides a group's closing balances among the groups that its products are now in.

Each balance goes with what gives rise to it, and the parts add up to it to the cent.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from pipeline.actuarial import credit
from pipeline.actuarial.cash_flows import CARRIERS, CLAIMS_BY_SIDE, OUTGO, REINSURED, CashFlows
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.groups import Opening
from pipeline.actuarial.margins import ByCarrier, spread

BySide = Mapping[str, float]
Amounts = Mapping[tuple[str, str], float]
"""By side, and by component or carrier."""
Shares = dict[str, float]
"""By today's group."""

ROUNDING = 0.05
HANDED_ON = {
    "claims_reserves": 1,
    "account_balances": 1,
    "cost_of_guarantees": 1,
    "fluctuation_reserve": 1,
    "deferred_entry_fees": 1,
    "deferred_acquisition_costs": -1,
}
"""The gross components that a position lists, with the signs that it gives them."""
_DIVIDED = ("policy_liability", "cumulative_losses", "profit_margin", "carrier_value")
_OUTGO = {"gross": OUTGO, "reinsured": REINSURED}


class RegroupingError(ValueError):
    """What stands in the way, as a clause about the group."""


@dataclass(frozen=True)
class Business:
    """The products of one of last year's groups that are now in one group, as they were then."""

    product_group: str
    products: Sequence[str]
    flows: CashFlows
    """On that valuation's best estimate."""
    curve: Curve
    is_reinsured: bool = False
    """Whether today's group is."""
    treaties: Sequence[credit.TreatyRisk] = ()
    reported_reserves: BySide = field(default_factory=dict)
    benefits_in_payment: BySide = field(default_factory=dict)
    account_balances: float = 0.0
    unearned_premium: float = 0.0
    has_profit_share: bool = False

    def carrier(self, name: str) -> float:
        if name == "earned_premiums":
            return self.flows.total("earned_premiums")
        return self.flows.value(CARRIERS[name], self.curve)

    @property
    def unknown_carriers(self) -> set[str]:
        """These are projected only for a group that they carry."""
        return (
            {"policies", "investment_return"} - {*self.flows.flows} if self.flows.flows else set()
        )

    def next_years_claims(self, side: str) -> float:
        return self.flows.until(12).total(CLAIMS_BY_SIDE[side])


@dataclass(frozen=True)
class EarlierGroup:
    name: str
    position: Opening
    components: Amounts
    businesses: Sequence[Business]
    carrier_shares: ByCarrier
    """Of its cumulative losses."""
    ibnr: BySide = field(default_factory=dict)
    claim_margins: BySide = field(default_factory=dict)
    """The future profits held on its claims in payment."""


@dataclass(frozen=True)
class Part:
    """What one of today's groups takes from one of last year's."""

    earlier: EarlierGroup
    business: Business
    components: Amounts
    profits: Amounts
    """Future profits on each carrier."""
    losses: BySide
    claim_margin: float
    """Gross."""

    def liability(self, side: str) -> float:
        return sum((each for (at, _), each in self.components.items() if at == side), 0.0)

    @property
    def sides(self) -> list[str]:
        ceded = (each for (side, _), each in self.components.items() if side == "reinsured")
        return ["gross", "reinsured"] if any(ceded) or self.losses["reinsured"] else ["gross"]


def divide(group: EarlierGroup) -> list[Part]:
    _require_reproduced(group)
    for each in group.position.items:
        if each.value and each.item not in (*HANDED_ON, *_DIVIDED):
            raise RegroupingError(f"its {each.item} can be neither divided nor pooled")
    profits = {
        (each.side, each.carrier): future_profits(group, each.side, each.carrier)
        for each in group.position.items
        if each.item == "profit_margin"
    }
    losses = {side: _in_cents(cumulative_losses(group, side)) for side in _OUTGO}
    components = {
        (side, name): _in_cents(_component(group, side, name), whole)
        for (side, name), whole in group.components.items()
    }
    on_claims = _claim_margins(group, "gross")

    def part(business: Business) -> Part:
        to = business.product_group
        return Part(
            group,
            business,
            components={key: shares[to] for key, shares in components.items()},
            profits={key: shares[to] for key, shares in profits.items()},
            losses={side: shares[to] for side, shares in losses.items()},
            claim_margin=on_claims[to],
        )

    return [part(business) for business in group.businesses]


def future_profits(group: EarlierGroup, side: str, carrier: str) -> Shares:
    """The margin x the business's own value of the carrier."""
    margin = group.position.by_carrier("profit_margin", side)[carrier]
    held = margin * group.position.by_carrier("carrier_value")[carrier]
    return _by_carrier(group, held, side, carrier, "future_profits")


def cumulative_losses(group: EarlierGroup, side: str) -> Shares:
    """They run off with the carriers, and so go with them."""
    losses = group.position.value("cumulative_losses", side)
    carriers = group.position.by_carrier("carrier_value")
    rates = spread(losses, group.carrier_shares, carriers)
    if not any(rates.values()):
        return _shared(group, losses, lambda _: 0.0, "cumulative_losses")
    held = ((name, rate * carriers[name]) for name, rate in rates.items())
    return _added(*(_by_carrier(group, each, side, name, "losses") for name, each in held))


def claims_reserves(group: EarlierGroup, side: str) -> Shares:
    """Reported claims go with their product, and IBNR as the next year's expected claims do."""
    reported = _of_each(group, lambda each: each.reported_reserves.get(side, 0.0))
    ibnr = group.ibnr.get(side, 0.0)
    return _added(reported, _shared(group, ibnr, lambda each: each.next_years_claims(side), "IBNR"))


def _component(group: EarlierGroup, side: str, name: str) -> Shares:
    whole = group.components[side, name]
    if len(group.businesses) == 1 or (not whole and name != "projected_cash_flows"):
        return _shared(group, whole, lambda _: 0.0, name)
    if name == "projected_cash_flows":
        return _best_estimates(group, side)
    if name == "claims_reserves":
        return claims_reserves(group, side)
    if name == "future_profits":
        carriers = group.position.by_carrier("profit_margin", side)
        on_carriers = (future_profits(group, side, carrier) for carrier in carriers)
        return _added(_claim_margins(group, side), *on_carriers)
    return _shared(group, whole, _measure(group, name), name)


def _measure(group: EarlierGroup, component: str) -> Callable[[Business], float]:
    """What a balance is in proportion to. One that has no measure cannot be divided."""
    match component:
        case "account_balances" | "fluctuation_reserve":
            return lambda each: each.account_balances
        case "unearned_premium":
            return lambda each: each.unearned_premium
        case "deferred_acquisition_costs" | "deferred_entry_fees":
            (carrier,) = group.position.by_carrier("carrier_value")
            return lambda each: each.carrier(carrier)
        case "impairment":
            rate = credit.average_rate([t for each in group.businesses for t in each.treaties])
            ceded = claims_reserves(group, "reinsured")
            return lambda b: credit.lost_recoveries(b.treaties) + rate * ceded[b.product_group]
        case "accrued_profit_share" | "cost_of_guarantees":
            is_in_one = sum(each.has_profit_share for each in group.businesses) == 1
            return lambda each: float(is_in_one and each.has_profit_share)
        case _:
            return lambda _: 0.0


def _best_estimates(group: EarlierGroup, side: str) -> Shares:
    return _of_each(group, lambda each: each.flows.value(_OUTGO[side], each.curve))


def _claim_margins(group: EarlierGroup, side: str) -> Shares:
    held = group.claim_margins.get(side, 0.0)
    return _shared(group, held, lambda b: b.benefits_in_payment.get(side, 0.0), "open-claim margin")


def _by_carrier(group: EarlierGroup, amount: float, side: str, carrier: str, what: str) -> Shares:
    """A group with no treaty has no reinsured side, so those that have one share all of that."""
    is_for_all = side == "gross" or not any(each.is_reinsured for each in group.businesses)
    return _shared(
        group, amount, lambda each: each.carrier(carrier) * (is_for_all or each.is_reinsured), what
    )


def _shared(
    group: EarlierGroup, amount: float, measure: Callable[[Business], float], what: str
) -> Shares:
    if len(group.businesses) == 1 or not amount:
        return _of_each(group, lambda _: amount)
    measures = _of_each(group, measure)
    if (whole := sum(measures.values())) <= 0:
        raise RegroupingError(f"its {what} of {amount:,.2f} cannot be divided among its products")
    return {name: amount * each / whole for name, each in measures.items()}


def _of_each(group: EarlierGroup, measure: Callable[[Business], float]) -> Shares:
    return {each.product_group: measure(each) for each in group.businesses}


def _added(*shares: Shares) -> Shares:
    return {name: sum(each[name] for each in shares) for name in shares[0]}


def _in_cents(shares: Shares, whole: float | None = None) -> Shares:
    """The largest takes the rounding, and nothing else."""
    whole = sum(shares.values()) if whole is None else whole
    if not _agrees(sum(shares.values()), whole):
        raise RegroupingError(f"its products' balances do not add up to its {whole:,.2f}")
    rounded = {name: round(each, 2) for name, each in shares.items()}
    largest = max(rounded, key=lambda name: abs(rounded[name]))
    return rounded | {largest: round(rounded[largest] + whole - sum(rounded.values()), 2)}


def _require_reproduced(group: EarlierGroup) -> None:
    """On the curves of the groups that they join, its products must be worth what they were."""
    values = {
        f"the value of its {name}": (held, sum(each.carrier(name) for each in group.businesses))
        for name, held in group.position.by_carrier("carrier_value").items()
    }
    for (side, name), held in group.components.items():
        if name == "projected_cash_flows":
            values[f"its {side} BEL"] = (held, sum(_best_estimates(group, side).values()))
    for what, (held, found) in values.items():
        if not _agrees(found, held):
            raise RegroupingError(
                f"{what} was {held:,.2f}, and would be {found:,.2f}: a product cannot move to a "
                "group that was discounted at another rate, nor once the opening's rates are edited"
            )


def _agrees(found: float, held: float) -> bool:
    return abs(found - held) <= ROUNDING + 1e-10 * abs(held)
