-- The value of the benefits on one product group's claims in payment. One row.
select
    coalesce(sum(benefits order by claim_id), 0) as gross,
    coalesce(sum(reinsured order by claim_id), 0) as reinsured
from open_claim_values
where product_group = $1 and reserve = 'cicp'
