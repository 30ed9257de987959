-- Reported claims by period of incidence and by the lag, in periods, to their report.
-- One row per product group, origin and lag so far: no claims is zero, and the future has no row.
with calendar as (
    -- Joining on the day is many times quicker than joining on a range of dates.
    select
        product_group,
        origin,
        origin_start + unnest(range(origin_end - origin_start + 1))::int as day
    from origin_periods
),

placed as (
    select
        costs.product_group,
        incurred.origin,
        reported.origin as reported_in,
        count(*) as claims,
        sum(cost) as cost
    from claim_costs as costs
    inner join calendar as incurred
        on costs.product_group = incurred.product_group and costs.incidence_date = incurred.day
    inner join calendar as reported
        on costs.product_group = reported.product_group and costs.reported_date = reported.day
    group by all
)

select
    incurred.product_group,
    incurred.origin_start,
    incurred.origin_end,
    reported.origin - incurred.origin as lag,
    reported.origin_end as reported_to,
    coalesce(placed.claims, 0) as claims,
    coalesce(placed.cost, 0) as incremental,
    sum(incremental) over (
        partition by incurred.product_group, incurred.origin order by reported.origin
    ) as cumulative
from origin_periods as incurred
inner join origin_periods as reported
    on incurred.product_group = reported.product_group and incurred.origin <= reported.origin
left join placed
    on
        incurred.product_group = placed.product_group
        and incurred.origin = placed.origin
        and reported.origin = placed.reported_in
order by incurred.product_group, incurred.origin, reported.origin
