"""Resets the profit margins of projected groups and term annuities."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline import shell
from pipeline.actuarial import margins
from pipeline.actuarial.margins import MarginReset, ResetSteps
from pipeline.actuarial.open_claim_margins import OpenClaimMargin
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.yaml_files import settings_error
from pipeline.stages import workings
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities.return_carrier import require_return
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
WORKINGS = workings.table("margin_workings", "each margin reset, gross and net")
_HAS_CARRIER = Check(
    "business_in_force_has_a_profit_carrier",
    "Each group that still has cash flows has a carrier with some value to defer its profit to.",
)


def reset_profit_margins(valuation: Valuation) -> list[Outcome]:
    groups = [group for group in read_groups(valuation) if group.profit_carriers]
    if lacking := next(filter(margins.lacks_opening_margin, groups), None):
        raise no_opening_margin(valuation.office, lacking.name)
    for group in groups:
        require_return(valuation.office, group)
    recalculated = valuation.store.records(OpenClaimMargin, "open_claim_margins")
    added = {each.product_group: each.closing for each in recalculated if each.is_in_reset}
    resets = [each for group in groups for each in margins.reset(group, added.get(group.name, 0.0))]
    valuation.write(RESETS, [ResetRow(r.product_group, r.side, r.steps) for r in resets])
    valuation.write(MARGINS, [row for reset in resets for row in _by_carrier(reset)])
    valuation.write(WORKINGS, [row for reset in resets for row in _workings(reset)])
    spent = [
        f"{group.name} defers no profit, as its profit_carriers have no value"
        for group in groups
        if group.has_policies and not margins.has_carrier(group)
    ]
    return [_HAS_CARRIER.finding(*spent)]


def _by_carrier(reset: MarginReset) -> Iterator[ProfitMargin]:
    for place, (name, value) in enumerate(reset.carriers.items()):
        margin, is_main = reset.margins[name], place == 0
        yield ProfitMargin(reset.product_group, reset.side, name, is_main, value, margin)


def _workings(reset: MarginReset) -> Iterator[workings.Working]:
    for side, values in reset.workings.items():
        yield from workings.rows(reset.product_group, values, side)


def no_opening_margin(office: Office, group: str) -> InputError:
    return settings_error(
        office.position_file,
        ["product_groups", group],
        "the group had business at the opening date but has no opening margin",
        "Give its profit_margins (0 if it has none), or its cumulative_losses. Or give its "
        f"policy_liability, and `{shell.lifeclose('take-on', office.root)}` will solve them.",
    )


STAGE = Stage(
    [RESETS, MARGINS, WORKINGS],
    (*GROUP_READS, "open_claim_margins"),
    reset_profit_margins,
    checks=lambda _: (_HAS_CARRIER,),
)
