-- The published value of the benefits on claims in payment. One row per product group with any.
select
    product_group,
    sum(benefits order by claim_id) as benefits
from open_claim_values
where reserve = 'cicp'
group by product_group
