-- The parts that add up to each policy liability. The reinsured side is gross less net, so a
-- positive amount there is an asset. One row per product group, side and component.
with reserves as (
    select
        product_group,
        side,
        'claims_reserves' as component,
        sum(amount) as amount
    from claims_reserves
    group by product_group, side
    having side = 'gross' or sum(amount) != 0
),

parts as (
    select * from projected_components
    union all by name
    select * from accumulated_components
    union all by name
    select * from participating_components
    union all by name
    select * from reinsurance_impairment
    union all by name
    select * from reserves
)

select
    product_groups.fund,
    parts.product_group,
    parts.side,
    parts.component,
    cast(parts.amount as decimal(18, 2)) as amount
from parts
inner join product_groups on parts.product_group = product_groups.product_group
order by parts.product_group, parts.side, parts.component
