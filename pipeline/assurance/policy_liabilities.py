"""Follows each liability from its parts to every table and statement that shows it."""

from collections.abc import Callable, Iterator

from pipeline.assurance import fund_ledger, group_liabilities, manual_adjustments, statement_amounts
from pipeline.assurance.books import Books
from pipeline.assurance.brought_forward import Entry, opening, published_position
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.group_liabilities import (
    charged_to_profit,
    component_increase,
    credited_bonus,
    declared_bonus,
    liability,
    net_increase,
)
from pipeline.assurance.statement_amounts import TOTAL, groups_in, has_ledger

_HANDED_ON = {
    "claims_reserves": 1,
    "account_balances": 1,
    "cost_of_guarantees": 1,
    "fluctuation_reserve": 1,
    "deferred_entry_fees": 1,
    "deferred_acquisition_costs": -1,
}
"""The components that next year needs, and the signs with which the position holds them."""
_SIDES = {"gross": (1, 0), "reinsured": (0, 1), "net": (1, -1)}
"""How much of the gross side and of the reinsured side is in each."""
_COPIED = 1e-12
"""A rate that is only copied is not rounded."""


def figures(books: Books) -> Iterator[Figure]:
    for group in groups_in(books, TOTAL):
        yield from _side(books, group, "gross")
        if liability(books, group, "reinsured").components or books.rows(
            "policy_liabilities", product_group=group, side="reinsured"
        ):
            yield from _side(books, group, "reinsured")
        yield from _handed_on(books, group)
        yield from _movement(books, group) if has_ledger(books) else ()
    for fund in (*sorted(books.settings.funds), TOTAL):
        yield from _apra_table(books, fund)
        yield from _statements(books, fund) if has_ledger(books) else ()
    yield from _opening_position(books)


def _side(books: Books, group: str, side: str) -> Iterator[Figure]:
    held, at = liability(books, group, side), {"product_group": group, "side": side}
    fund = books.settings.product_groups[group].fund
    rows = books.rows("policy_liabilities", fund=fund, **at)
    for column, worked in held.columns.items():
        published = getattr(rows[0], column) if len(rows) == 1 else None
        yield Figure(group, f"{side} {_words(column)}", worked, published)
    listed = books.rows("liability_components", fund=fund, **at)
    for component in sorted({*held.components, *(row.component for row in listed)}):
        published = sum(row.amount for row in listed if row.component == component)
        name = f"{side} component, {_words(component)}"
        yield Figure(group, name, held.part(component), float(published))
    closing = published_position(books, "closing_position").entries
    for item in ("policy_liability", "cumulative_losses"):
        published = closing.get(Entry(fund, group, side, item))
        yield Figure(group, f"{side} {_words(item)} handed on", held.columns[item], published)


def _handed_on(books: Books, group: str) -> Iterator[Figure]:
    held, closing = liability(books, group), published_position(books, "closing_position")
    worked = {item: sign * held.part(item) for item, sign in _HANDED_ON.items()}
    worked["cost_of_declared_bonus"] = declared_bonus(books, group)
    for row in books.rows("recovery_carriers", product_group=group):
        worked["carrier_value"] = row.carrier_value
    for item, amount in worked.items():
        if (published := closing.of_group(group, item)) or amount:
            yield Figure(group, f"{_words(item)} handed on", amount, published)
    for row in books.rows("bonuses", product_group=group):
        rate = closing.of_group(group, "declared_bonus_rate")
        yield Figure(group, "bonus rate handed on", row.declared_rate or 0.0, rate, _COPIED)


def _movement(books: Books, group: str) -> Iterator[Figure]:
    def shown(column: str) -> float:
        return books.total("liability_movements", column, product_group=group)

    gross = shown("closing_gross") - shown("opening_gross")
    ceded = shown("closing_reinsured") - shown("opening_reinsured")
    yield Figure(group, "increase in the net liability", net_increase(books, group), gross - ceded)
    worked = component_increase(books, group, "claims_reserves")
    yield Figure(group, "increase in claims reserves", worked, shown("reserves_increase"))


def _opening_position(books: Books) -> Iterator[Figure]:
    worked, shown = opening(books).entries, published_position(books, "opening_position").entries
    for entry in sorted({*worked, *shown}, key=str):
        amounts = (worked.get(entry, 0.0), shown.get(entry, 0.0))
        if any(amounts):
            words = filter(None, ("opening", entry.side, _words(entry.item), entry.carrier))
            figure = (entry.group or entry.fund, " ".join(words), *amounts)
            is_rate = entry.item in ("profit_margin", "declared_bonus_rate")
            yield Figure(*figure, _COPIED) if is_rate else Figure(*figure)


def _total(books: Books, groups: list[str], side: str, column: str = "policy_liability") -> float:
    gross, reinsured = _SIDES[side]
    return sum(
        gross * liability(books, group).columns[column]
        + reinsured * liability(books, group, "reinsured").columns[column]
        for group in groups
    )


