-- Group $1's claims since its first origin, or all of them if it has none. One row per day of
-- incidence.
select
    incidence_date,
    sum(remaining_cost)::double as cost,
    sum(remaining_ceded_cost)::double as ceded_cost
from claim_costs as costs
left join origin_periods on costs.product_group = origin_periods.product_group and origin = 0
where
    costs.product_group = $1 and remaining_cost > 0
    and (origin_start is null or incidence_date >= origin_start)
group by incidence_date
order by incidence_date
