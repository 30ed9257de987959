-- Claims that have a ceded share, though none of their product's dated treaties was in force when
-- they were incurred. One row per product with any.
select
    product,
    count(*) as claims,
    min(claim_id) as first_claim
from claims
where
    ceded_share > 0 and status != 'declined'
    and product in (
        select cessions.product from cessions
        where cessions.is_todays
    )
    and not exists (
        select 1
        from cessions
        where
            cessions.is_todays and cessions.product = claims.product
            and claims.incidence_date >= cessions.covered_from
            and claims.incidence_date < cessions.covered_before
    )
group by product
order by product
