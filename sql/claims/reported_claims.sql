-- Group $1's claims since its first origin, or all of them if it has none. One row per product.
select
    product,
    count(*) as claims,
    sum(if(remaining_cost > 0, remaining_cost, 0))::double as cost,
    sum(if(remaining_cost > 0, remaining_ceded_cost, 0))::double as ceded_cost
from claim_costs as costs
left join origin_periods on costs.product_group = origin_periods.product_group and origin = 0
where costs.product_group = $1 and (origin_start is null or incidence_date >= origin_start)
group by product
order by product
