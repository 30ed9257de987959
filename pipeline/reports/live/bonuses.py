"""The reversionary bonus that a group's assets support, solved in formulas, and its values.

After n declarations at the rate b, a dollar of today's base has gained (1 + b)^n - 1 if bonuses
are compound, and n x b if they are simple. The next bonus is on (1 + b)^n, or on 1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pipeline.actuarial.bonuses import HIGHEST_RATE
from pipeline.reports.live.grids import Grid, Inputs, Steps
from pipeline.reports.live.terms import Term, greatest, least, rounded, sum_of_products, total, when

_TRIALS = 6
"""Of Newton's method, each of which about doubles the digits that are right."""
_BASES = {
    "on_claims": "Base paid on claims and maturities",
    "on_surrenders": "Base paid on surrenders",
    "interim": "Base for interim bonuses",
    "declaration": "Base for the next bonus's cost",
}
_WORKED = ("Value of $1 added to the base", "Value of 100% on the next bonus")


@dataclass(frozen=True)
class _Values:
    """Ranges, by the number of declarations made first."""

    count: Term
    on_claims: Term
    on_surrenders: Term
    interim: Term
    declaration: Term
    of_added: Term
    """All that a dollar added to the base costs the assets, with shareholders' profit."""
    of_next: Term
    """Likewise, of the next bonus and the interim bonuses before it, for a rate of 1."""
    first_interim: Term
    first_declaration: Term
    is_compound: bool

    def on_added(self, rate: Term, values: Term) -> Term:
        if self.is_compound:
            return sum_of_products((1 + rate) ** self.count - 1, values)
        return rate * sum_of_products(self.count, values)

    def on_next(self, rate: Term, values: Term) -> Term:
        if self.is_compound:
            return rate * sum_of_products((1 + rate) ** self.count, values)
        return rate * total(values)

    def cost(self, rate: Term) -> Term:
        return self.on_added(rate, self.of_added) + self.on_next(rate, self.of_next)

    def slope(self, rate: Term) -> Term:
        """Of `cost`, against the rate."""
        if not self.is_compound:
            return sum_of_products(self.count, self.of_added) + total(self.of_next)
        each = self.count * self.of_added + (1 + rate + self.count * rate) * self.of_next
        return sum_of_products((1 + rate) ** (self.count - 1), each)


class ByDeclarations(Grid):
    def __init__(self) -> None:
        title = "Present values of today's bonus base, by the declarations made before it is paid"
        super().__init__("Live bonus values", ("Declarations", *_BASES.values(), *_WORKED), title)
        self.is_used = False

    def add_group(self, group: str, inputs: Inputs, terminal: Term, multiple: Term) -> _Values:
        self.is_used = True
        self.add_heading(group)
        last = max((int(item.split()[1]) for item in inputs if " " in item), default=0)
        rows = []
        for count in range(last + 1):
            rows.append(self.add_row())
            self.constant(0, count, "plain")
            claims, surrenders, interim, declaration = (
                self.input(column, inputs.get(f"{item} {count}", 0.0))
                for column, item in enumerate(_BASES, start=1)
            )
            self.formula(5, claims + surrenders + terminal * claims * (1 + multiple))
            # Interim bonuses before the first declaration are at the rate last declared.
            of_next = declaration * multiple
            self.formula(6, of_next + interim * (1 + multiple) if count else of_next)
        span = range(rows[0], rows[-1] + 1)
        counts, *ranges = (self.cells(span, column) for column in range(7))
        claims, surrenders, interim, declaration, of_added, of_next = ranges
        return _Values(
            counts,
            claims,
            surrenders,
            interim,
            declaration,
            of_added,
            of_next,
            first_interim=self.cell(rows[0], 3),
            first_declaration=self.cell(rows[0], 4),
            is_compound=bool(inputs["is_compound"]),
        )


