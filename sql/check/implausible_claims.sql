-- Products of which most claims are far from their cover or, with none to go by, from any usual
-- size. An income claim may cost many years' benefit, or a few days'. One row per file and product.
with tested as (
    select
        *,
        amount / claim_count as each_claim,
        coalesce(
            each_claim > if(claim_type = 'income', 50, 20) * cover * greatest(policy_count, 1)
            -- A model point with a fractional count has fractions of claims.
            or (is_whole and each_claim < cover / if(claim_type = 'income', 100, 200)),
            each_claim >= 5e6
        ) as is_doubtful
    from claimed_cover
    where amount > 0 and claim_count > 0
)

select
    file,
    min(line) filter (where is_doubtful) as line,
    product as key,
    concat(count(*) filter (where is_doubtful), ' of ', count(*), ' claims on ', product) as value,
    sum(amount) as sum_insured
from tested
group by file, product
having count(*) filter (where is_doubtful) > count(*) / 2
