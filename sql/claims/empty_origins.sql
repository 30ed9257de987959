-- Origins on the chain ladder that have no claims yet, and so no IBNR, though some of their claims
-- should be still to come. Origins are taken to be of one size, and `missed_share` is this one's
-- part of all that the pattern leaves unreported. One row per such origin.
with origins as (
    select
        *,
        greatest(1 - 1 / to_ultimate, 0) as unreported_share,
        min(origin_start) filter (where reported > 0)
            over (partition by product_group) as first_with_claims
    from ibnr_by_origin
)

select
    product_group,
    origin_end,
    unreported_share
    / nullif(sum(unreported_share) over (partition by product_group), 0) as missed_share
from origins
-- There may have been no business before the first claim, and there was none with no premium.
where
    coalesce(origin_start >= first_with_claims, true)
    and coalesce((
        select sum(earned.amount) > 0 from earned_premiums as earned
        where
            earned.product_group = origins.product_group
            and earned.period_start <= origins.origin_end
            and earned.period_end >= origins.origin_start
    ), true)
qualify method = 'chain_ladder' and reported = 0 and missed_share > 0
order by product_group, origin_end
