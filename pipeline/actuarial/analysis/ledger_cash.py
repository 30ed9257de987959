"""Cash that only the ledger records, and its division between old and new business."""

from collections.abc import Collection
from dataclasses import replace

from pipeline.actuarial.analysis.year import Business, GroupYear
from pipeline.actuarial.cash_flows import ACQUISITION, Signs
from pipeline.actuarial.experience import Values, added, total
from pipeline.actuarial.groups import Group
from pipeline.actuarial.projection.exposure import CLAIM_FLOWS
from pipeline.actuarial.projection.streams import Flow
from pipeline.actuarial.terms import Account

_LEDGER_ITEMS: dict[str, Signs] = {
    "premiums": {"premiums": -1},
    "claims": {"claims": 1},
    "surrenders": {"surrenders": 1},
    "maturities": {"maturities": 1},
    "annuities": {"annuities": 1},
    "commission": {"clawbacks": -1, "initial_commissions": 1, "renewal_commissions": 1},
    "stamp_duty": {"stamp_duty": 1},
    "reinsurance_premiums": {"reinsurance_premiums": 1},
    "reinsurance_recoveries": {"reinsurance_recoveries": -1},
    "reinsurance_commission": {"reinsurance_commissions": -1},
}
"""The flows that each records, debits positive. Cash that no policy has goes to the last."""

CLAWBACK = "commission_clawback"
"""The item for a group's entries in the `clawback_accounts`, once they are set apart."""
_THROUGH_DEPOSITS = ("premiums", "claims", "surrenders", "maturities", "annuities")
POLICY_CASH = (*_LEDGER_ITEMS, "fee_revenue", "insurance_deposits", "investment_deposits")
"""The items of `operating_items` that policies pay or are paid."""


def by_ledger_item(group: Group, cash: Values) -> dict[str, float]:
    """Policy cash as the ledger would hold it, debits positive."""
    items = {item: total(cash, signs) for item, signs in _LEDGER_ITEMS.items()}
    is_contract = group.method == "investment_contract"
    if is_contract or isinstance(group.terms, Account):
        fees = cash.get("fees", 0.0)
        moved = sum(items.pop(item) for item in _through_deposits(group)) + fees
        items["investment_deposits" if is_contract else "insurance_deposits"] = moved
        items["fee_revenue"] = -fees
    return items


def _through_deposits(group: Group) -> list[str]:
    """An insured account's claims are what it pays above the balance, and so are an expense."""
    return [x for x in _THROUGH_DEPOSITS if not (x == "claims" and group.has_insured_accounts)]


def presumed_cash(year: GroupYear, undivided: Collection[str]) -> dict[str, float]:
    """What stands in for the group's part of ledger items that are `undivided` within its fund.

    It is the cash expected on actual exposure, but for claims that the claims extract lists.
    """
    flows = {flow for business in year.both for flow in business.on_exposure.cash.flows}
    cash = {flow: _expected(year, flow) for flow in flows}
    cash["fees"] = _expected(year, "fees") + year.group.at_issue.entry_fees
    for flow in CLAIM_FLOWS if _has_only_listed_claims(year) else ():
        supplied = sum(business.supplied_cash.total(flow) for business in year.both)
        cash[flow] = year.actual_cash.get(flow, 0.0) + supplied
    presumed = by_ledger_item(year.group, cash)
    return {item: presumed[item] for item in presumed if item in {*undivided} - {*year.posted}}


def with_ledger_cash(year: GroupYear) -> GroupYear:
    cash = _policy_cash(year)
    cash |= _costs(year, cash.get("claims", 0.0))

    def with_share(business: Business) -> Business:
        share = {flow: _share(year, business, flow, amount) for flow, amount in cash.items()}
        return replace(business, actual=added([business.actual, share]))

    return replace(year, old=with_share(year.old), new=with_share(year.new))


def _has_only_listed_claims(year: GroupYear) -> bool:
    """Whether the claims extract is the record of its policies' claims."""
    is_only_record = year.has_claims and not year.group.has_policy_cash
    has_claims = year.group.has_insured_accounts or not isinstance(year.group.terms, Account)
    return is_only_record and has_claims


def _expected(year: GroupYear, flow: Flow) -> float:
    return sum(business.on_exposure.cash.total(flow) for business in year.both)


def _policy_cash(year: GroupYear) -> dict[Flow, float]:
    """Policy cash of which the ledger is the only record."""
    group, traced = year.group, dict(year.actual_cash)
    cash: dict[Flow, float] = {}
    if group.has_policy_cash:
        items = [item for item in _LEDGER_ITEMS if item in year.posted and group.supplied_products]
    else:
        items = list(_LEDGER_ITEMS)
        # The valuation takes the first commission to be as assumed, so the rest is renewal.
        cash["initial_commissions"] = year.new.on_exposure.cash.total("initial_commissions")
        traced["initial_commissions"] = cash["initial_commissions"]
        if CLAWBACK in year.posted:
            cash["clawbacks"] = -year.posted[CLAWBACK]
        else:
            cash["clawbacks"] = traced["clawbacks"] = _expected(year, "clawbacks")
        cash["fees"] = -year.posted.get("fee_revenue", 0.0)
        if group.method == "investment_contract":
            # The ledger's deposits and withdrawals arrive as one net amount.
            items = [item for item in items if item not in _through_deposits(group)]
            cash["premiums"] = _expected(year, "premiums")
            cash["annuities"] = year.posted.get("investment_deposits", 0.0) + cash["premiums"]
    for item in items:
        *_, (flow, sign) = _LEDGER_ITEMS[item].items()
        cash[flow] = (year.posted.get(item, 0.0) - total(traced, _LEDGER_ITEMS[item])) * sign
    return cash


def _costs(year: GroupYear, unlisted_claims: float) -> Values:
    """The group's expenses. The handling allowed on its claims is not maintenance."""
    spent = year.posted.get("maintenance_expenses", 0) + year.posted.get("investment_expenses", 0)
    acquisition = year.posted.get("acquisition_expenses", 0.0)
    if not year.group.has_expenses:
        acquisition = year.new.on_exposure.cash.total("acquisition_expenses")
        spent = year.posted.get("expenses", 0.0) - acquisition
    allowed = year.actual_cash.get("claim_expenses", 0.0)
    costs: dict[Flow, float] = {"acquisition_expenses": acquisition, "expenses": spent - allowed}
    if not year.group.has_policy_cash and (claims := _expected(year, "claims")):
        costs["claim_expenses"] = unlisted_claims * _expected(year, "claim_expenses") / claims
        costs["expenses"] -= costs["claim_expenses"]
    return costs


def _share(year: GroupYear, business: Business, flow: Flow, amount: float) -> float:
    """Acquisition costs are new business's. The rest is shared as the expected amounts are."""
    if flow in ACQUISITION:
        return amount * business.is_new
    expected = _expected(year, flow)
    if year.has_no_opening:
        new = 0.0 if flow in CLAIM_FLOWS and _has_only_listed_claims(year) else expected
        return new if business.is_new else amount - new
    if not expected:
        return 0.0 if business.is_new else amount
    return amount * (business.on_exposure.cash.total(flow) / expected)
