-- The book at the end of day $2, and its sales and claims since day $1. One row per product.
with in_force as (
    select
        product,
        sum(policy_count::decimal(24, 6)) as policies_in_force,
        sum((policy_count * annual_premium)::decimal(24, 6))
        filter (where status != 'paid_up') as premium_in_force,
        sum((policy_count * sum_insured)::decimal(24, 6)) as sum_insured,
        sum((policy_count * account_balance)::decimal(24, 6))
        filter (where account_balance != 0) as account_balances
    from policies
    where commencement_date <= $2 and (expiry_date is null or expiry_date > $2)
    group by product
),

sales as (
    select * from policies
    where (select count(*) from new_business) = 0
    union all by name
    select * from new_business
),

sold as (
    select
        product,
        sum(policy_count::decimal(24, 6)) as new_policies,
        sum((policy_count * (annual_premium + single_premium))::decimal(24, 6)) as new_premium,
        sum((policy_count * sum_insured)::decimal(24, 6)) as new_sum_insured
    from sales
    where commencement_date > $1 and commencement_date <= $2
    group by product
),

claimed as (
    select
        product,
        sum(claim_count::decimal(24, 6)) filter (where reported_date > $1) as claims_reported,
        sum(claim_count::decimal(24, 6))
        filter (where status not in ('closed', 'declined')) as open_claims
    from claims
    where amount >= 0
    group by product
)

select * from in_force
full join sold using (product)
full join claimed using (product)
order by product
