-- The premium of the increases on the products $1, and the commission paid. One row per product.
with paid as (
    select
        policy_id,
        benefit_id,
        product,
        sum(initial_commission)::double as commission
    from policy_cash
    where list_contains($1::varchar[], product)
    group by all
)

select
    product,
    (select count(*) from policy_cash) > 0 as has_cash,
    sum(policy_count * greatest(premium, 0) order by benefit_number) as premium,
    coalesce(sum(commission * commission_share order by benefit_number), 0) as paid
from increased_benefits
left join paid using (policy_id, benefit_id, product)
where list_contains($1::varchar[], product)
group by product
order by product
