"""A block of renewing contracts: unearned premium, acquisition cash flows and onerous groups."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.assurance.aasb17.csm import Rolled
from pipeline.assurance.aasb17.groups import Group, Grouping
from pipeline.assurance.aasb17.portfolios import Values
from pipeline.assurance.scheme_refunds import Refunds, later_refunds, refunds_of
from pipeline.assurance.vectors import RECOVERIES, monthly, value

SetKey = tuple[str, int, str, int]
"""A product, its year of commencement, the extract's contract group and the present cohort."""


@dataclass
class RenewalSet:
    rows: list[Any] = field(default_factory=list)
    """Projected inside the contract boundary."""
    by_days: float = 0.0
    by_months: float = 0.0
    """Its unearned premium, as it is held and as the projection counts it."""
    profitability: str | None = None
    """None until a year end has fixed it, or it is assessed."""


def renewal_sets(
    grouping: Grouping, instalments: list[Any]
) -> dict[Group, dict[SetKey, RenewalSet]]:
    portfolio, sets = grouping.portfolio, defaultdict[SetKey, RenewalSet](RenewalSet)
    for row in portfolio.rows("closing"):
        sets[row.product, row.cohort, row.contract_group, row.renewal_cohort].rows.append(row)
    for row in (row for row in instalments if row.product in portfolio.products):
        each = sets[row.product, row.cohort, row.contract_group, row.renewal_cohort]
        each.by_days, each.by_months = row.by_days, row.by_months
    blocks: dict[Group, dict[SetKey, RenewalSet]] = defaultdict(dict)
    for key in sorted(sets):
        sets[key].profitability = grouping.opening.renewal_kinds.get(key)
        blocks[grouping.group_of(portfolio.contracts(*key[:3]))][key] = sets[key]
    return blocks


def roll_forward(block: Group, sets: dict[SetKey, RenewalSet]) -> dict[str, Rolled]:
    """revenue = opening unearned premium + premiums - closing unearned premium

    Acquisition cash flows are amortised by revenue / (revenue + premiums still to earn). Renewals'
    share of the rest is an asset, held at no more than their net inflow after risk (28E).
    """
    portfolio, opening, cash = (
        block.portfolio,
        block.opening["gross"],
        Values(**block.cash["gross"]),
    )
    inside, renewals = _with_refunds(block, sets)
    unearned = sum(each.by_days for each in sets.values())
    revenue = opening["unearned_premium"] + cash.premiums - cash.repaid - unearned
    to_earn = unearned + sum(each.premiums for each in inside.values()) + renewals.premiums
    left = to_earn / (to_earn + max(revenue, 0.0)) if to_earn > 0 else 0.0
    for_renewals = renewals.premiums / to_earn if to_earn > 0 else 0.0

    deferrable = cash.acquisition if portfolio.settings.acquisition == "defer" else 0.0
    carried = opening["deferred_acquisition"] + opening["acquisition_asset"] + deferrable
    unamortised = (carried + opening["acquisition_impairment"]) * left
    deferred = unamortised * (1 - for_renewals)
    commission_to_come = sum(each.acquisition for each in inside.values())
    recoverable = max(-renewals.fulfilment - commission_to_come * for_renewals, 0.0)
    impairment = max(unamortised * for_renewals - recoverable, 0.0)
    loss, recovery = _losses(block, sets, inside, deferred, for_renewals)
    closing = {
        "unearned_premium": unearned,
        "deferred_acquisition": deferred,
        "acquisition_asset": unamortised * for_renewals - impairment,
        "acquisition_impairment": impairment,
        "loss_component": loss,
    }
    steps = {
        "premiums earned": -revenue,
        "acquisition amortised": carried * (1 - left) + cash.acquisition - deferrable,
        "impairment": impairment - opening["acquisition_impairment"] * left,
        "change in losses": loss - opening["loss_component"],
    }
    return {"gross": Rolled(closing, steps), "reinsured": _held(block, unearned, recovery)}


def _with_refunds(
    block: Group, sets: dict[SetKey, RenewalSet]
) -> tuple[dict[SetKey, Values], Values]:
    """Each set's values and the renewals', with the profit shares that have yet to accrue."""
    portfolio, beyond = block.portfolio, block.rows["renewals"]
    by_set, by_product = defaultdict(list), defaultdict(list)
    for scheme in refunds_of(portfolio.books, portfolio.product_group):
        row = scheme.contract
        by_set[row.product, row.cohort, row.contract_group, row.renewal_cohort].append(scheme)
        by_product[row.product].append(scheme)

    def later(schemes: list[Refunds], rows: list[Any], part: str) -> float:
        if not schemes:
            return 0.0
        earned = value(rows, {"earned_premiums": 1}, portfolio.closing_curve)
        return later_refunds(schemes, earned, part)

    inside = {}
    for key, each in sets.items():
        is_yearly = portfolio.products[key[0]].contract_boundary == "anniversary"
        refunds = later(by_set[key], each.rows, "before" if is_yearly else "all")
        refunds += sum(scheme.to_accrue for scheme in by_set[key])
        values = portfolio.today(each.rows)
        inside[key] = values._replace(repaid=values.repaid + refunds)
    renewals = portfolio.today(beyond)
    refunds = sum(
        later(schemes, [row for row in beyond if row.product == product], "after")
        for product, schemes in by_product.items()
    )
    return inside, renewals._replace(repaid=renewals.repaid + refunds)


def _losses(
    block: Group,
    sets: dict[SetKey, RenewalSet],
    inside: dict[SetKey, Values],
    deferred: float,
    for_renewals: float,
) -> tuple[float, float]:
    """Paragraph 57: each group's fulfilment cash flows over its carrying amount, and the recovery.

    A group is the sets of one cohort and profitability, and none offsets another.
    """
    portfolio = block.portfolio
    to_earn = {key: each.by_days + inside[key].premiums for key, each in sets.items()}
    whole = sum(to_earn.values())
    groups: dict[tuple[int, str], Any] = defaultdict(lambda: np.zeros(3))
    for key, each in sets.items():
        carried = each.by_months - (deferred * to_earn[key] / whole if whole > 0 else 0.0)
        excess = inside[key].fulfilment - inside[key].acquisition * for_renewals - carried
        kind = each.profitability or portfolio.profitability(excess, inside[key].service)
        each.profitability = kind
        recoveries = value(each.rows, RECOVERIES, portfolio.closing_curve)
        groups[key[3], kind] += excess, recoveries, inside[key].claims
    onerous = [totals for totals in groups.values() if totals[0] > 0]
    recovery = sum(loss * recoveries / claims for loss, recoveries, claims in onerous if claims)
    return float(sum(loss for loss, _, _ in onerous)), float(recovery)


def _held(block: Group, unearned: float, recovery: float) -> Rolled:
    """Reinsurance is unexpired as the policies are, at its share of the next year's premiums."""
    rows, opening = block.rows["closing"] + block.rows["renewals"], block.opening["reinsured"]
    rows = [row for row in rows if not block.portfolio.is_dated(row)] + block.rows["standing"]
    premiums = monthly(rows, {"premiums": 1})[:, :12].sum()
    ceded = monthly(rows, {"reinsurance_premiums": 1, "reinsurance_commissions": -1})[:, :12].sum()
    unexpired = -unearned * ceded / premiums if premiums else 0.0
    paid = block.cash["reinsured"]["premiums"]
    steps = {
        "premiums earned": unexpired - opening["unearned_premium"] - paid,
        "change in losses": -recovery - opening["loss_component"],
    }
    return Rolled({"unearned_premium": unexpired, "loss_component": -recovery}, steps)
