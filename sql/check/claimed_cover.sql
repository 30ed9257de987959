-- Each claim on an individual benefit with that benefit's cover for one policy, which is null where
-- no listing has it, and for a scheme. One row per claim.
with listed as (
    select * from policies
    union all by name
    select * from exited_policies
    union all by name
    select * from opening_policies
    union all by name
    select * from new_business
),

covers as (
    select
        claim_id,
        max(
            if(returns_price, single_premium, listed.sum_insured + bonuses + account_balance)
        ) as cover,
        max(policy_count) as policy_count,
        bool_and(listed.policy_count = floor(listed.policy_count)) as is_whole
    from claims
    inner join listed
        on
            claims.policy_id = listed.policy_id
            and claims.product = listed.product
            and claims.benefit_id in ('', listed.benefit_id)
    left join products on listed.product = products.product
    group by claim_id
)

select
    claims.*, -- noqa: AM04
    policy_count,
    is_whole,
    if(products.kind = 'group_risk', null, nullif(covers.cover, 0)) as cover
from claims
inner join products using (product)
left join covers using (claim_id)
