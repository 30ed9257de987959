-- The measures that expenses are shared by: in force at the valuation date, or in the year to date.
-- One row per product group. A policy is a row of the extract times its count.
with sales as (
    -- Without a new business extract, the year's sales are those still in force.
    select * from new_business
    union all by name
    select * from policies
    where not exists (select 1 from new_business)
),

measures as (
    select
        product,
        policy_count as policies_in_force,
        policy_count * unless_paid_up(status, annual_premium) as premium_in_force,
        policy_count * sum_insured as sum_insured,
        policy_count * account_balance as account_balances
    from policies
    cross join valuation_dates
    where commencement_date <= valuation_date and coalesce(expiry_date > valuation_date, true)
    union all by name
    select
        product,
        policy_count as new_policies,
        policy_count * (annual_premium + single_premium) as new_premium,
        policy_count * sum_insured as new_sum_insured
    from sales
    cross join valuation_dates
    where commencement_date between opening_date + 1 and valuation_date
    union all by name
    select
        product,
        if(reported_date > opening_date, claim_count, 0) as claims_reported,
        if(status in ('pending', 'admitted', 'in_payment'), claim_count, 0) as open_claims
    from claims
    cross join valuation_dates
    where amount >= 0 -- A reduced estimate is not another claim.
)

select
    product_group,
    coalesce(sum(columns(measures.* exclude (product))::decimal(24, 6)), 0)
from product_groups
left join products using (product_group)
left join measures using (product)
group by product_group
order by product_group
