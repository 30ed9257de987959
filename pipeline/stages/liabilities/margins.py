"""Margin on Services for projected groups and term annuities, gross and net of reinsurance."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from pipeline.actuarial.cash_flows import OUTGO, REINSURED, Signs
from pipeline.actuarial.margins import Margins, margins_at_commencement, reset_margins, spread
from pipeline.actuarial.terms import Annuity
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities import contract_terms, open_claim_margins
from pipeline.stages.projection.group import COMPONENTS, Group, Row

_NET_OUTGO: Signs = {**OUTGO, **{flow: -sign for flow, sign in REINSURED.items()}}
_KEYS = {"product_group": "varchar", "side": "varchar"}
_STEPS = (
    "new_business_bel",
    "bel_basis_1",
    "future_profits_basis_1",
    "cumulative_losses_basis_1",
    "bel",
    "future_profits",
    "cumulative_losses",
)
_HAS_CARRIER = Check(
    "business_in_force_has_a_profit_carrier",
    "profit_margins",
    "Each group that still has cash flows has a carrier with some value to defer its profit to.",
    is_error=False,
)


@dataclass(frozen=True)
class _Measure:
    """A group's reset, gross or net. Net margins ride on the gross carriers."""

    steps: Mapping[str, float]
    margins: Mapping[str, float]

    def __sub__(self, net: "_Measure") -> "_Measure":
        return _Measure(
            {step: amount - net.steps[step] for step, amount in self.steps.items()},
            {carrier: margin - net.margins[carrier] for carrier, margin in self.margins.items()},
        )


def reset_all_margins(valuation: Valuation) -> list[Outcome]:
    spent: list[str] = []
    resets: list[Row] = []
    margins: list[Row] = []
    components: list[Row] = []
    recalculated = open_claim_margins.recalculate_margins(valuation)
    valuation.store.write("open_claim_margins", open_claim_margins.COLUMNS, recalculated)
    on_claims = {
        (row["product_group"], row["side"]): row["closing"]
        for row in recalculated
        if not row["is_in_reset"]
    }
    for group in Group.each(valuation):
        if not group.settings.profit_carriers:
            continue
        flows = group.flows.all("best_estimate")
        carriers = group.carriers(group.settings.profit_carriers, flows, "best_estimate")
        if flows.flows and not any(value > 0 for value in carriers.values()):
            spent.append(f"{group.name} defers no profit, as its profit_carriers have no value")
        sides = {"gross": _measure(group, carriers, is_net=False)}
        if any(terms.treaty for terms in group.products):
            sides["reinsured"] = sides["gross"] - _measure(group, carriers, is_net=True)
        for side, measure in sides.items():
            keys = {"product_group": group.name, "side": side}
            resets.append({**keys, **measure.steps})
            margins += [
                {**keys, "carrier": name, "carrier_value": carriers[name], "profit_margin": margin}
                | {"is_main_carrier": name == next(iter(carriers))}
                for name, margin in measure.margins.items()
            ]
            components += group.components(
                side,
                projected_cash_flows=measure.steps["bel"],
                future_profits=measure.steps["future_profits"]
                + on_claims.get((group.name, side), 0),
            )
    store = valuation.store
    store.write("margin_resets", {**_KEYS, **dict.fromkeys(_STEPS, "double")}, resets)
    columns = {"carrier": "varchar", "is_main_carrier": "boolean"}
    columns |= {"carrier_value": "double", "profit_margin": "double"}
    store.write("profit_margins", _KEYS | columns, margins)
    store.write("projected_components", COMPONENTS, components)
    return [Outcome(_HAS_CARRIER.name, not spent, "; ".join(spent))]


