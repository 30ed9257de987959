-- The cost of each group's guarantees or profit share over its scenarios, which is in the BEL, with
-- its standard error; and the reserves at a CTE level, which are not. One row per product group.
with every_group as (
    select * from accumulated_guarantees
    union all by name
    select * from participating_guarantees
)

select
    fund,
    product_group,
    kind,
    scenario_source,
    scenarios,
    cost,
    standard_error,
    cte_level,
    component_reserve,
    net_requirement,
    deferred_acquisition_costs,
    whole_contract_reserve
from every_group
inner join product_groups using (product_group)
order by product_group
