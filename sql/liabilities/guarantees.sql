-- The cost of each group's guarantees or profit share over its scenarios, which is in the BEL, with
-- its standard error; and the reserves at a CTE level, which are not. One row per product group.
with every_group as (
    select * from accumulated_guarantees
    union all by name
    select * from participating_guarantees
)

select
    product_groups.fund,
    every_group.product_group,
    every_group.kind,
    every_group.scenario_source,
    every_group.scenarios,
    every_group.cost,
    every_group.standard_error,
    every_group.cte_level,
    every_group.component_reserve,
    every_group.net_requirement,
    every_group.deferred_acquisition_costs,
    every_group.whole_contract_reserve
from every_group
inner join product_groups on every_group.product_group = product_groups.product_group
order by every_group.product_group
