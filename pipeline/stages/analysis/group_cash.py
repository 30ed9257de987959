"""Cash that is known only for a group or a fund as a whole, and its division between blocks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from pipeline.actuarial.cash_flows import Signs
from pipeline.actuarial.experience import Values, added, total
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Account
from pipeline.stages.analysis.blocks import Block, supplied_path, supplied_products
from pipeline.stages.projection.group import Group

_FROM_THE_LEDGER: dict[str, tuple[Signs, Flow]] = {
    "premiums": ({"premiums": -1}, "premiums"),
    "claims": ({"claims": 1}, "claims"),
    "surrenders": ({"surrenders": 1}, "surrenders"),
    "maturities": ({"maturities": 1}, "maturities"),
    "annuities": ({"annuities": 1}, "annuities"),
    "commission": ({"initial_commissions": 1, "renewal_commissions": 1}, "renewal_commissions"),
    "reinsurance_premiums": ({"reinsurance_premiums": 1}, "reinsurance_premiums"),
    "reinsurance_recoveries": ({"reinsurance_recoveries": -1}, "reinsurance_recoveries"),
    "reinsurance_commission": ({"reinsurance_commissions": -1}, "reinsurance_commissions"),
}
"""Each ledger item: the flows that it records, debits positive, and the one to give it to."""

_THROUGH_DEPOSITS = ("premiums", "claims", "surrenders", "maturities", "annuities")
POLICY_CASH = (*_FROM_THE_LEDGER, "fee_revenue", "insurance_deposits", "investment_deposits")
"""The items of `operating_items` that policies pay or are paid."""


def by_ledger_item(group: Group, cash: Values) -> dict[str, float]:
    """Policy cash as the ledger would hold it, debits positive."""
    items = {item: total(cash, signs) for item, (signs, _) in _FROM_THE_LEDGER.items()}
    is_contract = group.settings.method == "investment_contract"
    if is_contract or isinstance(group.products[0], Account):
        fees = cash.get("fees", 0.0)
        moved = sum(items.pop(item) for item in _THROUGH_DEPOSITS) + fees
        items["investment_deposits" if is_contract else "insurance_deposits"] = moved
        items["fee_revenue"] = -fees
    return items


def presumed_cash(blocks: list[Block], unknown: Collection[str]) -> dict[str, float]:
    """What stands in for the `unknown` ledger items, of which nothing gives the group's part.

    It is the cash that was due, but for claims that the claims extract lists.
    """
    group = blocks[0].group
    cash = added(_totals(block) for block in blocks)
    cash = added([cash, {"fees": group.at_issue["entry_fees"]}])
    if _has_listed_claims(group):
        listed = added(block.actual for block in blocks)
        supplied = [supplied_path(block).cash for block in blocks]
        claims = {
            flow: listed.get(flow, 0.0) + sum(each.total(flow) for each in supplied)
            for flow in CLAIM_FLOWS
        }
        cash = {**cash, **claims}
    return {item: amount for item, amount in by_ledger_item(group, cash).items() if item in unknown}


def _has_listed_claims(group: Group) -> bool:
    """Whether the claims extract is the record of its policies' claims."""
    office = group.valuation.office
    is_only_record = office.declares("claims") and not office.declares("policy_cash")
    return is_only_record and not isinstance(group.products[0], Account)


def _totals(block: Block) -> Values:
    return {flow: block.due.cash.total(flow) for flow in block.due.cash.flows}


def with_shared_cash(blocks: list[Block], posted: Mapping[str, float]) -> list[Block]:
    """`posted` is the group's part of `operating_items`, by item."""
    shared = dict(_from_the_ledger(blocks, posted))
    shared |= _costs(blocks, posted, shared.get("claims", 0.0))
    return [
        replace(block, actual=added([block.actual, _part(block, blocks, shared)]))
        for block in blocks
    ]


def _due(blocks: list[Block], flow: Flow) -> float:
    return sum(block.due.cash.total(flow) for block in blocks)


def _from_the_ledger(
    blocks: list[Block], posted: Mapping[str, float]
) -> Iterator[tuple[Flow, float]]:
    """Policy cash of which the ledger is the only record."""
    group, cash = blocks[0].group, added(block.actual for block in blocks)
    if group.valuation.office.declares("policy_cash"):
        items = [item for item in _FROM_THE_LEDGER if item in posted and supplied_products(group)]
    else:
        items = list(_FROM_THE_LEDGER)
        # The valuation takes the first commission to be as assumed, so the rest is renewal.
        first_commission = blocks[1].due.cash.total("initial_commissions")
        cash = {**cash, "initial_commissions": first_commission}
        yield "initial_commissions", first_commission
        yield "fees", -posted.get("fee_revenue", 0.0)
        if group.settings.method == "investment_contract":
            # The ledger's deposits and withdrawals arrive as one net amount.
            items = [item for item in items if item not in _THROUGH_DEPOSITS]
            deposits = _due(blocks, "premiums")
            yield "premiums", deposits
            yield "annuities", posted.get("investment_deposits", 0.0) + deposits
    for item in items:
        signs, flow = _FROM_THE_LEDGER[item]
        yield flow, (posted.get(item, 0.0) - total(cash, signs)) * signs[flow]


def _costs(blocks: list[Block], posted: Mapping[str, float], unlisted_claims: float) -> Values:
    """The group's expenses. The handling allowed on its claims is not maintenance."""
    office = blocks[0].group.valuation.office
    spent = sum(posted.get(f"{kind}_expenses", 0.0) for kind in ("maintenance", "investment"))
    acquisition = posted.get("acquisition_expenses", 0.0)
    if not office.declares("expenses"):
        acquisition = blocks[1].due.cash.total("acquisition_expenses")
        spent = posted.get("expenses", 0.0) - acquisition
    allowed = sum(block.actual.get("claim_expenses", 0.0) for block in blocks)
    costs: dict[Flow, float] = {"acquisition_expenses": acquisition, "expenses": spent - allowed}
    if not office.declares("policy_cash") and (claims_due := _due(blocks, "claims")):
        costs["claim_expenses"] = unlisted_claims * _due(blocks, "claim_expenses") / claims_due
        costs["expenses"] -= costs["claim_expenses"]
    return costs


def _part(block: Block, blocks: list[Block], shared: Values) -> Values:
    """Acquisition costs are new business's. The rest is shared as the amounts due are."""
    part: dict[Flow, float] = {}
    for flow, amount in shared.items():
        due = _due(blocks, flow)
        if flow in ("acquisition_expenses", "initial_commissions"):
            part[flow] = amount * block.is_new
        elif blocks[0].has_no_opening:
            new = 0.0 if flow in CLAIM_FLOWS and _has_listed_claims(block.group) else due
            part[flow] = new if block.is_new else amount - new
        else:
            part[flow] = amount * (block.due.cash.total(flow) / due if due else not block.is_new)
    return part
