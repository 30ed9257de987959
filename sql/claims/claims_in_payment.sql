-- One row per claim in course of payment. Those that end together are valued together, so that
-- their matrices are mostly full.
select
    claims.*, -- noqa: AM04
    product_group
from claims
inner join products using (product)
where status = 'in_payment'
order by benefit_end_date, claim_id
