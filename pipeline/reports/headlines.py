"""The first things that a reader is told: the result, and what needs attention."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from pipeline.control.reasonableness import excesses
from pipeline.control.regroupings import regroupings
from pipeline.reports.assurance import failed_reconciliations
from pipeline.reports.exhibits import NET, is_filled
from pipeline.reports.figures import Unit, counted, long_date
from pipeline.reports.sections.profit import BY_SOURCE, SOURCES
from pipeline.reports.sections.statements import REGIMES
from pipeline.reports.status import Status
from pipeline.reports.tables import words
from pipeline.warehouse.store import Store

_PLANNED = (SOURCES["planned_margins"], SOURCES["capital_earnings"])


@dataclass(frozen=True)
class Headline:
    name: str
    basis: str
    amount: Decimal
    comparative: Decimal | None = None
    comparative_label: str | None = None


def headlines(store: Store) -> list[Headline]:
    """Profit and equity under each accounting standard, or else APRA's; then other totals."""
    sql = "from statement_lines where fund = 'total' and line in (?, ?)"
    lines = {
        (r["regime"], r["line"]): r for r in store.rows(sql, "profit_after_tax", "total_equity")
    }
    reported = [regime for regime in REGIMES if (regime, "total_equity") in lines]
    found = [
        Headline(
            name,
            REGIMES[regime] + _length(row["period_label"]),
            row["amount"],
            row["comparative"],
            row["comparative_label"],
        )
        for line, name in (("profit_after_tax", "Profit after tax"), ("total_equity", "Equity"))
        for regime in [each for each in reported if "aasb" in each] or reported
        if (row := lines.get((regime, line)))
    ]
    net = f"select sum({NET} * policy_liability) from policy_liabilities"
    basis = "Margin on Services, net"
    found.append(Headline("Policy liabilities", basis, store.value(net) or Decimal(0)))
    if is_filled(store, "embedded_value"):
        value = store.value("select sum(amount) from embedded_value where item = 'embedded_value'")
        if value is not None:
            found.append(Headline("Embedded value", "For information", value))
    return found


def _length(period: str) -> str:
    """A flow's label is such as "3 months to 2026-09-30". A balance has no length."""
    length, is_flow, _ = period.partition(" to ")
    return f", {length}" if is_flow else ""


def account_of_profit(store: Store, unit: Unit) -> str:
    """The waterfall in words."""
    if not is_filled(store, "analysis_of_profit"):
        return ""
    *steps, (_, profit, _) = store.connection.execute(BY_SOURCE).fetchall()
    planned = sum((step for name, step, _ in steps if name in _PLANNED), Decimal(0))
    others = sorted(
        (step, name.lower().replace("other", "other items"))
        for name, step, _ in steps
        if name not in _PLANNED
    )
    owners = store.value("select sum(policy_owners) from profit_allocation")
    shared = f", of which policy owners were allocated {unit.in_full(owners)}" if owners else ""
    result = "operating profit" if profit >= 0 else "operating loss"
    account = (
        f"The {result} under the Life Act was {unit.in_full(abs(profit))} after tax{shared}. "
        f"Planned margins and earnings on capital came to {unit.in_full(planned)}."
    )
    extremes = [("gain", 1, others[-1]), ("loss", -1, others[0])] if others else []
    for what, sign, (step, name) in extremes:
        if sign * unit.rounded(step) > 0:
            size = unit.in_full(abs(step))
            account += f" The largest unplanned {what} was from {name}, at {size}."
    return account


def cautions(store: Store, status: Status, unit: Unit) -> Iterator[str]:
    if failed := store.value("select count(*) from reconciliations where passed is not true"):
        yield f"{counted(failed, 'reconciliation')} failed, so this valuation cannot be closed."
        yield from failed_reconciliations(store, 5)
    for excess in excesses(store):
        bar = " It bars the close." * excess.bars_close
        yield f"In the analysis of profit, {excess}. {excess.advice}{bar}"
    yield from (f"Regrouping: {each}." for each in regroupings(store))
    if status.is_superseded:
        yield "The data has changed since this valuation was run, or since it was signed off."
    if status.reopen:
        yield f"Version {status.reopen.version} was reopened: {status.reopen.reason}"
    if status.waivers:
        yield f"The data has {counted(len(status.waivers), 'error')} that an approver waived."
    if (market := status.record["market_date"]) not in (None, status.day):
        yield f"It uses the yield curves of {long_date(market)}. A close needs this date's own."
    losses = store.rows(
        """select product_group, cumulative_losses from policy_liabilities
        where side = 'gross' and cumulative_losses > 0 order by product_group"""
    )
    if losses:
        groups = (
            f"{words(r['product_group'])} {unit.in_full(r['cumulative_losses'])}" for r in losses
        )
        yield f"Expected losses have been recognised, and not yet recovered: {'; '.join(groups)}."
    if is_filled(store, "adjustments"):
        made = store.value("select count(distinct adjustment) from adjustments")
        yield f"The results include {counted(made, 'manual adjustment')}, listed under Profit."
    for row in store.rows(
        """select name, description, summary from check_results
        where not passed and stage not in ('quality_results', 'reasonableness', 'reconciliations')
        order by stage, name"""
    ):
        # The report's other pages give neither the programs nor what could not be measured.
        is_upgrade = row["name"].startswith("methods_are_")
        yield row["summary"] if is_upgrade else f"This check did not pass: {row['description']}"
