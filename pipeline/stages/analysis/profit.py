"""Puts the groups' and funds' items together, after tax and in cents, as the published tables."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from pipeline.actuarial.experience import Variance
from pipeline.actuarial.projection.exposure import CAUSES
from pipeline.office.analysis_settings import read_analysis_settings
from pipeline.stages.analysis.funds import Fund, undivided_cash
from pipeline.stages.analysis.groups import GroupAnalysis, analyse_group
from pipeline.stages.analysis.items import SOURCES
from pipeline.stages.analysis.outlook import Outlook, carrier_release_rate, outlook_of
from pipeline.stages.analysis.period import Period
from pipeline.stages.analysis.pools import Pools
from pipeline.stages.engine.stage import Check, Outcome, Valuation
from pipeline.stages.liabilities.actuals import read_actuals
from pipeline.stages.projection.group import Group, Row
from pipeline.stages.projection.movements import are_derived
from pipeline.warehouse.store import MONEY

IS_COMPLETE = Check(
    "opening_business_is_analysed",
    "analysis_of_profit",
    "Each group has the opening records and policy cash that its profit is analysed from.",
    is_error=False,
)
_PARTS = ("cash_flow_variance", "bel_variance", "margin_variance")
_KEYS = {"fund": "varchar", "product_group": "varchar"}
_COLUMNS = {
    **_KEYS,
    **dict.fromkeys(("side", "business", "item", "source"), "varchar"),
    "position": "int",
    **dict.fromkeys((*_PARTS, "amount", "before_tax", "next_year_effect"), MONEY),
    "is_derived": "boolean",
}
_FROM_MOVEMENTS = (*CAUSES, "alterations")
_CLAIMS = {
    "product_group": "varchar",
    "decrement": "varchar",
    "actual": "double",
    "expected": "double",
}
_ENTRIES = """
    select fund, product_group, class, item, account, source = 'adjustment' as is_adjustment,
        sum(amount)::double as amount
    from operating_items group by all order by all
"""
_EXPECTED = ("planned_margins", "interest_on_capital")


def analyse_profit(valuation: Valuation) -> Iterator[Outcome]:
    store, office = valuation.store, valuation.office
    settings, groups = read_analysis_settings(office), list(Group.each(valuation))
    outlooks = {group.name: outlook_of(group) for group in groups}
    run_off = [
        {"fund": group.settings.fund, "product_group": group.name, **row}
        for group in groups
        if (outlook := outlooks[group.name])
        and (group.settings.profit_carriers or group.settings.method == "participating")
        for row in outlook.run_off()
    ]
    store.write(
        "margin_run_off", {**_KEYS, "year": "int", "released": MONEY, "closing": MONEY}, run_off
    )

    rows: list[Row] = []
    forecast: list[Row] = []
    analyses: list[GroupAnalysis] = []
    if office.declares("ledger"):
        entries, pools = store.rows(_ENTRIES), Pools.of(valuation)
        actuals = read_actuals(valuation, office.settings.product_groups)
        budget = settings.budgets.get(valuation.opening_date)
        for group in groups:
            own = [
                e for e in entries if e["fund"] == group.settings.fund and not e["is_adjustment"]
            ]
            posted: dict[str, float] = defaultdict(float)
            for entry in entries:
                if entry["product_group"] == group.name and not entry["is_adjustment"]:
                    posted[entry["item"]] += entry["amount"]
            undivided = {entry["item"] for entry in undivided_cash(valuation, own)}
            analyses.append(
                analyse_group(group, actuals[group.name], pools, dict(posted), undivided, budget)
            )
        for name in office.settings.funds:
            own = [entry for entry in entries if entry["fund"] == name]
            members = [each for each in analyses if each.group.settings.fund == name]
            fund = Fund(valuation, name, [e for e in own if not e["is_adjustment"]], members)
            found = [
                row for each in members for row in _group_rows(each, outlooks[each.group.name])
            ]
            found += _fund_rows(fund, pools, set(settings.explained_revenue), own)
            rows += [row | {"fund": name} for row in (*found, _untraced(fund, found))]
            forecast += [row | {"fund": name} for row in _forecast(fund, outlooks, found)]
    rows.sort(key=lambda row: (row["fund"], row["product_group"] or "", row["position"]))
    derived = _FROM_MOVEMENTS if are_derived(store) else ()
    rows = [row | {"is_derived": row["item"] in derived} for row in rows]
    store.write("analysis_of_profit", _COLUMNS, rows)
    store.write("claim_costs_expected", _CLAIMS, [row for each in analyses for row in each.claims])
    store.write("profit_forecast", {**_KEYS, "item": "varchar", "amount": MONEY}, forecast)
    missing = sorted({r["product_group"] or r["fund"] for r in rows if r["item"] == "not_analysed"})
    wanted = [] if office.declares("policy_cash") else ["declare policy_cash"]
    if any(row["item"] == "not_analysed" and row["product_group"] for row in rows):
        wanted.append("add the files in opening/")
    remedy = f": {', and '.join(wanted)}" if missing and wanted else ""
    yield Outcome(IS_COMPLETE.name, not missing, ", ".join(missing) + remedy)


def _cents(amount: float) -> Decimal:
    return Decimal(round(amount * 100)).scaleb(-2)


def _row(
    keys: tuple[str | None, str, str, str],
    variance: Variance,
    tax_rate: float = 0.0,
    later: float = 0.0,
) -> Row:
    """The total is rounded once, and the largest part takes up the cent that rounding may leave."""
    group, side, business, item = keys
    kept = variance * (1 - tax_rate)
    parts, amount = (
        [_cents(part) for part in (kept.cash_flow, kept.bel, kept.margin)],
        _cents(kept.total),
    )
    parts[parts.index(max(parts, key=abs))] += amount - sum(parts)
    return {
        **{"product_group": group, "side": side, "business": business, "item": item},
        **{"source": SOURCES[item], "position": list(SOURCES).index(item) + 1, "amount": amount},
        **dict(zip(_PARTS, parts, strict=True)),
        **{
            "before_tax": _cents(variance.total),
            "next_year_effect": _cents(later * (1 - tax_rate)),
        },
    }


def _is_shown(row: Row) -> bool:
    return any(row[column] for column in (*_PARTS, "next_year_effect"))


def _next_years_return(valuation: Valuation) -> float:
    return Period.on(valuation.bases.risk_free(valuation.date), 12).rate


def _group_rows(analysis: GroupAnalysis, outlook: Outlook | None) -> Iterator[Row]:
    """Next year gains a year's part of any future profits added, and interest on a variance."""
    group, rate = analysis.group, _next_years_return(analysis.group.valuation)
    release = (outlook and outlook.release_rate) or carrier_release_rate(group)
    totals: dict[tuple[str, bool, str], Variance] = defaultdict(Variance)
    totals["gross", False, "planned_margins"] = Variance()
    for line in analysis.lines:
        totals[line.side, line.is_new, line.item] += line.variance
    for (side, is_new, item), variance in sorted(totals.items()):
        later = variance.outlook * release + variance.total * rate * (item not in _EXPECTED)
        keys = (group.name, side, "new_business" if is_new else "in_force", item)
        row = _row(keys, variance, analysis.tax_rate, later)
        if _is_shown(row) or (side, is_new, item) == ("gross", False, "planned_margins"):
            yield row
    yield _row((group.name, "gross", "in_force", "untraced"), Variance(analysis.untraced))


