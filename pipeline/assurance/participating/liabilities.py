"""How each participating group's VSA divides between this year's profit and its liability."""

from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.assurance import interest
from pipeline.assurance.books import Books
from pipeline.assurance.figures import CENTS, Figure, Part
from pipeline.assurance.participating import guarantees, supporting_assets, year
from pipeline.assurance.participating.bonuses import policies_on
from pipeline.assurance.participating.payments import discount, projected

_RATE = 1e-8
"""Rates are not rounded, so this covers only the precision to which they are solved."""


@dataclass(frozen=True)
class Settlement:
    bonus: dict[str, float]
    """By its columns in the table `bonuses`."""
    components: dict[str, float]
    """Of the liability, but for claims reserves and the cost of guarantees."""
    rate_tolerance: float = _RATE


def settle_policies(books: Books, group: str, assets: float) -> Settlement:
    """Solve: assets - past losses = BEL + all bonuses + shareholders' profits.

    `assets` are the VSA less the cost of guarantees. The liability leaves out this year's bonus
    and its profit, and is at least the BEL at risk-free rates.
    """
    policies = policies_on(books, group, "best_estimate")
    paid, past_losses = policies.paid, year.opening(books, group, "cumulative_losses")
    rate = policies.supportable_rate(assets - past_losses)
    cost = policies.cost_this_year(rate)
    profit = cost * policies.multiple
    risk_free = interest.factors(books, books.basis().risk_free, books.day, policies.tax_rate)
    threshold = float((paid.outgo(policies.tax_rate) * discount(risk_free, paid.time)).sum())
    liability = max(policies.needs(rate) - cost - profit, threshold)
    loss = liability + cost + profit - assets
    rates = year.assumed(books, group, "bonuses")
    declared_rate = rates.declared_rate if rates and books.months == 12 else 0.0
    future_bonuses = policies.bonuses(rate) - cost
    return Settlement(
        {
            "bonus_rate": rate,
            "cost_of_bonus": cost,
            "shareholder_profit": profit,
            "terminal_rate": policies.terminal_rate,
            "declared_rate": declared_rate,
            "cost_of_declared_bonus": policies.cost_this_year(declared_rate),
            "interest_credited": 0.0,
            "risk_free_bel": threshold,
            "loss": loss,
            "cumulative_losses": max(past_losses + loss, 0) if paid.bonus_cost_base.any() else 0,
        },
        {
            "projected_cash_flows": policies.bel,
            "future_bonuses": future_bonuses,
            "future_profits": liability - policies.bel - future_bonuses,
        },
    )


def settle_accounts(books: Books, group: str, assets: float, earnings: float) -> Settlement:
    """Profit = expected `earnings` + (surplus - those earnings) x years / smoothing years.

    It is never negative, and leaves no deficit beyond the value of future fees less costs.
    """
    paid, share = projected(books, group, "best_estimate"), year.shareholder_share(books, group)
    factors = discount(interest.group_factors(books, group, books.day), paid.time)
    margins = float(((paid.fees - paid.costs * (1 - books.tax_rate(group))) * factors).sum())
    recoverable, onerous = max(margins, 0.0), max(-margins, 0.0)
    balances, years = year.balances(books, group), books.months / 12
    past_losses, released = 0.0, 1.0
    if len(paid):
        past_losses = year.opening(books, group, "cumulative_losses")
        released = years / year.assumed(books, group, "crediting").smoothing_years

    surplus = assets - past_losses - balances - onerous
    profit = max(min(earnings + (surplus - earnings) * released, surplus + recoverable), 0.0)
    kept = max(surplus - profit, -recoverable)
    loss = balances + onerous + kept + profit - assets

    credited = year.policy_cash(books, group, "interest_credited")
    exposure = years * (year.opening(books, group, "account_balances") + balances - credited) / 2
    per_dollar = 1 / exposure if exposure > 0 else 0.0
    return Settlement(
        {
            "bonus_rate": (1 - share) * profit * per_dollar,
            "cost_of_bonus": (1 - share) * profit,
            "shareholder_profit": share * profit,
            "declared_rate": credited * per_dollar,
            "cost_of_declared_bonus": 0.0,
            "interest_credited": credited,
            "loss": loss,
            "cumulative_losses": max(past_losses + loss, 0.0) if len(paid) else 0.0,
        },
        {
            "account_balances": balances,
            "onerous_provision": onerous,
            "recoverable_shortfall": min(kept, 0.0),
            "future_bonuses": (1 - share) * max(kept, 0.0),
            "future_profits": share * max(kept, 0.0),
        },
        # These rates are amounts, good to the cent, over the exposure.
        rate_tolerance=_RATE + CENTS * per_dollar,
    )


