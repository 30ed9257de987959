-- The largest claim that the extracts list, now or at the opening date. One row per product group.
with costs as (
    select
        product,
        abs(amount) as amount
    from claims
    union all
    select
        product,
        abs(amount) as amount
    from opening_claims
    union all
    select
        product,
        gross as amount
    from open_claim_values
)

select
    product_group,
    max(amount)::double as amount
from costs
inner join products using (product)
group by product_group