def _measure(group: Group, carriers: Mapping[str, float], is_net: bool) -> _Measure:
    outgo = _NET_OUTGO if is_net else OUTGO
    shares: dict[str, float] = dict(group.settings.profit_carriers.items())
    is_insurance = group.settings.method == "projection"

    # An investment contract may defer only incremental costs, which we take to be commission.
    overrun = group.acquisition_overrun("commencement", defers_expenses=is_insurance)
    new_business_bel, at_issue = new_business_margins(group, is_net, overrun)
    blocks = (
        (opening_margins(group, is_net), group.flows.old("basis_1")),
        (at_issue, group.flows.new("basis_1")),
    )
    profits, losses = _recalculated(group), 0.0
    by_carrier: dict[str, float] = defaultdict(float)
    for held, flows in blocks:
        values = group.carriers([*held.profit, *held.loss], flows, "basis_1")
        profits += held.future_profits(values)
        losses += held.cumulative_losses(values)
        for name, margin in held.profit.items():
            by_carrier[name] += margin * values[name]
    if by_carrier.keys() == shares.keys() and min(by_carrier.values()) > 0:
        # Each carrier keeps its part, so that no margin moves when nothing has changed.
        shares = by_carrier

    bel_basis_1, bel = group.value(outgo, "basis_1"), group.value(outgo)
    risk_free = group.valuation.bases.risk_free(group.valuation.date)
    risk_free_bel = (
        group.flows.all("best_estimate").value(outgo, risk_free) if is_insurance else None
    )
    reset = reset_margins(bel_basis_1, profits, bel, losses, risk_free_bel)
    if not any(value > 0 for value in carriers.values()):
        # With no service left to give, there is nothing to defer a profit to.
        reset = reset_margins(bel, 0.0, bel, 0.0, risk_free_bel)
    steps = [new_business_bel, bel_basis_1, profits, losses, bel]
    steps += [reset.future_profits, reset.cumulative_losses]
    return _Measure(
        dict(zip(_STEPS, steps, strict=True)), spread(reset.future_profits, shares, carriers)
    )


def new_business_margins(group: Group, is_net: bool, overrun: float) -> tuple[float, Margins]:
    """The BEL at commencement, with `overrun` added to its acquisition costs, and its margins."""
    issued, shares = group.flows.new("commencement"), dict(group.settings.profit_carriers.items())
    bel = issued.value(_NET_OUTGO if is_net else OUTGO, group.curve("commencement")) + overrun
    carriers = group.carriers(shares, issued, "commencement")
    return bel, margins_at_commencement(bel, {str(k): v for k, v in shares.items()}, carriers)


def _recalculated(group: Group) -> float:
    """What the open-claim margin option adds to the margin on a group's annuities."""
    store = group.valuation.store
    if not isinstance(group.products[0], Annuity) or not store.has("open_claim_margins"):
        return 0.0
    sql = "select closing from open_claim_margins where product_group = ? and is_in_reset"
    return float(store.value(sql, group.name) or 0.0)


def no_opening_margin(office: Office, group: str) -> InputError:
    return settings_error(
        office.position_file,
        ["product_groups", group],
        "the group had business at the opening date but has no opening margin",
        "Give its profit_margins (0 if it has none), or its cumulative_losses. Or give its "
        f"policy_liability, and `lifeclose take-on {office.root}` will solve them.",
    )


def opening_margins(group: Group, is_net: bool) -> Margins:
    opening = group.opening
    margins, losses = opening.by_carrier("profit_margin"), opening.value("cumulative_losses")
    if group.flows.old("basis_1").flows and not margins and not losses:
        raise no_opening_margin(group.valuation.office, group.name)
    if is_net:
        losses -= opening.value("cumulative_losses", "reinsured")
        for carrier, ceded in opening.by_carrier("profit_margin", "reinsured").items():
            margins[carrier] = margins.get(carrier, 0.0) - ceded
    carriers = opening.by_carrier("carrier_value")
    shares: dict[str, float] = dict(group.settings.profit_carriers.items())
    if shares.keys() != carriers.keys():
        shares = dict.fromkeys(carriers, 1.0)
    return Margins(margins, spread(losses, shares, carriers))


STAGES = (
    *contract_terms.STAGES,
    Stage(
        {
            "margin_resets": "Each group's move from basis 1 to basis 2, with its new business.",
            "profit_margins": "The margin on each profit carrier, and the carrier's value.",
            "projected_components": "The parts of each projected liability.",
            "open_claim_margins": "Margins on annuities and open claims, where they are re-solved.",
        },
        open_claim_margins.READS,
        reset_all_margins,
        checks=lambda _: (_HAS_CARRIER,),
    ),
)
