-- Open claims under a quota share that have no ceded share. A blank share reads as nil, which would
-- drop the reinsurer's part of the reserves. One row per product with any.
with unceded as (
    select * from claims
    where status in ('pending', 'in_payment') and ceded_share = 0
),

covered as (
    select product
    from unceded
    inner join products using (product)
    inner join treaties using (treaty)
    where treaties.kind = 'quota_share' and treaties.share > 0
    union all
    select unceded.product
    from unceded
    inner join cessions using (product)
    left join policies using (policy_id, benefit_id)
    where
        is_todays and retention is null and share > 0
        and incidence_date >= covered_from and incidence_date < covered_before
        -- A policy that has left counts only if the treaty took it whenever it commenced.
        and coalesce(commencement_date, '0001-01-01') >= commenced_from
        and coalesce(commencement_date, incidence_date) < commenced_before
)

select
    product,
    count(*) as claims
from covered
group by product
order by product
