"""Margin on Services: profit margins at commencement, and their reset at each valuation.

`reset` is the whole rule for a group. Basis 1 is the opening assumptions at today's market rates,
and basis 2 is today's best estimate. Net margins ride on the gross carriers. New business's
margins are set on the opening assumptions, discounted at the opening forward rates until today and
at today's curve afterwards. Their acquisition costs are those projected, plus any overrun: actual
less projected, discounted as the projected ones fall. Without the extracts there is no overrun.
Basis 1 has the opening prices (`repricing.py`) and treaties. It leaves out the increases that count
as new business (`increases.py`), and their commission comes off its future profits.
Only projected groups and term annuities are reset. Any margin on open claims that is outside the
reset is added to future profits afterwards.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field
from operator import sub

from pipeline.actuarial.cash_flows import NET_OUTGO, OUTGO
from pipeline.actuarial.groups import Group

ByCarrier = Mapping[str, float]
CENT = 0.01


@dataclass(frozen=True)
class Margins:
    """What policies hold for each dollar of its carriers' value."""

    profit: ByCarrier = field(default_factory=dict)
    loss: ByCarrier = field(default_factory=dict)
    """Cumulative losses run off with the carrier, as a margin does."""

    def future_profits(self, carriers: ByCarrier) -> float:
        return sum(margin * carriers[name] for name, margin in self.profit.items())

    def cumulative_losses(self, carriers: ByCarrier) -> float:
        return sum(rate * carriers[name] for name, rate in self.loss.items())


def spread(amount: float, shares: ByCarrier, carriers: ByCarrier) -> dict[str, float]:
    """The rate on each carrier that holds its share of `amount`.

    A carrier with no value left holds nothing, and the others take its share.
    """
    live = {name: share for name, share in shares.items() if carriers.get(name, 0.0) > 0 < share}
    rates = {
        name: amount * share / sum(live.values()) / carriers[name] for name, share in live.items()
    }
    return {name: rates.get(name, 0.0) for name in shares}


def margins_at_commencement(bel: float, shares: ByCarrier, carriers: ByCarrier) -> Margins:
    """No profit arises at commencement: margin = -BEL / carrier. A positive BEL is a loss."""
    return Margins(
        spread(max(-bel, 0.0), shares, carriers), spread(max(bel, 0.0), shares, carriers)
    )


@dataclass(frozen=True)
class Reset:
    future_profits: float
    cumulative_losses: float


def reset_margins(
    bel_basis_1: float,
    future_profits_basis_1: float,
    bel_basis_2: float,
    cumulative_losses: float,
    risk_free_bel: float | None = None,
) -> Reset:
    """Future profits absorb the change from basis 1 to basis 2, once past losses are reversed.

    They cannot fall below nil, nor take the liability below the BEL at risk-free rates. What they
    cannot absorb is recognised as a loss, and carried forward.
    """
    available = bel_basis_1 + future_profits_basis_1 - bel_basis_2 - cumulative_losses
    threshold = 0.0 if risk_free_bel is None else max(0.0, risk_free_bel - bel_basis_2)
    future_profits = max(available, threshold)
    return Reset(future_profits, future_profits - available)


def carrier_values(group: Group) -> dict[str, float]:
    """On basis 2, the main carrier first."""
    flows = group.flows.all("best_estimate")
    return group.carriers(group.profit_carriers, flows, "best_estimate")


def has_carrier(group: Group) -> bool:
    return any(value > 0 for value in carrier_values(group).values())


def lacks_opening_margin(group: Group) -> bool:
    """Business in force at the opening date must bring forward a margin or a loss."""
    opening = group.opening
    is_given = opening.by_carrier("profit_margin") or opening.value("cumulative_losses")
    return bool(group.flows.old("basis_1").flows) and not is_given


def opening_margins(group: Group, is_net: bool) -> Margins:
    """Those brought forward, with the opening losses spread over the opening carriers."""
    opening = group.opening
    margins = opening.by_carrier("profit_margin")
    losses = opening.value("cumulative_losses")
    if is_net:
        losses -= opening.value("cumulative_losses", "reinsured")
        for carrier, ceded in opening.by_carrier("profit_margin", "reinsured").items():
            margins[carrier] = margins.get(carrier, 0.0) - ceded
    carriers = opening.by_carrier("carrier_value")
    shares = group.profit_carriers
    if shares.keys() != carriers.keys():
        shares = dict.fromkeys(carriers, 1.0)
    return Margins(margins, spread(losses, shares, carriers))


def new_business_margins(group: Group, is_net: bool, overrun: float) -> tuple[float, Margins]:
    """The BEL at commencement, with `overrun` added to its acquisition costs, and its margins."""
    issued = group.flows.new("commencement")
    bel = issued.value(NET_OUTGO if is_net else OUTGO, group.curve("commencement")) + overrun
    carriers = group.carriers(group.profit_carriers, issued, "commencement")
    return bel, margins_at_commencement(bel, group.profit_carriers, carriers)


@dataclass(frozen=True)
class ResetSteps:
    new_business_bel: float
    bel_basis_1: float
    future_profits_basis_1: float
    cumulative_losses_basis_1: float
    bel: float
    future_profits: float
    cumulative_losses: float


@dataclass(frozen=True)
class MarginReset:
    product_group: str
    side: str
    steps: ResetSteps
    margins: ByCarrier
    carriers: ByCarrier
    workings: Mapping[str, Mapping[str, float]]
    """The inputs that `steps` lacks, gross or net. One by carrier is named `item carrier`."""


