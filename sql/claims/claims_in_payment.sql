-- One row per claim in course of payment. Those that end together are valued together, so that
-- their matrices are mostly full.
select
    claims.*, -- noqa: AM04
    products.product_group
from claims
inner join products on claims.product = products.product
where claims.status = 'in_payment'
order by claims.benefit_end_date, claims.claim_id
