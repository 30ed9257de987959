"""The controls of section 62 of the Life Act on what leaves a statutory fund's retained profits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from pipeline.actuarial.allocation import (
    ACCOUNTS,
    NIL,
    GroupProfit,
    least_for_shareholders,
    participating_transfers_account,
)
from pipeline.office.distributions import FILE, advice_of
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.profit.profit_allocation import has_ledger
from pipeline.warehouse.tables import Table


@dataclass(frozen=True)
class Distribution:
    fund: str
    kind: str
    account: str
    amount: Decimal
    advice: str | None = None


DISTRIBUTIONS = Table.of(
    "distributions",
    "The year's bonuses and transfers, each with the actuary's advice.",
    Distribution,
)
_ADVISED = Check(
    "distributions_have_the_actuarys_advice",
    f"{FILE} records the actuary's advice on each distribution from a statutory fund.",
)
_IN_PROPORTION = Check(
    "transfers_leave_shareholders_in_proportion",
    "No transfer leaves shareholders' participating retained profits below their proportion of "
    "policy owners'.",
)
_HAS_OWNERS = Check(
    "retained_profits_have_policy_owners",
    "Policy owners' retained profits are nil in a category whose last policy has gone.",
)
_BONUSES = ("cost_of_declared_bonus", "bonuses_paid", "interest_credited")
_TRANSFERS = ("participating_transfers", "transfers", "dividends")


def record_distributions(valuation: Valuation) -> Iterator[Outcome]:
    office, made = valuation.office, []
    year_end = office.settings.year_end(valuation.opening_date.year + 1)
    advice = [each for each in advice_of(office) if each.year_end == year_end]
    for paid in _distributions(valuation):
        subject = "transfers" if paid.kind in _TRANSFERS else "bonuses"
        given = (a.source for a in advice if a.fund == paid.fund and subject in a.covers)
        if paid.amount > 0:
            made.append(replace(paid, advice="; ".join(given) or None))
    valuation.write(DISTRIBUTIONS, made)

    accounts = valuation.store.rows("retained_profits")
    closing = {(row["fund"], row["account"]): row["closing"] for row in accounts}
    for check, faults in (
        (_ADVISED, [f"{d.fund}: {d.kind} of {d.amount:,.0f}" for d in made if not d.advice]),
        (_IN_PROPORTION, list(_out_of_proportion(valuation, made, closing))),
        (_HAS_OWNERS, list(_without_owners(valuation, closing))),
    ):
        yield check.finding(*faults)


def _distributions(valuation: Valuation) -> Iterator[Distribution]:
    groups = valuation.store.records(GroupProfit, "participating_profit")
    for fund, category in sorted({(group.fund, group.category) for group in groups}):
        members = [group for group in groups if (group.fund, group.category) == (fund, category)]
        for kind in _BONUSES:
            amount = sum((getattr(group, kind) for group in members), NIL)
            yield Distribution(fund, kind, ACCOUNTS[category][0], amount)
    statutory = [n for n, f in valuation.office.settings.funds.items() if f.kind == "statutory"]
    retained = valuation.store.rows("retained_profits")
    opening = {
        r["fund"]: r["opening"] for r in retained if r["account"] == "shareholders_participating"
    }
    for row in valuation.store.rows("ledger_balances"):
        fund, role = row["fund"], row["role"]
        if fund in statutory and role in _TRANSFERS:
            account = "shareholders_other"
            if role == "participating_transfers":
                members = [group for group in groups if group.fund == fund]
                account = participating_transfers_account(members, opening[fund])
            yield Distribution(fund, role, account, row["amount"])


def _out_of_proportion(
    valuation: Valuation, made: list[Distribution], closing: dict[tuple[str, str], Decimal]
) -> Iterator[str]:
    for fund in (each.fund for each in made if each.kind == "participating_transfers"):
        share = Decimal(str(valuation.office.settings.funds[fund].shareholder_share))
        owners, shareholders = (closing[fund, a] for a in ACCOUNTS["australian_participating"])
        least = least_for_shareholders(owners, share)
        # Rounding in the policy owners' favour can leave shareholders a few cents behind.
        if shareholders < least - 1:
            yield f"{fund} has {shareholders:,.0f}, and needs {least:,.0f}"


def _without_owners(valuation: Valuation, closing: dict[tuple[str, str], Decimal]) -> Iterator[str]:
    store = valuation.store
    live = [b["product_group"] for b in store.rows("bonuses") if b["outcome"] != "no policies"]
    groups = [row for row in store.rows("product_groups") if row["product_group"] in live]
    for category, (owners, _) in ACCOUNTS.items():
        with_policies = {group["fund"] for group in groups if group["category"] == category}
        for (fund, account), amount in sorted(closing.items()):
            if account == owners and amount and fund not in with_policies:
                yield f"{fund} holds {amount:,.0f} for {account}, but has none left"


STAGE = Stage(
    [DISTRIBUTIONS],
    ("retained_profits", "participating_profit", "ledger_balances", "bonuses"),
    record_distributions,
    has_ledger,
    lambda _: (_ADVISED, _IN_PROPORTION, _HAS_OWNERS),
)
