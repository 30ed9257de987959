-- Claims in payment whose benefit is far from their policy's. Indexation and partial benefits stay
-- within the limits, and a factor of twelve does not. One row per claim.
select
    file,
    line,
    claim_id as key,
    concat('monthly_benefit ', monthly_benefit, ', yearly sum_insured ' || cover) as value,
    amount as sum_insured
from claimed_cover
where
    status = 'in_payment'
    and monthly_benefit > 0
    and coalesce(12 * monthly_benefit not between cover / 8 and cover * 4, monthly_benefit > 6e4)
