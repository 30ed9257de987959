"""Solves each participating group's supportable bonus, which settles its liability."""

from collections.abc import Iterator
from functools import partial

from pipeline.actuarial.bonuses import Participation, participating_liability
from pipeline.actuarial.cash_flows import OUTGO
from pipeline.actuarial.guarantees import conventional_guarantees
from pipeline.stages.engine.stage import Check, Outcome, Stage, Valuation
from pipeline.stages.liabilities.guarantees import (
    GUARANTEE_COLUMNS,
    cost_component,
    guarantee_row,
    guarantees_of,
    over_returns,
    return_scenarios,
)
from pipeline.stages.liabilities.participation import (
    bonus_rates,
    has_participating,
    is_conventional,
    participation,
    tax_rate,
)
from pipeline.stages.participating.participating_accounts import settle_accounts
from pipeline.stages.projection.group import COMPONENTS, GROUP_READS, Group, Row
from pipeline.warehouse.store import MONEY

_COLUMNS = {
    "product_group": "varchar",
    "bonus_rate": "double",
    **dict.fromkeys(("cost_of_bonus", "shareholder_profit"), MONEY),
    **dict.fromkeys(("terminal_rate", "declared_rate"), "double"),
    **dict.fromkeys(("cost_of_declared_bonus", "interest_credited", "risk_free_bel"), MONEY),
    **dict.fromkeys(("loss", "cumulative_losses"), MONEY),
    "outcome": "varchar",
}
_SUPPORTED = Check(
    "assets_support_the_liability",
    "bonuses",
    "Each group's supporting assets support a bonus, and meet the adequacy threshold.",
    is_error=False,
)


def solve_bonuses(valuation: Valuation) -> Iterator[Outcome]:
    store = valuation.store
    rows: list[Row] = []
    components: list[Row] = []
    guarantees: list[Row] = []
    for vsa in store.frame("from vsa order by product_group").to_dict("records"):
        group = Group(valuation, vsa["product_group"])
        settle = settle_policies if is_conventional(group) else settle_accounts
        row, parts, guarantee = settle(group, {str(name): each for name, each in vsa.items()})
        rows.append({"product_group": group.name, **row})
        components += group.components("gross", **parts)
        guarantees += guarantee
    store.write("bonuses", _COLUMNS, rows)
    store.write("participating_components", COMPONENTS, components)
    store.write("participating_guarantees", GUARANTEE_COLUMNS, guarantees)
    unusual = [
        f"{row['product_group']}: {row['outcome']}; the period's loss is {row['loss']:,.0f} "
        f"and cumulative losses are {row['cumulative_losses']:,.0f}"
        for row in rows
        if row["outcome"] not in ("supportable", "no policies")
    ]
    yield Outcome(_SUPPORTED.name, not unusual, "; ".join(unusual))


def guarantee_on_benefits(group: Group, block: Participation, assets: float) -> list[Row]:
    if (assumed := guarantees_of(group)) is None:
        return []
    guarantees = partial(conventional_guarantees, block, assets, tax_rate=tax_rate(group))
    outcomes = over_returns(guarantees, return_scenarios(group, assumed))
    return [guarantee_row(group, "surrender_and_maturity", assumed, outcomes)]


def settle_policies(group: Group, vsa: Row) -> tuple[Row, dict[str, float], list[Row]]:
    """The group's row of `bonuses`, its liability's components, and its guarantee."""
    valuation = group.valuation
    block = participation(group, group.flows.all("best_estimate"), "best_estimate")
    guarantee = guarantee_on_benefits(group, block, vsa["vsa"])
    guarantees = cost_component(guarantee)
    risk_free = valuation.bases.risk_free(valuation.date, tax_rate(group))
    risk_free_bel = block.flows.value(OUTGO, risk_free)
    held = participating_liability(
        block,
        vsa["vsa"] - sum(guarantees.values()),
        group.opening.value("cumulative_losses"),
        risk_free_bel,
    )
    values, rates = held.values, bonus_rates(group, valuation.date)
    declared_rate = rates.declared_rate if block.months_to_declaration == 0 else 0.0
    row = {
        "bonus_rate": values.rate,
        "cost_of_bonus": values.cost_of_bonus,
        "shareholder_profit": values.shareholder_profit,
        "terminal_rate": rates.terminal_rate,
        "declared_rate": declared_rate,
        "cost_of_declared_bonus": block.at(declared_rate).cost_of_bonus,
        "interest_credited": 0.0,
        "risk_free_bel": risk_free_bel,
        "loss": held.loss,
        "cumulative_losses": held.cumulative_losses,
        "outcome": held.outcome,
    }
    components = guarantees | {
        "projected_cash_flows": values.bel,
        "future_bonuses": values.future_bonuses,
        "future_profits": values.future_profits + held.adequacy_addition,
    }
    return row, components, guarantee


STAGES = (
    Stage(
        {
            "bonuses": "The supportable bonus and its cost, beside the declared one.",
            "participating_components": "The parts of each participating liability.",
            "participating_guarantees": "The cost of each participating group's guarantees.",
        },
        (*GROUP_READS, "vsa", "model_points"),
        solve_bonuses,
        has_participating,
        lambda _: (_SUPPORTED,),
    ),
)
