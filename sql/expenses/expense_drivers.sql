-- The measures that expenses are shared by: in force at the valuation date, or in the year to date.
-- One row per product group. A policy is a row of the extract times its count.
with in_force as (
    select
        products.product_group,
        sum(policies.policy_count::decimal(24, 6)) as policies,
        sum(
            (policies.policy_count * unless_paid_up(policies.status, policies.annual_premium))
            ::decimal(24, 6)
        ) as premium,
        sum((policies.policy_count * policies.sum_insured)::decimal(24, 6)) as sum_insured,
        sum((policies.policy_count * policies.account_balance)::decimal(24, 6)) as balances
    from policies
    inner join products on policies.product = products.product
    cross join valuation_dates as dates
    where
        policies.commencement_date <= dates.valuation_date
        and coalesce(policies.expiry_date > dates.valuation_date, true)
    group by products.product_group
),

-- Without a new business extract, the year's sales are those still in force.
candidates as (
    select
        product,
        commencement_date,
        policy_count,
        annual_premium + single_premium as premium,
        sum_insured
    from new_business
    union all
    select
        product,
        commencement_date,
        policy_count,
        annual_premium + single_premium as premium,
        sum_insured
    from policies
    where not exists (select 1 from new_business)
),

sold as (
    select
        products.product_group,
        sum(candidates.policy_count::decimal(24, 6)) as policies,
        sum((candidates.policy_count * candidates.premium)::decimal(24, 6)) as premium,
        sum((candidates.policy_count * candidates.sum_insured)::decimal(24, 6)) as sum_insured
    from candidates
    inner join products on candidates.product = products.product
    cross join valuation_dates as dates
    where candidates.commencement_date between dates.opening_date + 1 and dates.valuation_date
    group by products.product_group
),

claimed as (
    select
        products.product_group,
        sum(claims.claim_count::decimal(24, 6)) filter (
            where claims.reported_date > dates.opening_date
        ) as reported,
        sum(claims.claim_count::decimal(24, 6)) filter (
            where claims.status in ('pending', 'admitted', 'in_payment')
        ) as still_open
    from claims
    inner join products on claims.product = products.product
    cross join valuation_dates as dates
    where claims.amount >= 0 -- A reduced estimate is not another claim.
    group by products.product_group
)

select
    product_groups.product_group,
    coalesce(in_force.policies, 0) as policies_in_force,
    coalesce(in_force.premium, 0) as premium_in_force,
    coalesce(in_force.sum_insured, 0) as sum_insured,
    coalesce(in_force.balances, 0) as account_balances,
    coalesce(sold.policies, 0) as new_policies,
    coalesce(sold.premium, 0) as new_premium,
    coalesce(sold.sum_insured, 0) as new_sum_insured,
    coalesce(claimed.reported, 0) as claims_reported,
    coalesce(claimed.still_open, 0) as open_claims
from product_groups
left join in_force on product_groups.product_group = in_force.product_group
left join sold on product_groups.product_group = sold.product_group
left join claimed on product_groups.product_group = claimed.product_group
order by product_groups.product_group