def settle(
    sheet: Steps, by_year: ByDeclarations, inputs: Inputs, published: Mapping[str, Any], vsa: Term
) -> None:
    share = sheet.given("Shareholders' share, s", published["shareholder_share"], kind="rate")
    rule = "s / (1 - s)"
    multiple = sheet.step("Their profit on $1 of bonus", share / (1 - share), rule, kind="factor")
    guarantees = sheet.given("Cost of guarantees", inputs["cost_of_guarantees"])
    past_losses = sheet.given("Opening cumulative losses", inputs["past_losses"])
    bel = sheet.given("BEL", inputs["bel"], "Of the benefits guaranteed today")
    benefits = sheet.given("Value of claims and maturities", inputs["claims_and_maturities"])
    terminal = sheet.given("Terminal bonus rate", published["terminal_rate"], kind="rate")
    interim = sheet.given("Interim bonus rate", inputs["interim_rate"], "Last declared", "rate")
    values = by_year.add_group(published["product_group"], inputs, terminal, multiple)
    fixed = sheet.step(
        "Bonuses on exit, if no more are declared",
        terminal * benefits + interim * values.first_interim,
        "Terminal bonuses on today's benefits, and interim ones until the next declaration",
    )
    free = sheet.step(
        "Assets for declared bonuses",
        vsa - guarantees - past_losses - bel - fixed * (1 + multiple),
        "VSA - guarantees - losses - BEL - those bonuses, with shareholders' profit",
    )
    rate = _solve(sheet, values, free, published["bonus_rate"])

    months = sheet.given("Months to the declaration", inputs["months_to_declaration"], kind="count")
    rule = "The base for the next bonus's cost x the part of the year gone"
    base = sheet.step("Cost of a bonus of 100%", values.first_declaration * (1 - months / 12), rule)
    cost = sheet.step("Cost of bonus", rate * base, "b x that", published["cost_of_bonus"])
    rule, figure = "Cost of bonus x s / (1 - s)", published["shareholder_profit"]
    profit = sheet.step("Shareholders' profit", cost * multiple, rule, figure)
    note = "Nil before the year end"
    declared = sheet.given("Declared bonus rate", published["declared_rate"], note, "rate")
    rule, figure = "That rate x the cost of 100%", published["cost_declared_today"]
    sheet.step("Cost of the declared bonus", declared * base, rule, figure)

    reversionary, on_exit, costs = _future_values(sheet, values, rate, terminal, fixed)
    rule, figure = (
        "Reversionary + interim and terminal - the cost of bonus",
        published["future_bonuses"],
    )
    future_bonuses = sheet.step("Future bonuses", reversionary + on_exit - cost, rule, figure)
    rule = "(Every declaration + interim and terminal - the cost of bonus) x s / (1 - s)"
    margins = sheet.step("Shareholders' part of those", (costs + on_exit - cost) * multiple, rule)
    risk_free = sheet.given("BEL at risk-free rates", inputs["risk_free_bel"])
    future_profits = sheet.step(
        "Future profits",
        greatest(margins, risk_free - bel - future_bonuses),
        "That, or enough to bring the liability up to the BEL at risk-free rates",
        published["future_profits"],
    )
    sheet.step(
        "Loss recognised",
        rounded(guarantees + bel + future_bonuses + future_profits + cost + profit - vsa),
        "The liability + the cost of bonus + shareholders' profit - VSA",
        published["loss"],
    )


def _solve(sheet: Steps, values: _Values, free: Term, published: float) -> Term:
    """The cost of bonuses rises with the rate and is convex, so the trials reach its one root."""
    note = "Newton's method starts here. Any rate near the answer will do"
    rate = sheet.first_trial("First trial rate", published, note)
    can_move = sum_of_products(values.count, values.of_added) + total(values.of_next) > 0
    for _ in range(_TRIALS if values.is_compound else 1):
        step = (values.cost(rate) - free) / values.slope(rate)
        better = least(greatest(rate - step, 0), HIGHEST_RATE)
        rule = "Less (the cost of bonuses at the last - those assets) / the cost's slope"
        rate = sheet.step("Next trial rate", when(can_move, better, 0), rule, kind="rate")
    style = "compound" if values.is_compound else "simple"
    rule = f"The last trial, {style}; nil if even {HIGHEST_RATE:.0%} leaves assets over"
    solved = when(rate > HIGHEST_RATE - 0.001, 0, rate)
    rate = sheet.step("Supportable bonus rate, b", solved, rule, published, "rate")
    rule = "Those assets - the cost of bonuses at b. Nil if a bonus is supportable"
    sheet.step("Assets left over", rounded(free - values.cost(rate)), rule)
    return rate


def _future_values(
    sheet: Steps, values: _Values, rate: Term, terminal: Term, fixed: Term
) -> tuple[Term, Term, Term]:
    reversionary = sheet.step(
        "Value of reversionary bonuses",
        values.on_added(rate, values.on_claims + values.on_surrenders),
        "What b adds to the base paid on claims, maturities and surrenders",
    )
    interim = values.on_next(rate, values.interim) - rate * values.first_interim
    on_exit = sheet.step(
        "Value of interim and terminal bonuses",
        fixed + terminal * values.on_added(rate, values.on_claims) + interim,
        "Those if no more are declared + terminal on what b adds + later interim at b",
    )
    rule = "b x the base for each one's cost"
    costs = sheet.step("Cost of every declaration", values.on_next(rate, values.declaration), rule)
    return reversionary, on_exit, costs