def _fund_rows(fund: Fund, pools: Pools, explained: set[str], entries: list[Row]) -> Iterator[Row]:
    before: dict[str, float] = defaultdict(float)
    after: dict[str, float] = defaultdict(float)
    for each in fund.items(pools, explained):
        before[each.item] += each.amount
        after[each.item] += each.amount * (1 - each.tax_rate)
    rate = _next_years_return(fund.valuation) * (1 - fund.tax_rate)
    for item, amount in after.items():
        later = amount * rate * (item not in _EXPECTED)
        row = _row((None, "gross", "fund", item), Variance(amount), later=later)
        if _is_shown(row):
            yield row | {"before_tax": _cents(before[item])}
    adjusted: dict[str | None, float] = defaultdict(float)
    for entry in entries:
        if entry["is_adjustment"]:
            adjusted[entry["product_group"]] -= entry["amount"]
    for group, amount in adjusted.items():
        keys = (group, "gross", "in_force" if group else "fund", "manual_adjustments")
        yield _row(keys, Variance(amount))


def _untraced(fund: Fund, rows: list[Row]) -> Row:
    """The only residual of the fund: the Life Act's profit, less everything else."""
    sql = "select coalesce(sum(profit), 0) from profit_allocation where fund = ?"
    left = fund.valuation.store.value(sql, fund.name) - sum(row["amount"] for row in rows)
    return _row((None, "gross", "fund", "untraced"), Variance(float(left)))


def _forecast(fund: Fund, outlooks: dict[str, Outlook | None], rows: list[Row]) -> Iterator[Row]:
    """Where nothing is projected, the planned margins carry on at this period's pace."""
    valuation = fund.valuation
    for each in fund.groups:
        name, outlook = each.group.name, outlooks[each.group.name]
        own = (r for r in rows if (r["product_group"], r["item"]) == (name, "planned_margins"))
        paced = float(sum(row["amount"] for row in own)) * 12 / valuation.months_elapsed
        amount = outlook.next_year * (1 - each.tax_rate) if outlook else paced
        yield {"product_group": name, "item": "planned_margins", "amount": _cents(amount)}
    capital = valuation.store.value(
        """
        select (select coalesce(sum(closing), 0) from retained_profits where fund = $1) - (
            select coalesce(sum(amount), 0) from ledger_balances
            where fund = $1 and role = 'share_capital'
        )
        """,
        fund.name,
    )
    interest = float(capital) * _next_years_return(valuation) * (1 - fund.tax_rate)
    yield {"item": "interest_on_capital", "amount": _cents(interest)}
