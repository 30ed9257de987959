-- How much of the gross liability was worked twice, without signs. One row per component.
-- Projected cash flows count only for the benefits in the sample, by their share of the BELs.
with agreed as (
    select * from assurance_figures
    where passed and component is not null
),

sampled as (
    select
        product_group,
        sum(abs(published)::decimal(28, 6)) as bel
    from agreed
    inner join products on agreed.subject = products.product
    where family = 'projection'
    group by product_group
),

projected as (
    select
        product_group,
        sum(abs(bel)::decimal(28, 6)) as bel
    from policy_values
    group by product_group
),

by_group as (
    select
        component,
        abs(amount) as amount,
        case
            when
                exists (
                    select 1 from agreed
                    where
                        family != 'projection'
                        and subject = components.product_group
                        and agreed.component = components.component
                )
                then 1
            when component = 'projected_cash_flows' then sampled.bel / nullif(projected.bel, 0)
        end as share
    from liability_components as components
    left join sampled using (product_group)
    left join projected using (product_group)
    where side = 'gross'
)

select
    component,
    sum(amount)::decimal(18, 2) as amount,
    sum((amount * coalesce(share, 0))::decimal(18, 2))::decimal(18, 2) as worked_twice
from by_group
group by component
order by component
