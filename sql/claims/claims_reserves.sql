-- Claims reserves, with the reinsurer's share before impairment.
-- One row per product group, side and reserve.
with valued as (
    select
        product_group,
        reserve,
        gross,
        reinsured
    from open_claim_values
    union all
    select
        product_group,
        'ibnr' as reserve,
        gross,
        reinsured
    from ibnr_totals
),

totals as (
    select
        product_group,
        reserve,
        sum(gross::decimal(24, 6)) as gross,
        sum(reinsured::decimal(24, 6)) as reinsured
    from valued
    group by product_group, reserve
),

sides as (
    select
        product_group,
        'gross' as side,
        reserve,
        gross as amount
    from totals
    union all
    select
        product_group,
        'reinsured' as side,
        reserve,
        reinsured as amount
    from totals
    where reinsured <> 0
)

select
    product_groups.fund,
    sides.product_group,
    sides.side,
    sides.reserve,
    round(sides.amount, 2)::decimal(18, 2) as amount
from sides
inner join product_groups on sides.product_group = product_groups.product_group
order by product_groups.fund, sides.product_group, sides.side, sides.reserve
