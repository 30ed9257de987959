-- Open claims under a quota share that have no ceded share. A blank share reads as nil, which would
-- drop the reinsurer's part of the reserves. One row per product with any.
select
    product,
    count(*) as claims
from claims
inner join products using (product)
inner join treaties using (treaty)
where
    treaties.kind = 'quota_share' and treaties.share > 0
    and status in ('pending', 'in_payment') and ceded_share = 0
group by product
order by product
