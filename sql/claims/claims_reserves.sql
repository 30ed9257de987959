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
    fund,
    product_group,
    side,
    reserve,
    round(amount, 2)::decimal(18, 2) as amount
from sides
inner join product_groups using (product_group)
where side = 'gross' or sides.amount <> 0
order by fund, product_group, side, reserve