def reset(group: Group, added_profits: float = 0.0) -> list[MarginReset]:
    """The gross reset, and for a reinsured group the gross one less the net one.

    `added_profits` are what the open-claim margin option adds to the margin on annuities.
    """
    gross = _reset(group, added_profits, is_net=False, taken_back=taken_back(group))
    if not group.is_reinsured:
        return [gross]
    net = _reset(group, added_profits, is_net=True)
    steps = ResetSteps(*map(sub, astuple(gross.steps), astuple(net.steps)))
    margins = {name: margin - net.margins[name] for name, margin in gross.margins.items()}
    ceded = MarginReset(group.name, "reinsured", steps, margins, gross.carriers, net.workings)
    return [gross, ceded]


def taken_back(group: Group) -> float:
    """What a group adds to its gross future profits on basis 1, once its last treaty has ended.

    No asset can be held for that treaty, so the gross reset starts from where the net one does.
    """
    if not group.is_recaptured:
        return 0.0
    gross, net = (
        steps.bel_basis_1 + steps.future_profits_basis_1 - steps.cumulative_losses_basis_1
        for steps in (_reset(group, 0.0, is_net).steps for is_net in (False, True))
    )
    return net - gross


def _reset(
    group: Group, added_profits: float, is_net: bool, taken_back: float = 0.0
) -> MarginReset:
    outgo = NET_OUTGO if is_net else OUTGO
    is_insurance = group.method == "projection"

    # An investment contract may defer only incremental costs, which we take to be commission.
    overrun = group.acquisition_overrun("commencement", defers_expenses=is_insurance)
    new_business_bel, margins_at_issue = new_business_margins(group, is_net, overrun)

    # On basis 1, old and new business each keep their own margins. Then they are pooled.
    on_increases = group.actual.increase_commission
    profits, losses = added_profits + taken_back - on_increases, 0.0
    profits_by_carrier: dict[str, float] = defaultdict(float)
    workings = {"added_profits": added_profits} | _named("share", group.profit_carriers)
    workings |= {"taken_back": taken_back} if taken_back else {}
    workings |= {"on_increases": on_increases} if on_increases else {}
    for business, margins, flows in (
        ("old", opening_margins(group, is_net), group.flows.old("basis_1")),
        ("new", margins_at_issue, group.flows.new("basis_1")),
    ):
        on_basis_1 = group.carriers([*margins.profit, *margins.loss], flows, "basis_1")
        workings |= _named(f"{business}_carrier", on_basis_1)
        workings |= _named(f"{business}_margin", margins.profit)
        workings |= _named(f"{business}_loss", margins.loss)
        profits += margins.future_profits(on_basis_1)
        losses += margins.cumulative_losses(on_basis_1)
        for name, margin in margins.profit.items():
            profits_by_carrier[name] += margin * on_basis_1[name]

    bel_basis_1 = group.value(outgo, "basis_1")
    bel = group.value(outgo)
    risk_free_bel = None
    if is_insurance:
        risk_free_bel = group.flows.all("best_estimate").value(outgo, group.risk_free)
        workings["risk_free_bel"] = risk_free_bel
    if has_carrier(group):
        after = reset_margins(bel_basis_1, profits, bel, losses, risk_free_bel)
    else:
        # With no service left to give, there is nothing to defer a profit to.
        after = reset_margins(bel, 0.0, bel, 0.0, risk_free_bel)

    shares = group.profit_carriers
    if profits_by_carrier.keys() == shares.keys() and min(profits_by_carrier.values()) > 0:
        # Each carrier keeps its part, so that no margin moves when nothing has changed.
        shares = profits_by_carrier
    steps = ResetSteps(
        new_business_bel=new_business_bel,
        bel_basis_1=bel_basis_1,
        future_profits_basis_1=profits,
        cumulative_losses_basis_1=losses,
        bel=bel,
        future_profits=after.future_profits,
        cumulative_losses=after.cumulative_losses,
    )
    carriers = carrier_values(group)
    new_margins = spread(after.future_profits, shares, carriers)
    side = "net" if is_net else "gross"
    return MarginReset(group.name, side, steps, new_margins, carriers, {side: workings})


def _named(item: str, values: ByCarrier) -> dict[str, float]:
    return {f"{item} {carrier}": value for carrier, value in values.items()}


def margins_holding(
    profits: float, shares: ByCarrier, carriers: ByCarrier, earlier: ByCarrier
) -> dict[str, float]:
    """For a take-on: the margins worth `profits`, in the fewest digits that give it to the cent.

    `earlier` margins stand if they already do. Otherwise each carrier keeps the part that it had
    under them, as at a reset, or else takes its share.
    """
    if earlier.keys() == shares.keys():
        parts = {name: earlier[name] * carriers[name] for name in shares}
        if abs(sum(parts.values()) - profits) < CENT:
            return dict(earlier)
        if min(parts.values()) > 0:
            shares = parts
    exact = spread(profits, shares, carriers)
    return {name: _in_fewest_digits(margin, carriers[name]) for name, margin in exact.items()}


def _in_fewest_digits(margin: float, carrier: float) -> float:
    rounded = (round(margin, places) + 0.0 for places in range(16))
    return next((each for each in rounded if abs((each - margin) * carrier) < 0.6 * CENT), margin)
