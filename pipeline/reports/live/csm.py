"""Each group's contractual service margin (CSM) and loss component, from opening to closing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from pipeline.reports.live.grids import Inputs, Steps, read_workings
from pipeline.reports.live.terms import Term, greatest, least, when
from pipeline.reports.workbooks import Sheet
from pipeline.warehouse.store import Store

Published = Mapping[tuple[str, str], Decimal]
"""By part and step of `aasb17_movements`. One that it lacks is nil."""
_MOVEMENTS = """select contract_group, side, part, step, amount from aasb17_movements
    where part in ('csm', 'loss_component')"""
_CSM, _LOSS = "csm", "loss_component"


@dataclass(frozen=True)
class _Losses:
    """Of contracts issued, which their reinsurance recovers a share of."""

    new: Term
    change: Term
    closing: Term


def csm_sheets(store: Store) -> Iterator[Sheet]:
    if not (workings := read_workings(store, "aasb17_csm_workings")):
        return
    published: dict[tuple[str, str], dict[tuple[str, str], Decimal]]
    published = defaultdict(lambda: defaultdict(Decimal))
    for row in store.rows(_MOVEMENTS):
        published[row["contract_group"], row["side"]][row["part"], row["step"]] = row["amount"]
    sheet = Steps("Live CSM")
    for group in (group for group, side in workings if side == "gross"):
        sheet.add_heading(f"{group}: contracts issued")
        losses = _issued(sheet, workings[group, "gross"], published[group, "gross"])
        if (held := (group, "reinsured")) in workings:
            sheet.add_heading(f"{group}: reinsurance held")
            _held(sheet, workings[held], published[held], losses)
    yield sheet.sheet(
        "Each AASB 17 group's CSM and loss component, under the general model or the variable fee "
        "approach. Liabilities are positive."
    )


def _issued(sheet: Steps, inputs: Inputs, published: Published) -> _Losses:
    opening = sheet.given("Opening CSM", inputs["opening_csm"])
    opening_loss = sheet.given("Opening loss component", inputs["opening_loss"])
    new = sheet.given("New contracts' fulfilment cash flows", inputs["new_fulfilment"])
    rule, figure = "Any net inflow", published[_CSM, "new_contracts"]
    new_csm = sheet.step("CSM of new contracts", greatest(-new, 0), rule, figure)
    rule, figure = "Any net outflow", published[_LOSS, "onerous_at_recognition"]
    new_loss = sheet.step("Loss on new contracts", greatest(new, 0), rule, figure)
    accreted = _accrete(sheet, inputs, published, opening, new_csm)
    loss, set_against_service = _allocate_loss(sheet, inputs, published, opening_loss + new_loss)
    change = _future_service(sheet, inputs)

    rule = "CSM - loss component - the change. A gain clears the loss component first"
    unlocked = sheet.step("Margin after the change", accreted - loss - change, rule)
    rule, figure = "Any margin left - the CSM before", published[_CSM, "changes_adjusting_csm"]
    adjustment = sheet.step("Change in the CSM", greatest(unlocked, 0) - accreted, rule, figure)
    adjusted_loss = greatest(-unlocked, 0)
    rule, figure = "Any shortfall - the loss component before", published[_LOSS, "onerous_changes"]
    loss_change = sheet.step("Change in the loss component", adjusted_loss - loss, rule, figure)
    _release(sheet, inputs, published, accreted + adjustment)

    outflows = sheet.given("Closing outflows and risk adjustment", inputs["closing_outflows"])
    closing = sheet.step(
        "Closing loss component",
        least(loss + loss_change, greatest(outflows, 0)),
        "After the change, but no more than those (paragraph 52)",
        published[_LOSS, "closing"],
    )
    sheet.step(
        "Loss component released",
        set_against_service + (loss + loss_change - closing),
        "Its share of service, and any excess over those outflows",
        -published[_LOSS, "loss_component_release"],
    )
    return _Losses(new_loss, loss_change, closing)


def _allocate_loss(
    sheet: Steps, inputs: Inputs, published: Published, loss: Term
) -> tuple[Term, Term]:
    """Paragraph 51: the loss component after its shares of finance and service, and the latter."""
    note = "Claims, expenses and risk adjustment, at the opening or at recognition"
    service = sheet.given("Value of service to come", inputs["service"], note)
    repaid = sheet.given("Value of investment components", inputs["investment_components"])
    on_service = sheet.given("Finance expense on that service", inputs["finance_on_service"])
    on_repaid = sheet.given(
        "Finance expense on those components", inputs["finance_on_investment_components"]
    )
    expected = sheet.given("Service expected in the period", inputs["expected_service"])
    finance = sheet.step(
        "Loss component's finance expense",
        greatest(_share(loss, service + repaid) * (on_service + on_repaid), -loss),
        "Those expenses x the loss component / those values",
        published[_LOSS, "finance"],
    )
    released = sheet.step(
        "Loss component's share of service",
        least(_share(loss + finance, service + on_service) * expected, loss + finance),
        "Service expected x the loss component / service to come, both with finance",
    )
    rule = "Opening + new + finance - its share of service"
    return sheet.step("Loss component before changes", loss + finance - released, rule), released


def _share(part: Term, whole: Term) -> Term:
    return when(whole > 0, least(part / whole, 1), 0)


def _held(sheet: Steps, inputs: Inputs, published: Published, underlying: _Losses) -> None:
    opening = sheet.given("Opening CSM", inputs["opening_csm"])
    new = sheet.given("New contracts' fulfilment cash flows", inputs["new_fulfilment"])
    share = sheet.given("Share of claims recovered", inputs["recovery_share"], kind="rate")
    rule = "Minus that share of the underlying group's"
    new_loss, loss_change, _ = (
        sheet.step(label, -(share * amount), rule, published[_LOSS, step])
        for label, amount, step in (
            ("Loss on new contracts", underlying.new, "onerous_at_recognition"),
            ("Change in the loss component", underlying.change, "onerous_changes"),
            ("Closing loss component", underlying.closing, "closing"),
        )
    )
    rule, figure = "That loss - their fulfilment cash flows", published[_CSM, "new_contracts"]
    new_csm = sheet.step("CSM of new contracts", new_loss - new, rule, figure)
    accreted = _accrete(sheet, inputs, published, opening, new_csm)
    change = _future_service(sheet, inputs)
    default = sheet.given("Change in the risk of non-performance", inputs["non_performance"])
    adjustment = sheet.step(
        "Change in the CSM",
        loss_change - (change - default),
        "Change in the loss component - that for future service + non-performance",
        published[_CSM, "changes_adjusting_csm"],
    )
    _release(sheet, inputs, published, accreted + adjustment)


def _accrete(sheet: Steps, inputs: Inputs, published: Published, opening: Term, new: Term) -> Term:
    note = "Nil under the variable fee approach"
    rate = sheet.given("Locked-in interest for the period", inputs["interest_rate"], note, "rate")
    label = "Locked-in interest from mid-period"
    new_rate = sheet.given(label, inputs["new_interest_rate"], kind="rate")
    rule, figure = "Opening CSM x the first + new CSM x the second", published[_CSM, "finance"]
    interest = sheet.step("Interest accreted", opening * rate + new * new_rate, rule, figure)
    return sheet.step("CSM before changes", opening + new + interest, "Opening + new + interest")


def _future_service(sheet: Steps, inputs: Inputs) -> Term:
    cash_flows = sheet.given("Change in future cash flows", inputs["cash_flow_change"])
    risk = sheet.given("Change in the risk adjustment", inputs["risk_change"])
    note = "In premiums, acquisition costs and investment components"
    experience = sheet.given("Experience for future service", inputs["experience"], note)
    rule = "Those three. A cost is positive"
    return sheet.step("Change for future service", cash_flows + risk + experience, rule)


def _release(sheet: Steps, inputs: Inputs, published: Published, csm: Term) -> None:
    given = greatest(sheet.given("Coverage units in the period", inputs["units_given"]), 0)
    to_come = sheet.given("Coverage units to come", inputs["units_to_come"])
    part = when(to_come > 0, given / (given + to_come), 1)
    released, rule = (
        csm * part,
        "The CSM after changes x the period's units / (those + the units to come)",
    )
    if "derecognised" in inputs:
        ended = sheet.given("CSM of recaptured treaties", inputs["derecognised"])
        released, rule = ended + (csm - ended) * part, "That CSM, + the rest by coverage units"
    release = sheet.step("CSM released", released, rule, -published[_CSM, "csm_release"])
    rule = "The CSM after changes - the release"
    sheet.step("Closing CSM", csm - release, rule, published[_CSM, "closing"])
