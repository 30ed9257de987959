-- Disability income benefits that are being paid, though their status says otherwise. A listing in
-- which every row is in force has no statuses. One row per row of the listing.
with listed as (
    select * from policies
    union all by name
    select * from exited_policies
)

select
    listed.file,
    listed.line,
    concat_ws('/', listed.policy_id, nullif(listed.benefit_id, '')) as key,
    concat('status ', listed.status, ', claim ', min(claim_id), ' is in payment') as value,
    listed.sum_insured * listed.policy_count as sum_insured
from listed
inner join claims
    on
        listed.policy_id = claims.policy_id
        and listed.product = claims.product
        and claims.benefit_id in ('', listed.benefit_id)
inner join products on listed.product = products.product
where
    products.kind = 'disability_income'
    and claims.status = 'in_payment'
    and listed.status in ('in_force', 'paid_up', 'died')
    and exists (
        select 1 from listed as other
        where other.status != 'in_force'
    )
group by
    listed.file, listed.line, listed.policy_id, listed.benefit_id, listed.status,
    listed.sum_insured, listed.policy_count
-- Of several policies on one row, only some may be on claim.
having listed.status = 'died' or sum(claim_count) >= listed.policy_count