def work(books: Books) -> Iterator[Figure]:
    for group in year.participating_groups(books):
        is_account = year.terms_of(books, group).kind == "account"
        roll = supporting_assets.of_accounts if is_account else supporting_assets.of_policies
        rolled = roll(books, group)
        yield from _columns(books, group, "vsa", rolled, _RATE)

        # The bonus is solved on the VSA as it was rounded and published, which is checked above.
        guarantee = guarantees.cost_of(books, group)
        assets = books.total("vsa", "vsa", product_group=group) - guarantee
        if is_account:
            earnings = rolled["mean_assets"] * rolled["expected_return"]
            settled = settle_accounts(books, group, assets, earnings)
        else:
            settled = settle_policies(books, group, assets)
        yield from _columns(books, group, "bonuses", settled.bonus, settled.rate_tolerance)
        yield from _liability(books, group, settled, guarantee)


def _columns(
    books: Books, group: str, table: str, worked: dict[str, float], rate_tolerance: float
) -> Iterator[Figure]:
    for column, amount in worked.items():
        held = year.published(books, table, column, product_group=group)
        tolerance = rate_tolerance if column.endswith(("_rate", "_return")) else CENTS
        yield Figure(group, _words(column), amount, held, tolerance)


def _liability(books: Books, group: str, settled: Settlement, guarantee: float) -> Iterator[Figure]:
    """Its components, its total, and what next year opens from."""
    gross = {"product_group": group, "side": "gross"}
    parts, reserves = settled.components, year.claims_reserves(books, group)
    for name, amount in parts.items():
        held = year.published(books, "liability_components", "amount", component=name, **gross)
        # Only a sample of the benefits in the BEL is projected twice.
        component = None if name == "projected_cash_flows" else name
        yield Figure(group, _words(name), amount, held, component=component)

    liability = sum(parts.values()) + guarantee + reserves
    totals = {
        "policy_liability": liability,
        "claims_reserves": reserves,
        "cumulative_losses": settled.bonus["cumulative_losses"],
    }
    future = {name: parts[name] for name in ("future_bonuses", "future_profits")}
    for column, amount in {**totals, **future, "bel": liability - sum(future.values())}.items():
        held = year.published(books, "policy_liabilities", column, **gross)
        yield Figure(group, f"{_words(column)} in the table of liabilities", amount, held)

    for item, amount in {
        **totals,
        "cost_of_guarantees": guarantee,
        "account_balances": parts.get("account_balances", 0.0),
        "cost_of_declared_bonus": settled.bonus["cost_of_declared_bonus"],
    }.items():
        held = books.total("closing_position", item=item, **gross)
        yield Figure(group, f"{_words(item)} carried forward", amount, held)
    held = year.published(books, "closing_position", "factor", item="declared_bonus_rate", **gross)
    rate = settled.bonus["declared_rate"]
    yield Figure(group, "declared rate carried forward", rate, held, settled.rate_tolerance)


def _words(column: str) -> str:
    return " ".join(word.upper() if word in ("vsa", "bel") else word for word in column.split("_"))


PART = Part(
    "vsa_and_bonus",
    work,
    reads=(
        *guarantees.PART.reads,
        *(year.CASH, year.LEDGER, year.BALANCES, "investments", "group_experience"),
        *("bonuses", "policy_liabilities", "closing_position"),
    ),
    where_to_look="the tables vsa, bonuses and liability_components; in pipeline/actuarial/, "
    "supporting_assets.py, bonuses.py and crediting.py",
)
