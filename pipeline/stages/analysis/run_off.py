"""Reads what each group's future profits are carried on, and writes how they run off."""

from pipeline.actuarial.analysis import outlook
from pipeline.actuarial.analysis.outlook import Outlook, RunOff
from pipeline.actuarial.analysis.year import SIGNS
from pipeline.actuarial.bonuses import participation
from pipeline.actuarial.groups import Group
from pipeline.actuarial.terms import Account
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.participating import read_bonus_bases
from pipeline.stages.projection.groups import GROUP_READS, read_groups
from pipeline.stages.results import rows_of
from pipeline.warehouse.tables import Table

RUN_OFF = Table.of(
    "margin_run_off", "The future profits that each group is to release in each year.", RunOff
)


def read_balances(
    valuation: Valuation, table: str, name: str, group: Group
) -> dict[str, dict[str, float]]:
    """By side, and with its sign, the amount of each `name`."""
    rows = rows_of(valuation, table, group)
    return {
        side: {row[name]: float(row["amount"]) * sign for row in rows if row["side"] == side}
        for side, sign in SIGNS.items()
    }


def read_outlook(valuation: Valuation, group: Group) -> Outlook | None:
    """None where profit follows renewals or crediting rates, which are not projected."""
    if group.is_participating:
        if not group.is_conventional:
            return None
        (bonus,) = rows_of(valuation, "bonuses", group)
        policies = participation(group, read_bonus_bases(valuation, group))
        return outlook.bonus_outlook(policies, bonus["bonus_rate"])
    if isinstance(group.terms, Account):
        components = read_balances(valuation, "liability_components", "component", group)
        return outlook.account_outlook(group, components["gross"])
    if not group.profit_carriers:
        return None
    rows = rows_of(valuation, "profit_margins", group)
    rows.sort(key=lambda row: (row["side"], row["carrier"]))
    margins = [(row["carrier"], SIGNS[row["side"]] * row["profit_margin"]) for row in rows]
    on_claims = [
        (SIGNS[row["side"]] * row["closing"], _payments(valuation, group, row["side"]))
        for row in rows_of(valuation, "open_claim_margins", group)
        if not row["is_in_reset"]
    ]
    return outlook.margin_outlook(group, margins, on_claims)


def _payments(valuation: Valuation, group: Group, side: str) -> dict[int, float]:
    rows = rows_of(valuation, "reserve_cash_flows", group)
    return {r["month"]: r["amount"] for r in rows if (r["side"], r["reserve"]) == (side, "cicp")}


def run_off_margins(valuation: Valuation) -> None:
    rows: list[RunOff] = []
    for group in read_groups(valuation):
        has_margins = group.profit_carriers or group.is_participating
        if has_margins and (profits := read_outlook(valuation, group)):
            rows += outlook.run_off_by_year(group, profits)
    valuation.write(RUN_OFF, rows)


READS = (*GROUP_READS, "bonuses", "profit_margins", "open_claim_margins", "reserve_cash_flows")
STAGE = Stage([RUN_OFF], READS, run_off_margins)
