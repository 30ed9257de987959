-- Reported claims by period of incidence and by the lag, in periods, to their report.
-- One row per product group, origin and lag so far: no claims is zero, and the future has no row.
with cells as (
    select
        incurred.product_group,
        incurred.origin_start,
        incurred.origin_end,
        reported.origin - incurred.origin as lag,
        reported.origin_start as reported_from,
        reported.origin_end as reported_to
    from origin_periods as incurred
    inner join origin_periods as reported
        on incurred.product_group = reported.product_group and incurred.origin <= reported.origin
),

-- Joining on the day is many times quicker than joining on a range of dates.
calendar as (
    select
        product_group,
        origin_start,
        origin_start + unnest(range(origin_end - origin_start + 1))::int as day
    from origin_periods
),

placed as (
    select
        claim_costs.product_group,
        incurred.origin_start,
        reported.origin_start as reported_from,
        count(*) as claims,
        sum(claim_costs.cost) as cost
    from claim_costs
    inner join calendar as incurred
        on
            claim_costs.product_group = incurred.product_group
            and claim_costs.incidence_date = incurred.day
    inner join calendar as reported
        on
            claim_costs.product_group = reported.product_group
            and claim_costs.reported_date = reported.day
    group by claim_costs.product_group, incurred.origin_start, reported.origin_start
)

select
    cells.product_group,
    cells.origin_start,
    cells.origin_end,
    cells.lag,
    cells.reported_to,
    coalesce(placed.claims, 0) as claims,
    coalesce(placed.cost, 0) as incremental,
    sum(coalesce(placed.cost, 0)) over (
        partition by cells.product_group, cells.origin_start order by cells.lag
    ) as cumulative
from cells
left join placed
    on
        cells.product_group = placed.product_group
        and cells.origin_start = placed.origin_start
        and cells.reported_from = placed.reported_from
order by cells.product_group, cells.origin_start, cells.lag
