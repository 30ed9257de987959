-- The parts that add up to each policy liability. The reinsured side is gross less net, so a
-- positive amount there is an asset. One row per product group, side and component.
with reserves as (
    select
        product_group,
        side,
        'claims_reserves' as component,
        sum(amount) as amount
    from claims_reserves
    group by all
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
    fund,
    product_group,
    side,
    component,
    amount::decimal(18, 2) as amount
from parts
inner join product_groups using (product_group)
order by product_group, side, component
