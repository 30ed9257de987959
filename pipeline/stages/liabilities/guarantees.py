"""A group's scenarios, and the row in which the cost of its guarantees is published."""

from math import ceil

from pipeline.actuarial import scenarios
from pipeline.actuarial.guarantees import Outcomes, guarantee_reserve
from pipeline.actuarial.scenarios import Guarantees
from pipeline.ingest.scenarios import read_scenarios
from pipeline.stages.projection.group import Group, Row
from pipeline.stages.projection.scenarios import over_returns as over_returns
from pipeline.warehouse.store import MONEY

GUARANTEE_COLUMNS = {
    **dict.fromkeys(("product_group", "kind", "scenario_source"), "varchar"),
    "scenarios": "int",
    **dict.fromkeys(("cost", "standard_error"), MONEY),
    "cte_level": "double",
    **dict.fromkeys(("component_reserve", "net_requirement"), MONEY),
    **dict.fromkeys(("deferred_acquisition_costs", "whole_contract_reserve"), MONEY),
}


def guarantees_of(group: Group) -> Guarantees | None:
    """None where the basis asks for none, or there is no policy left to have one."""
    assumed = group.valuation.office.basis(group.valuation.date).group(group.name).guarantees
    return assumed if group.flows.all("best_estimate").flows else None


def return_scenarios(group: Group, assumed: Guarantees) -> scenarios.Returns:
    if assumed.scenario_file is None:
        return scenarios.LognormalReturns(assumed.volatility or 0, assumed.scenarios, assumed.seed)
    office, day = group.valuation.office, group.valuation.date
    years = ceil(group.flows.all("best_estimate").months / 12)
    return scenarios.GivenReturns(
        read_scenarios(office, assumed.scenario_file, day, "return", years)
    )


def guarantee_row(
    group: Group, kind: str, assumed: Guarantees, outcomes: Outcomes, deferred_costs: float = 0.0
) -> Row:
    """`deferred_costs` are those held, which have already been tested for recoverability."""
    net_costs, level = outcomes.costs - outcomes.margins, assumed.cte_level
    whole = guarantee_reserve(net_costs, level, deferred_costs, deferred_costs)
    return {
        "product_group": group.name,
        "kind": kind,
        "scenario_source": assumed.scenario_file or f"generated from seed {assumed.seed}",
        "scenarios": len(net_costs),
        "cost": outcomes.cost,
        "standard_error": outcomes.standard_error,
        "cte_level": level,
        "component_reserve": guarantee_reserve(outcomes.costs, level).guarantee_reserve,
        "net_requirement": whole.net_requirement,
        "deferred_acquisition_costs": whole.deferred_acquisition_costs,
        "whole_contract_reserve": whole.guarantee_reserve,
    }


def cost_component(rows: list[Row]) -> dict[str, float]:
    """The liability component of a group's row, if it has one."""
    return {"cost_of_guarantees": rows[0]["cost"]} if rows else {}
