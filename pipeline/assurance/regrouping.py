"""Carries last year's balances to today's groups again, one product at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any

import numpy as np

from pipeline.assurance import interest
from pipeline.assurance.books import Books, plain
from pipeline.assurance.brought_forward import Position, as_closed, published_position
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.margin_values import Flows, products_of
from pipeline.assurance.treaties import known_treaties
from pipeline.warehouse import handover
from pipeline.warehouse.files import Warehouse

_TABLES = (
    *("products", "liability_components", "claims_reserves", "open_claim_margins"),
    *("open_claim_values", "scheme_years"),
)
_BALANCES = """
    select product, sum(account_balance * policy_count) as amount from policies
    where commencement_date <= $1 group by product
"""
_SIDES = ("gross", "reinsured")
_RATES = ("profit_margin", "declared_bonus_rate")


def figures(books: Books) -> Iterator[Figure]:
    if not books.rows("former_groups", year_end=books.opened):
        return
    last, closed = _last_year(books), as_closed(books)
    opened = published_position(books, "opening_position")
    routes = {(row.product_group, _today(books, row)) for row in last.products if _held(last, row)}
    changed = {name for route in routes if route[0] != route[1] for name in route}
    for group in sorted(changed & books.settings.product_groups.keys()):
        sources = sorted(old for old, new in routes if new == group)
        if len(sources) == 1 and sum(old == sources[0] for old, _ in routes) == 1:
            yield from _renamed(group, sources[0], closed, opened)
            margins = [r.margin for r in last.open_claim_margins if r.product_group == sources[0]]
            shown = opened.of_group(group, "open_claim_margin")
            yield Figure(group, "open-claim margin", max(margins, default=0.0), shown, 1e-12)
        else:
            yield from _pooled(books, group, [_Share(books, old, group) for old in sources], opened)
    for side in _SIDES:
        for item in ("policy_liability", "cumulative_losses"):
            before, after = (
                sum(v for e, v in each.entries.items() if (e.side, e.item) == (side, item))
                for each in (closed, opened)
            )
            yield Figure("total", f"{side} {item.replace('_', ' ')}", before, after, 0.005)


def _renamed(group: str, old: str, closed: Position, opened: Position) -> Iterator[Figure]:
    for entry, value in closed.entries.items():
        if entry.group == old:
            name = " ".join(filter(None, (entry.side, entry.item.replace("_", " "), entry.carrier)))
            shown = opened.entries.get(entry._replace(group=group), 0.0)
            yield Figure(group, name, value, shown, 1e-12 if entry.item in _RATES else 0.005)


def _pooled(books: Books, group: str, shares: list["_Share"], opened: Position) -> Iterator[Figure]:
    def figure(name: str, work: Callable[[_Share], float], shown: float) -> Figure:
        return Figure(group, name, sum(map(work, shares), 0.0), shown, CENTS * max(len(shares), 1))

    carriers = opened.by_carrier(group, "carrier_value")
    for side in _SIDES:
        margins = opened.by_carrier(group, "profit_margin", side)
        profits = sum((margin * carriers[name] for name, margin in margins.items()), 0.0)
        for name, work, shown in (
            (
                "policy liability",
                _Share.liability,
                opened.of_group(group, "policy_liability", side),
            ),
            ("future profits", _Share.profits, profits),
            ("losses", _Share.losses, opened.of_group(group, "cumulative_losses", side)),
        ):
            yield figure(f"{side} {name}", lambda each: work(each, side), shown)  # noqa: B023
    for name, shown in carriers.items():
        yield figure(f"carrier, {name}", lambda each: each.mine(each.carrier(name)), shown)  # noqa: B023
    for item in (
        *("claims_reserves", "account_balances", "fluctuation_reserve", "cost_of_guarantees"),
        *("deferred_entry_fees", "deferred_acquisition_costs"),
    ):
        shown = opened.of_group(group, item) * (-1 if item == "deferred_acquisition_costs" else 1)
        yield figure(item.replace("_", " "), lambda each: each.part("gross", item), shown)  # noqa: B023
    in_payment = sum(each.mine(each.in_payment("gross")) for each in shares)
    shown = opened.of_group(group, "open_claim_margin") * in_payment
    yield figure("margin held on open claims", lambda each: each.on_claims("gross"), shown)


ByProduct = dict[str, float]


class _Share:
    """What the products of `old` that are now in `group` held."""

    def __init__(self, books: Books, old: str, group: str) -> None:
        self.books, self.old, self.group, self.last = books, old, group, _last_year(books)
        self.closed = as_closed(books)
        self.rows = [
            r for r in self.last.products if r.product_group == old and _held(self.last, r)
        ]
        self.today = {row.product: _today(books, row) for row in self.rows}
        self.factors = interest.group_factors(books, group, books.opened)

    def mine(self, amounts: ByProduct) -> float:
        return sum(each for name, each in amounts.items() if self.today[name] == self.group)

    def share(self, amount: float, weights: ByProduct) -> float:
        if not amount or set(self.today.values()) == {self.group}:
            return amount
        return amount * self.mine(weights) / sum(weights.values())

    def each(self, work: Callable[[Flows], float]) -> ByProduct:
        return {name: work(self.last.flows[name]) for name in self.today}

    def summed(self, table: str, work: Callable[[Any], float]) -> ByProduct:
        rows = vars(self.last)[table]
        return {name: sum(work(r) or 0.0 for r in rows if r.product == name) for name in self.today}

    def listed(self, table: str, column: str, **equal_to: object) -> float:
        wanted = (equal_to | {"product_group": self.old}).items()
        return float(
            sum(vars(r)[column] for r in vars(self.last)[table] if wanted <= vars(r).items())
        )

    def carrier(self, name: str, side: str = "gross") -> ByProduct:
        """Reinsured amounts go only to groups with a treaty."""
        factors = np.ones_like(self.factors) if name == "earned_premiums" else self.factors
        values = self.each(lambda flows: flows.value(name, factors))
        ceding = {
            product: value
            for product, value in values.items()
            if _has_treaty(self.books, self.today[product])
        }
        return ceding if side == "reinsured" and ceding else values

    def profits(self, side: str) -> float:
        values = self.closed.by_carrier(self.old, "carrier_value")
        margins = self.closed.by_carrier(self.old, "profit_margin", side)
        return sum(self.share(m * values[c], self.carrier(c, side)) for c, m in margins.items())

    def losses(self, side: str) -> float:
        losses = self.closed.of_group(self.old, "cumulative_losses", side)
        values = self.closed.by_carrier(self.old, "carrier_value")
        groups = sorted(set(self.today.values()), key=lambda name: (name != self.old, name))
        given = [self.books.settings.product_groups[name].profit_carriers for name in groups]
        weights = next((each for each in given if set(each) == set(values)), None)
        live = {c: weights[c] if weights else 1.0 for c, value in values.items() if value > 0}
        if not live:
            return self.share(losses, {})
        whole = sum(live.values())
        return sum(self.share(losses * w / whole, self.carrier(c, side)) for c, w in live.items())

    def in_payment(self, side: str) -> ByProduct:
        column = "benefits" if side == "gross" else "reinsured"
        return self.summed("open_claim_values", lambda r: (r.reserve == "cicp") * vars(r)[column])

    def on_claims(self, side: str) -> float:
        held = self.listed("open_claim_margins", "closing", side=side, is_in_reset=False)
        return self.share(held, self.in_payment(side))

    def reserves(self, side: str) -> ByProduct:
        flow = "claims" if side == "gross" else "reinsurance_recoveries"
        coming = self.each(lambda flows: float(flows.of(flow)[flows.month < 12].sum()))
        ibnr = self.listed("claims_reserves", "amount", side=side, reserve="ibnr")
        rate = ibnr / sum(coming.values()) if ibnr else 0.0
        reported = self.summed("open_claim_values", lambda row: vars(row)[side])
        return {name: reported[name] + rate * coming[name] for name in self.today}

    def impaired(self) -> ByProduct:
        assumed = self.books.basis(self.books.opened).impairment
        due = self.each(lambda flows: flows.value("reinsurance_recoveries", self.factors))
        lost = dict.fromkeys(due, 0.0)
        for row in self.last.vectors:
            if row["product"] in lost and row["treaty"] in assumed:
                recovered = _flows([row]).value("reinsurance_recoveries", self.factors)
                lost[row["product"]] += assumed[row["treaty"]].rate * recovered
        average = sum(lost.values()) / sum(due.values()) if any(due.values()) else 1.0
        return {name: lost[name] + average * r for name, r in self.reserves("reinsured").items()}

    def part(self, side: str, component: str) -> float:
        whole = self.listed("liability_components", "amount", side=side, component=component)
        if component == "projected_cash_flows":
            gross = self.mine(self.each(lambda flows: flows.bel(self.factors)))
            net = self.mine(self.each(lambda flows: flows.bel(self.factors, is_net=True)))
            return gross if side == "gross" else gross - net
        if not whole or set(self.today.values()) == {self.group}:
            return whole
        if component == "future_profits":
            return self.profits(side) + self.on_claims(side)
        if component == "claims_reserves":
            return self.mine(self.reserves(side))
        return self.share(whole, self.weights(component))

    def weights(self, component: str) -> ByProduct:
        if component == "impairment":
            return self.impaired()
        if component.startswith("deferred_"):
            return self.carrier(*self.closed.by_carrier(self.old, "carrier_value"))
        if component == "unearned_premium":
            return self.summed(
                "scheme_years", lambda r: r.instalment * (1 - r.days_elapsed / r.days_covered)
            )
        if component in ("account_balances", "fluctuation_reserve"):
            return self.summed("balances", lambda row: row.amount)
        return self.summed("scheme_years", lambda row: row.profit_share)

    def liability(self, side: str) -> float:
        rows = (r for r in self.last.liability_components if r.product_group == self.old)
        return sum(self.part(side, row.component) for row in rows if row.side == side)


def _today(books: Books, row: Any) -> str:
    """A product that has been dropped is counted with the rest of its group."""
    products = books.settings.products
    if row.product in products:
        return str(products[row.product].group)
    fellows = (
        r.product for r in _last_year(books).products if r.product_group == row.product_group
    )
    groups = {products[name].group for name in fellows if name in products}
    return str(groups.pop() if len(groups) == 1 else row.product_group)


def _has_treaty(books: Books, group: str) -> bool:
    return bool(known_treaties(books.settings, products_of(books, group).values(), books.day))


def _held(last: Any, row: Any) -> bool:
    return row.product in last.with_business


def _last_year(books: Books) -> Any:
    return books.once(_last_year, _read, books)


def _read(books: Books) -> Any:
    with handover.opened(Warehouse(books.office, books.opened).published) as store:

        def rows(sql: str, *parameters: object) -> list[Any]:
            return [SimpleNamespace(**plain(row)) for row in store.rows(sql, *parameters)]

        last = SimpleNamespace(**{table: rows(table) for table in _TABLES})
        last.balances = rows(_BALANCES, books.opened)
        vectors = store.rows("from cash_flows where basis = 'best_estimate' order by all")
        listed = rows("select product from policies union select product from claims")
    last.vectors = vectors
    last.with_business = {row.product for row in listed} | {row["product"] for row in vectors}
    last.flows = {
        row.product: _flows([each for each in vectors if each["product"] == row.product])
        for row in last.products
    }
    return last


def _flows(vectors: list[dict[str, Any]]) -> Flows:
    """Each month has two places: its start, and then its end."""
    amounts: dict[str, Any] = defaultdict(lambda: np.zeros(2 * interest.MONTHS))
    for row in vectors:
        amounts[row["flow"]][row["timing"] == "end" :: 2][: len(row["amounts"])] += row["amounts"]
    amounts["stamp_duty_less_clawbacks"] = amounts["stamp_duty"] - amounts["clawbacks"]
    places = np.arange(2 * interest.MONTHS)
    return Flows(places // 2, (places + 1) // 2, dict(amounts))


PART = Part(
    "regrouping",
    figures,
    ("former_groups", "regroupings", "opening_position"),
    "regroupings and opening_position; pipeline/actuarial/regrouping/",
)
