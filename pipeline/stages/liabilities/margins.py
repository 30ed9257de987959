"""Resets the profit margins of projected groups and term annuities."""

from dataclasses import dataclass

from pipeline.actuarial import margins
from pipeline.actuarial.groups import Component, Group
from pipeline.actuarial.margins import Margins, ResetSteps
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities import contract_terms, open_claim_margins
from pipeline.stages.liabilities.lazy import LazyGroup, frozen
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class ResetRow:
    product_group: str
    side: str
    steps: ResetSteps


@dataclass(frozen=True)
class ProfitMargin:
    product_group: str
    side: str
    carrier: str
    is_main_carrier: bool
    carrier_value: float
    profit_margin: float


RESETS = Table.of(
    "margin_resets", "Each group's move from basis 1 to basis 2, with its new business.", ResetRow
)
MARGINS = Table.of(
    "profit_margins", "The margin on each profit carrier, and the carrier's value.", ProfitMargin
)
COMPONENTS = Table.of("projected_components", "The parts of each projected liability.", Component)
_HAS_CARRIER = Check(
    "business_in_force_has_a_profit_carrier",
    "profit_margins",
    "Each group that still has cash flows has a carrier with some value to defer its profit to.",
    is_error=False,
)


def reset_all_margins(valuation: Valuation) -> list[Outcome]:
    groups = _read_projected_groups(valuation)
    recalculated = open_claim_margins.recalculate_margins(valuation)
    valuation.store.write("open_claim_margins", open_claim_margins.COLUMNS, recalculated)
    extra = {(r["product_group"], r["side"], r["is_in_reset"]): r["closing"] for r in recalculated}
    resets, rates, components = [], [], []
    for group in groups:
        carriers = margins.carrier_values(group)
        for side, reset in margins.reset(
            group, extra.get((group.name, "gross", True), 0.0)
        ).items():
            resets.append(ResetRow(group.name, side, reset.steps))
            rates += [
                ProfitMargin(group.name, side, name, not place, carriers[name], margin)
                for place, (name, margin) in enumerate(reset.margins.items())
            ]
            profits = reset.steps.future_profits + extra.get((group.name, side, False), 0.0)
            components += group.components(
                side, projected_cash_flows=reset.steps.bel, future_profits=profits
            )
    valuation.write(RESETS, resets)
    valuation.write(MARGINS, rates)
    valuation.write(COMPONENTS, components)
    spent = [
        f"{group.name} defers no profit, as its profit_carriers have no value"
        for group in groups
        if group.flows.all("best_estimate").flows and not margins.has_carrier(group)
    ]
    return [Outcome(_HAS_CARRIER.name, not spent, "; ".join(spent))]


def _read_projected_groups(valuation: Valuation) -> list[Group]:
    groups = [group for group in read_groups(valuation) if group.profit_carriers]
    for group in filter(margins.lacks_opening_margin, groups):
        raise no_opening_margin(valuation.office, group.name)
    return groups


def no_opening_margin(office: Office, group: str) -> InputError:
    return settings_error(
        office.position_file,
        ["product_groups", group],
        "the group had business at the opening date but has no opening margin",
        "Give its profit_margins (0 if it has none), or its cumulative_losses. Or give its "
        f"policy_liability, and `lifeclose take-on {office.root}` will solve them.",
    )


def opening_margins(group: LazyGroup, is_net: bool) -> Margins:
    return margins.opening_margins(frozen(group), is_net)


def new_business_margins(group: LazyGroup, is_net: bool, overrun: float) -> tuple[float, Margins]:
    return margins.new_business_margins(frozen(group), is_net, overrun)


STAGES = (
    *contract_terms.STAGES,
    Stage(
        {
            "margin_resets": "Each group's move from basis 1 to basis 2, with its new business.",
            "profit_margins": "The margin on each profit carrier, and the carrier's value.",
            "projected_components": "The parts of each projected liability.",
            "open_claim_margins": "Margins on annuities and open claims, where they are re-solved.",
        },
        (*GROUP_READS, *open_claim_margins.READS),
        reset_all_margins,
        checks=lambda _: (_HAS_CARRIER,),
    ),
)
