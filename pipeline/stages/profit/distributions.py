"""The controls of section 62 of the Life Act on what leaves a statutory fund's retained profits."""

from collections.abc import Iterator
from decimal import Decimal

from pipeline.office.distributions import FILE, advice_of
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.profit.profit_allocation import ACCOUNTS, BONUSES, has_ledger
from pipeline.stages.projection.group import Row
from pipeline.warehouse.store import MONEY

_ADVISED = Check(
    "distributions_have_the_actuarys_advice",
    "distributions",
    f"{FILE} records the actuary's advice on each distribution from a statutory fund.",
    is_error=False,
)
_IN_PROPORTION = Check(
    "transfers_leave_shareholders_in_proportion",
    "distributions",
    "No transfer leaves shareholders' participating retained profits below their proportion of "
    "policy owners'.",
    is_error=False,
)
_HAS_OWNERS = Check(
    "retained_profits_have_policy_owners",
    "distributions",
    "Policy owners' retained profits are nil in a category whose last policy has gone.",
    is_error=False,
)
_COLUMNS = {
    **dict.fromkeys(("fund", "kind", "account"), "varchar"),
    "amount": MONEY,
    "advice": "varchar",
}
_TRANSFERS = {
    "participating_transfers": "shareholders_participating",
    "transfers": "shareholders_other",
    "dividends": "shareholders_other",
}


def record_distributions(valuation: Valuation) -> Iterator[Outcome]:
    store = valuation.store
    for table in ("profit/fund_equity", "profit/unvested_benefits"):
        store.build(table)
    made = [row for row in _distributions(valuation) if row["amount"] > 0]
    year_end = valuation.office.settings.year_end(valuation.opening_date.year + 1)
    advice = [each for each in advice_of(valuation.office) if each.year_end == year_end]
    for row in made:
        subject = "transfers" if row["kind"] in _TRANSFERS else "bonuses"
        given = (a.source for a in advice if a.fund == row["fund"] and subject in a.covers)
        row["advice"] = "; ".join(given) or None
    store.write("distributions", _COLUMNS, made)

    unadvised = [
        f"{row['fund']}: {row['kind']} of {row['amount']:,.0f}" for row in made if not row["advice"]
    ]
    for check, faults in (
        (_ADVISED, unadvised),
        (_IN_PROPORTION, list(_out_of_proportion(valuation, made))),
        (_HAS_OWNERS, list(_without_owners(valuation))),
    ):
        yield Outcome(check.name, not faults, "; ".join(faults))


def _distributions(valuation: Valuation) -> Iterator[Row]:
    store, totals = valuation.store, ", ".join(f"sum({kind}) as {kind}" for kind in BONUSES)
    for row in store.rows(
        f"select fund, category, {totals} from participating_profit group by all order by all"
    ):
        account = ACCOUNTS[row["category"]][0]
        for kind in BONUSES:
            yield {"fund": row["fund"], "kind": kind, "account": account, "amount": row[kind]}
    for row in store.rows(
        "select fund, role as kind, amount from ledger_balances join funds using (fund)"
        " where funds.kind = 'statutory' and list_contains(?, role) order by all",
        list(_TRANSFERS),
    ):
        yield row | {"account": _TRANSFERS[row["kind"]]}


def _out_of_proportion(valuation: Valuation, made: list[Row]) -> Iterator[str]:
    for fund in (row["fund"] for row in made if row["kind"] == "participating_transfers"):
        share = Decimal(str(valuation.office.settings.funds[fund].shareholder_share))
        (held,) = valuation.store.rows("from fund_equity where fund = ?", fund)
        least = max(held["australian_policy_owners"], 0) * share / (1 - share)
        # Rounding in the policy owners' favour can leave shareholders a few cents behind.
        if held["shareholders_participating"] < least - 1:
            yield f"{fund} has {held['shareholders_participating']:,.0f}, and needs {least:,.0f}"


def _without_owners(valuation: Valuation) -> Iterator[str]:
    store = valuation.store
    for category, (account, _) in ACCOUNTS.items():
        sql = """
            select fund, closing from retained_profits
            where account = ? and closing != 0 and fund not in (
                select fund from bonuses join product_groups using (product_group)
                where category = ? and outcome != 'no policies'
            )
            order by fund
        """
        for row in store.rows(sql, account, category):
            yield f"{row['fund']} holds {row['closing']:,.0f} for {account}, but has none left"


STAGES = (
    Stage(
        {
            "distributions": "The year's bonuses and transfers, each with the actuary's advice.",
            "fund_equity": "Each fund's four retained profit accounts, beside its share capital.",
            "unvested_benefits": "Unvested policy benefits, reconciled to the Life Act's figure.",
        },
        (
            *("retained_profits", "participating_profit", "ledger_balances", "bonuses"),
            *("funds", "product_groups"),
        ),
        record_distributions,
        has_ledger,
        lambda _: (_ADVISED, _IN_PROPORTION, _HAS_OWNERS),
    ),
)