def _apra_table(books: Books, fund: str) -> Iterator[Figure]:
    """Each column for the whole fund, and the net liability of each class and APRA group."""
    groups, settings = groups_in(books, fund), books.settings.product_groups
    for side in ("net", "gross", "reinsured") if groups else ():
        rows = books.rows("apra_policy_liabilities", fund=fund, side=side)
        for column in liability(books, groups[0]).columns:
            published = float(sum(getattr(row, column) for row in rows))
            name, worked = f"APRA {side} {_words(column)}", _total(books, groups, side, column)
            yield Figure(fund, name, worked, published, statement_amounts.rounding(books, fund))
    places = {
        group: (settings[group].business_class, settings[group].apra_group) for group in groups
    }
    for business_class, apra_group in sorted(set(places.values())):
        chosen = [group for group in groups if places[group] == (business_class, apra_group)]
        at = {"fund": fund, "side": "net", "class": business_class, "apra_group": apra_group}
        published = books.total("apra_policy_liabilities", "policy_liability", **at)
        name = f"APRA net policy liability, {business_class} {apra_group}"
        yield Figure(fund, name, _total(books, chosen, "net"), published)


def _statements(books: Books, fund: str) -> Iterator[Figure]:
    groups, settings = groups_in(books, fund), books.settings.product_groups
    investment = [group for group in groups if settings[group].method == "investment_contract"]
    insurance = [group for group in groups if group not in investment]

    def over(chosen: list[str], amount: Callable[[Books, str], float]) -> float:
        return sum((amount(books, group) for group in chosen), 0.0)

    insured, invested = _total(books, insurance, "gross"), _total(books, investment, "gross")
    ceded, declared = _total(books, groups, "reinsured"), over(groups, declared_bonus)
    adjusted = -manual_adjustments.standing(books, fund, "adjustment_policy_liabilities")
    net = insured + invested + declared + adjusted - ceded

    insured_rise, invested_rise = (
        over(each, charged_to_profit) for each in (insurance, investment)
    )
    ceded_fall = -sum(liability(books, group, "reinsured").increase for group in groups)
    bonuses = declared + over(groups, credited_bonus)
    debits = {
        "insurance_liabilities": -insured,
        "investment_contracts": -invested,
        "declared_bonuses": -declared,
        "adjustment_policy_liabilities": -adjusted,
        "reinsurance_asset": ceded,
        "insurance_liability_increase": insured_rise,
        "investment_contract_increase": invested_rise,
        "reinsurance_asset_decrease": ceded_fall,
        "bonuses_declared": bonuses,
    }
    yield from statement_amounts.item_figures(books, fund, debits)

    # Money paid into and out of accounts is netted against the change in their liability.
    insured_rise += fund_ledger.net_withdrawals(books, fund, is_investment=False)
    invested_rise += fund_ledger.net_withdrawals(books, fund, is_investment=True)
    note = {
        "claims_reserves": _total(books, groups, "gross", "claims_reserves"),
        "best_estimate_liability": _total(books, groups, "gross", "bel"),
        "future_bonuses": _total(books, groups, "gross", "future_bonuses"),
        "future_profits": _total(books, groups, "gross", "future_profits"),
        "net_policy_liabilities": net,
    }
    losses = _total(books, groups, "net", "cumulative_losses")
    lines = {
        ("aasb_1038", "balance_sheet"): {
            "insurance_contract_liabilities": insured + declared,
            "investment_contract_liabilities": invested,
            "adjustments_to_policy_liabilities": adjusted,
            "reinsurance_asset": ceded,
        },
        ("aasb_1038", "income_statement"): {
            "change_in_insurance_liabilities": insured_rise + bonuses,
            "change_in_investment_liabilities": invested_rise,
            "change_in_reinsurance_asset": ceded_fall,
        },
        ("aasb_1038", "policy_liabilities"): note,
        ("aasb_1038", "liability_movements"): {"closing_net_liabilities": net},
        ("apra_mos", "balance_sheet"): {
            "gross_policy_liabilities": insured + invested + declared,
            "adjustments_to_policy_liabilities": adjusted,
            "reinsured_policy_liabilities": ceded,
        },
        ("apra_mos", "income_statement"): {
            "change_in_net_policy_liabilities": insured_rise + invested_rise + ceded_fall
        },
        ("apra_mos", "policy_liabilities"): note | {"cumulative_losses": losses},
    }
    yield from statement_amounts.line_figures(books, fund, lines)


def _words(name: str) -> str:
    return "BEL" if name == "bel" else name.replace("_", " ")


POLICY_LIABILITY = Part(
    "policy_liability",
    figures,
    (
        *group_liabilities.READS,
        *fund_ledger.READS,
        *statement_amounts.READS,
        *("policy_liabilities", "liability_components", "liability_movements", "recovery_carriers"),
        *("opening_position", "closing_position", "apra_policy_liabilities"),
    ),
    "liability_components, policy_liabilities, opening_position, closing_position and "
    "statement_items; the selects of those names in sql/",
)
