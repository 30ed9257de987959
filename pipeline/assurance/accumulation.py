"""The liabilities that are built up from balances, beside those published and carried forward."""

from collections.abc import Iterator

from pipeline.assurance import scheme_refunds
from pipeline.assurance.accounts import BALANCES, account_liability
from pipeline.assurance.books import Books
from pipeline.assurance.deferrals import Accumulated, Flows
from pipeline.assurance.figures import Figure, Part
from pipeline.assurance.group_risk import group_risk_liability

_FLOWS = "assurance/accumulated_flows"
_LIABILITY_OF = {"group_risk": group_risk_liability, "account": account_liability}
_WORKED_ELSEWHERE = ("claims_reserves", "cost_of_guarantees")
_LOSSES = ("premium_deficiency", "onerous_provision")
_CARRIED_FORWARD = {
    "account_balances": 1,
    "deferred_entry_fees": 1,
    "deferred_acquisition_costs": -1,
    "fluctuation_reserve": 1,
}
"""Each one's sign in `closing_position`, against its sign in the liability."""


def _published(books: Books, table: str, column: str, group: str, **of: str) -> float | None:
    rows = books.rows(table, product_group=group, side="gross", **of)
    return float(sum(getattr(row, column) for row in rows)) if rows else None


def _figures(books: Books, group: str, worked: Accumulated) -> Iterator[Figure]:
    components = worked.components
    rows = books.rows("liability_components", product_group=group)
    others = [row for row in rows if row.component in _WORKED_ELSEWHERE]
    liability = sum(components.values()) + sum(r.amount for r in others if r.side == "gross")
    for name, column, amount in (
        ("policy liability", "policy_liability", liability),
        ("best estimate liability", "bel", liability),
        ("cumulative losses", "cumulative_losses", sum(components.get(c, 0.0) for c in _LOSSES)),
    ):
        yield Figure(group, name, amount, _published(books, "policy_liabilities", column, group))

    # No treaty covers this business, so only its claims can have a reinsurer's share.
    ceded = float(sum(row.amount for row in others if row.side == "reinsured"))
    asset = books.total(
        "policy_liabilities", "policy_liability", product_group=group, side="reinsured"
    )
    if ceded or asset:
        yield Figure(group, "reinsurance asset", ceded, asset)

    for component, amount in components.items():
        name = component.replace("_", " ")
        held = _published(books, "liability_components", "amount", group, component=component)
        yield Figure(group, name, amount, held, component=component)
        if sign := _CARRIED_FORWARD.get(component):
            carried = _published(books, "closing_position", "amount", group, item=component)
            yield Figure(group, f"{name} carried forward", sign * amount, carried)
    carrier = _published(books, "closing_position", "factor", group, item="carrier_value")
    yield Figure(group, "carrier carried forward", worked.carrier_value, carrier)


def work(books: Books) -> Iterator[Figure]:
    groups = books.settings.product_groups
    kinds = {
        terms.group: terms.kind
        for terms in books.settings.products.values()
        if terms.kind in _LIABILITY_OF and groups[terms.group].method != "participating"
    }
    if not kinds:
        return
    table = books.store.arrow(_FLOWS, list(kinds))
    flows = Flows({name: table[name].to_numpy() for name in table.column_names})
    for group, kind in sorted(kinds.items()):
        worked = _LIABILITY_OF[kind](books, group, flows.where(product_group=group))
        yield from _figures(books, group, worked)


PART = Part(
    "accumulation",
    work,
    (
        *(_FLOWS, BALANCES, "investments", "opening_position", "group_experience"),
        *("claims_reserves", "liability_components", "policy_liabilities", "closing_position"),
        *scheme_refunds.READS,
    ),
    "liability_components and scheme_years; pipeline/actuarial/accumulation.py",
)
