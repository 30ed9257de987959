"""What the variable fee approach takes from the participating valuation and the accounts."""

from collections.abc import Iterable, Sequence

from pipeline.actuarial.aasb17.periods import Period
from pipeline.stages.aasb17.measurement import Measurement
from pipeline.stages.aasb17.portfolio import Portfolio

_NOT_OWED = ("future_profits", "claims_reserves")
"""The parts of a participating liability that are not remaining coverage's cash flows."""
HELD_FOR_ACCOUNTS = ("fluctuation_reserve", "cost_of_guarantees")


def declared_bonus(portfolio: Portfolio) -> float:
    sql = "select cost_of_declared_bonus::double from bonuses where product_group = ?"
    return float(portfolio.valuation.store.value(sql, portfolio.group.name) or 0.0)


def discretion(measurements: Sequence[Measurement]) -> dict[str, float]:
    """What each group's policy owners are expected to get beyond their projected benefits.

    The bonus or crediting rate is the product group's, so its value is shared as benefits are.
    """
    portfolio = measurements[0].portfolio
    values = {
        name: each.closing(name, "gross").value(each.portfolio.closing_curve)
        for each in measurements
        for name in each.grouping.groups
    }
    components = portfolio.components()
    if portfolio.is_participating:
        owed = sum(amount for name, amount in components.items() if name not in _NOT_OWED)
        owed -= sum(each.portfolio.unvalued_fee for each in measurements)
        amount = owed + declared_bonus(portfolio) - sum(value.net for value in values.values())
    else:
        amount = sum(components[name] for name in HELD_FOR_ACCOUNTS)
    weights = {name: value.claims + value.investment_components for name, value in values.items()}
    if not any(weights.values()):
        weights = dict.fromkeys(values, 1.0)
    return {name: amount * weight / sum(weights.values()) for name, weight in weights.items()}


def underlying_return(portfolio: Portfolio, periods: Iterable[Period]) -> float:
    """The period's change in the underlying items, other than by the contracts' cash flows."""
    group, valuation = portfolio.group, portfolio.valuation
    if not portfolio.is_participating:
        reserve = portfolio.components()["fluctuation_reserve"]
        return (
            group.actual["interest_credited"] + reserve - group.opening.value("fluctuation_reserve")
        )
    (row,) = valuation.store.rows(
        """
        select vsa.investment_income::double as income, shares.profit::double as profit,
            (bonuses_paid + cost_of_declared_bonus + interest_credited)::double as distributed
        from participating_profit as shares
        join (select product_group, investment_income from vsa) as vsa using (product_group)
        where product_group = ?
        """,
        group.name,
    )
    tax_rate = valuation.bases.policy_tax_rate(group.name, valuation.date)
    earned = row["income"]
    for each in periods:
        # The supporting assets get the tax relief on costs, and bear the service experience.
        over = each.actual.minus(each.expected)
        earned += tax_rate * (each.actual.acquisition + each.actual.expenses)
        earned -= over.claims + over.expenses
    # What policy owners were allocated but not given leaves the groups, for their retained profits.
    return float(earned - ((1 - portfolio.shareholder_share) * row["profit"] - row["distributed"]))
