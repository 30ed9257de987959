"""Each group's reset of its profit margins, gross and net, with reinsurance as the difference."""

from collections.abc import Iterator, Mapping

from pipeline.reports.live.grids import Inputs, Steps, read_workings
from pipeline.reports.live.terms import Term, added, greatest, least, term, when
from pipeline.reports.tables import words
from pipeline.reports.workbooks import Sheet
from pipeline.warehouse.store import Store

Figures = dict[str, float]
"""A side's columns of `margin_resets`, with its margins as `margin carrier`."""
_BUSINESS = {"old": "In force at the opening", "new": "New business"}


def margin_reset_sheets(store: Store) -> Iterator[Sheet]:
    if not (workings := read_workings(store, "margin_workings")):
        return
    sheet = Steps("Live margin reset")
    published: dict[tuple[str, str], Figures] = {}
    carriers: dict[str, Figures] = {}
    for row in store.rows("margin_resets"):
        key = row.pop("product_group"), row.pop("side")
        published[key] = row
    for row in store.rows("from profit_margins order by not is_main_carrier, carrier"):
        group, name = row["product_group"], row["carrier"]
        published[group, row["side"]][f"margin {name}"] = row["profit_margin"]
        carriers.setdefault(group, {})[name] = row["carrier_value"]
    for group in sorted(carriers):
        gross, ceded = published[group, "gross"], published.get((group, "reinsured"))
        sheet.add_heading(f"{group}: gross")
        values = {
            name: sheet.given(f"Carrier on basis 2: {name}", value)
            for name, value in carriers[group].items()
        }
        on_gross = _reset(sheet, workings[group, "gross"], gross, values)
        if ceded:
            sheet.add_heading(f"{group}: net of reinsurance, on the gross carriers")
            net = {name: figure - ceded[name] for name, figure in gross.items()}
            on_net = _reset(sheet, workings[group, "net"], net, values)
            for name in on_gross:
                label = f"Reinsured {words(name).lower()}"
                sheet.step(label, on_gross[name] - on_net[name], "Gross - net", ceded[name])
    yield sheet.sheet(
        "From basis 1 (the opening assumptions, at today's market rates) to basis 2 (today's best "
        "estimate). Claims reserves are outside it."
    )


def _reset(
    sheet: Steps, inputs: Inputs, published: Figures, carriers: Mapping[str, Term]
) -> dict[str, Term]:
    profits, losses, by_carrier = _on_basis_1(sheet, inputs, published)
    before = sheet.given("BEL on basis 1", published["bel_basis_1"])
    bel = sheet.given("BEL on basis 2", published["bel"])
    available = sheet.step(
        "Available for future profits",
        when(greatest(*carriers.values()) > 0, before + profits - bel - losses, 0),
        "BEL 1 + future profits 1 - BEL 2 - losses 1; nil if no carrier has a value",
    )
    floor = term(0)
    if "risk_free_bel" in inputs:
        risk_free = sheet.given("BEL at risk-free rates", inputs["risk_free_bel"])
        rule = "Any excess of that over BEL 2"
        floor = sheet.step("Adequacy threshold", greatest(risk_free - bel, 0), rule)
    future_profits = sheet.step(
        "Future profits",
        greatest(available, floor),
        "What is available, but no less than nil or the threshold",
        published["future_profits"],
    )
    cumulative_losses = sheet.step(
        "Cumulative losses",
        future_profits - available,
        "Future profits - what is available",
        published["cumulative_losses"],
    )
    _spread(sheet, inputs, published, future_profits, carriers, by_carrier)
    return {"future_profits": future_profits, "cumulative_losses": cumulative_losses}


def _on_basis_1(
    sheet: Steps, inputs: Inputs, published: Figures
) -> tuple[Term, Term, dict[str, Term]]:
    """Future profits, cumulative losses, and the future profits on each carrier."""
    profits: dict[str, list[Term]] = {}
    losses = []
    for business, label in _BUSINESS.items():
        margins = _by_carrier(inputs, f"{business}_margin")
        loss_rates = _by_carrier(inputs, f"{business}_loss")
        for name in margins:
            profits.setdefault(name, [])
        for name, value in _by_carrier(inputs, f"{business}_carrier").items():
            if not value:
                continue
            carrier = sheet.given(f"{label}: {name} on basis 1", value)
            if name in margins:
                margin = sheet.given(f"{label}: margin on {name}", margins[name], kind="rate")
                profits[name].append(margin * carrier)
            if loss_rates.get(name):
                rate = sheet.given(f"{label}: loss on {name}", loss_rates[name], kind="rate")
                losses.append(rate * carrier)
    by_carrier = {name: added(parts) for name, parts in profits.items()}
    parts = [each for listed in profits.values() for each in listed]
    if inputs["added_profits"]:
        parts.append(sheet.given("Margin on open claims", inputs["added_profits"]))
    if "on_increases" in inputs:
        parts.append(sheet.given("Commission on increases", -inputs["on_increases"]))
    if "taken_back" in inputs:
        parts.append(sheet.given("Taken back with the last treaty", inputs["taken_back"]))
    rule, figure = "Each margin x its carrier", published["future_profits_basis_1"]
    pooled = sheet.step("Future profits on basis 1", added(parts), rule, figure)
    rule, figure = "Each rate of loss x its carrier", published["cumulative_losses_basis_1"]
    carried = sheet.step("Cumulative losses on basis 1", added(losses), rule, figure)
    return pooled, carried, by_carrier


def _spread(
    sheet: Steps,
    inputs: Inputs,
    published: Figures,
    future_profits: Term,
    carriers: Mapping[str, Term],
    on_basis_1: Mapping[str, Term],
) -> None:
    """Margin = future profits x the carrier's part / its value."""
    weights = {}
    for name, carrier in carriers.items() if len(carriers) > 1 else ():
        weight = sheet.given(f"The office's share for {name}", inputs[f"share {name}"], kind="rate")
        rule = "That share; nil if the carrier has no value"
        if on_basis_1.keys() == carriers.keys():
            weight = when(least(*on_basis_1.values()) > 0, on_basis_1[name], weight)
            rule = "Its future profits on basis 1, if every carrier had some; or else that share"
        weights[name] = sheet.step(f"Weight of {name}", when(carrier > 0, weight, 0), rule)
    for name, carrier in carriers.items():
        if weights:
            part = future_profits * weights[name] / added(weights.values())
            margin = when(weights[name] > 0, part / carrier, 0)
            rule = "Future profits x its part of the weights / its carrier on basis 2"
        else:
            margin = when(carrier > 0, future_profits / carrier, 0)
            rule = "Future profits / the carrier on basis 2"
        sheet.step(f"Profit margin on {name}", margin, rule, published[f"margin {name}"], "rate")


def _by_carrier(inputs: Inputs, item: str) -> Figures:
    return {key.split()[1]: value for key, value in inputs.items() if key.split()[0] == item}
