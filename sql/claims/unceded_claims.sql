-- Open claims under a quota share that have no ceded share. A blank share reads as nil, which would
-- drop the reinsurer's part of the reserves. One row per product with any.
select
    claims.product,
    count(*) as claims
from claims
inner join products on claims.product = products.product
inner join treaties on products.treaty = treaties.treaty
where
    treaties.kind = 'quota_share' and treaties.share > 0
    and claims.status in ('pending', 'in_payment') and claims.ceded_share = 0
group by claims.product
order by claims.product
