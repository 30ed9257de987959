"""Each group's liability at both dates, from the steps that valued its parts."""

from collections import defaultdict
from dataclasses import dataclass

from pipeline.assurance.books import Books
from pipeline.assurance.brought_forward import opening

_PARTS = (
    *("projected_components", "accumulated_components"),
    *("participating_components", "reinsurance_impairment"),
)
READS = (*_PARTS, "claims_reserves", "margin_resets", "bonuses", "own_credit")


@dataclass(frozen=True)
class Liability:
    """One side of one group's. The reinsured side is an asset."""

    components: dict[str, float]
    cumulative_losses: float
    opening: float
    """With the cost of the bonus declared at the opening date."""

    def part(self, component: str) -> float:
        return self.components.get(component, 0.0)

    @property
    def closing(self) -> float:
        return sum(self.components.values(), 0.0)

    @property
    def increase(self) -> float:
        return self.closing - self.opening

    @property
    def columns(self) -> dict[str, float]:
        """As `policy_liabilities` and APRA's table show it."""
        profits, bonuses = self.part("future_profits"), self.part("future_bonuses")
        return {
            "policy_liability": self.closing,
            "bel": self.closing - profits - bonuses,
            "future_profits": profits,
            "future_bonuses": bonuses,
            "claims_reserves": self.part("claims_reserves"),
            "cumulative_losses": self.cumulative_losses,
        }


def liability(books: Books, group: str, side: str = "gross") -> Liability:
    return books.once((liability, group, side), _liability, books, group, side)


def _liability(books: Books, group: str, side: str) -> Liability:
    at, settings = {"product_group": group, "side": side}, books.settings.product_groups[group]
    parts: dict[str, float] = defaultdict(float)
    for row in (row for table in _PARTS for row in books.rows(table, **at)):
        parts[row.component] += row.amount
    if reserves := books.total("claims_reserves", **at):
        parts["claims_reserves"] = reserves
    if settings.profit_carriers:
        losses = books.total("margin_resets", "cumulative_losses", **at)
    elif settings.method == "participating" and side == "gross":
        losses = books.total("bonuses", "cumulative_losses", product_group=group)
    else:
        losses = parts.get("premium_deficiency", 0.0) + parts.get("onerous_provision", 0.0)
    items = ("policy_liability", "cost_of_declared_bonus")
    opened = sum(opening(books).of_group(group, item, side) for item in items)
    return Liability(dict(sorted(parts.items())), losses, opened)


def net_increase(books: Books, group: str) -> float:
    return liability(books, group).increase - liability(books, group, "reinsured").increase


def component_increase(books: Books, group: str, component: str) -> float:
    return liability(books, group).part(component) - opening(books).of_group(group, component)


def own_credit_gain(books: Books, group: str) -> float:
    return books.total("own_credit", "gain", product_group=group)


def declared_bonus(books: Books, group: str) -> float:
    """Its cost is held beside the liability."""
    return books.total("bonuses", "cost_of_declared_bonus", product_group=group)


def credited_bonus(books: Books, group: str) -> float:
    """Interest on participating accounts is in their balances."""
    return books.total("bonuses", "interest_credited", product_group=group)


def charged_to_profit(books: Books, group: str) -> float:
    """The gross increase, without bonuses credited or what goes to other comprehensive income."""
    increase = liability(books, group).increase
    return increase - credited_bonus(books, group) + own_credit_gain(books, group)
