"""Solves each participating group's supportable bonus, which settles its liability."""

from collections.abc import Iterator

from pipeline.actuarial.bonuses import participating_liability
from pipeline.actuarial.cash_flows import OUTGO
from pipeline.stages.group import COMPONENTS, GROUP_READS, Group, Row
from pipeline.stages.participation import bonus_rates, has_participating, participation
from pipeline.stages.stage import Check, Outcome, Stage, Valuation
from pipeline.warehouse.store import MONEY

_COLUMNS = {
    "product_group": "varchar",
    "bonus_rate": "double",
    **dict.fromkeys(("cost_of_bonus", "shareholder_profit"), MONEY),
    **dict.fromkeys(("terminal_rate", "declared_rate"), "double"),
    **dict.fromkeys(
        ("cost_of_declared_bonus", "risk_free_bel", "loss", "cumulative_losses"), MONEY
    ),
    "outcome": "varchar",
}
_SUPPORTED = Check(
    "assets_support_the_liability",
    "bonuses",
    "Each group's supporting assets cover its guaranteed benefits and the adequacy threshold.",
    is_error=False,
)


def solve_bonuses(valuation: Valuation) -> Iterator[Outcome]:
    store = valuation.store
    rows: list[Row] = []
    components: list[Row] = []
    for vsa in store.rows("select product_group, vsa::double as vsa from vsa order by all"):
        row, parts = _solve(Group(valuation, vsa["product_group"]), vsa["vsa"])
        rows.append(row)
        components += parts
    store.write("bonuses", _COLUMNS, rows)
    store.write("participating_components", COMPONENTS, components)
    short = [
        f"{row['product_group']}: {row['outcome']}, with losses of {row['cumulative_losses']:,.0f}"
        for row in rows
        if row["cumulative_losses"] >= 0.005
    ]
    yield Outcome(_SUPPORTED.name, not short, "; ".join(short))


def _solve(group: Group, vsa: float) -> tuple[Row, list[Row]]:
    valuation = group.valuation
    block = participation(group, group.flows.all("best_estimate"), "best_estimate")
    tax_rate = valuation.bases.policy_tax_rate(group.name, valuation.date)
    risk_free_bel = block.flows.value(OUTGO, valuation.bases.risk_free(valuation.date, tax_rate))
    held = participating_liability(
        block, vsa, group.opening.value("cumulative_losses"), risk_free_bel
    )
    values, rates = held.values, bonus_rates(group, valuation.date)
    declared_rate = rates.declared_rate if block.months_to_declaration == 0 else 0.0
    if not block.flows.flows:
        outcome = "no policies"
    elif held.adequacy_addition:
        outcome = "adequacy threshold"
    else:
        outcome = "supportable" if values.rate else "no bonus is supportable"
    row = {
        "product_group": group.name,
        "bonus_rate": values.rate,
        "cost_of_bonus": values.cost_of_bonus,
        "shareholder_profit": values.shareholder_profit,
        "terminal_rate": rates.terminal_rate,
        "declared_rate": declared_rate,
        "cost_of_declared_bonus": block.at(declared_rate).cost_of_bonus,
        "risk_free_bel": risk_free_bel,
        "loss": held.loss,
        "cumulative_losses": held.cumulative_losses,
        "outcome": outcome,
    }
    return row, group.components(
        projected_cash_flows=values.bel,
        future_bonuses=values.future_bonuses,
        future_profits=values.future_profits + held.adequacy_addition,
    )


STAGES = (
    Stage(
        "participating",
        {
            "bonuses": "The supportable bonus and its cost, beside the declared one.",
            "participating_components": "The parts of each participating liability.",
        },
        (*GROUP_READS, "vsa"),
        solve_bonuses,
        has_participating,
        lambda _: (_SUPPORTED,),
    ),
)
