-- Claims reserves, with the reinsurer's share before impairment.
-- One row per product group, side and reserve.
with valued as (
    select * from open_claim_values
    union all by name
    select
        *,
        'ibnr' as reserve
    from ibnr_totals
),

sides as (
    select
        product_group,
        reserve,
        unnest(['gross', 'reinsured']) as side,
        unnest([sum(gross::decimal(24, 6)), sum(reinsured::decimal(24, 6))]) as amount
    from valued
    group by product_group, reserve
)

select
    product_groups.fund,
    sides.product_group,
    sides.side,
    sides.reserve,
    round(sides.amount, 2)::decimal(18, 2) as amount
from sides
inner join product_groups on sides.product_group = product_groups.product_group
where sides.side = 'gross' or sides.amount <> 0
order by product_groups.fund, sides.product_group, sides.side, sides.reserve
