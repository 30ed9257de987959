-- Product $1's benefits that were of another product at the opening date. $2 is its rate of
-- initial commission. One row per benefit.
select
    today.policy_id,
    today.benefit_id,
    today.product,
    'conversions' as kind,
    today.policy_count,
    today.sum_insured as cover,
    today.annual_premium as premium,
    1.0::double as commission_share,
    today.policy_count * today.annual_premium * $2 as assumed_commission,
    today.rowid as benefit_number
from model_points as today
inner join model_points as entered using (policy_id, benefit_id)
where
    today.population = 'in_force' and today.product = $1 and not today.is_new
    and entered.population = 'opening' and entered.product != $1
    and today.claim_id is null and entered.claim_id is null
order by benefit_number
