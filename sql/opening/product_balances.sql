-- Runs on what the last year end handed over. One row per product that had any business then.
with held as (
    select
        product,
        if(commencement_date <= $1, account_balance * policy_count, 0) as account_balance
    from policies
    union all by name
    select
        product,
        gross as gross_reserve,
        reinsured as reinsured_reserve,
        if(reserve = 'cicp', benefits, 0) as gross_in_payment,
        if(reserve = 'cicp', reinsured, 0) as reinsured_in_payment
    from open_claim_values
    union all by name
    select
        product,
        instalment * (1 - days_elapsed / days_covered) as unearned_premium,
        profit_share
    from scheme_years
    union all by name
    select product from cash_flows
    where basis = 'best_estimate'
    union all by name
    select product from claims
)

-- Decimals, so that sums do not depend on the order of the rows.
select
    product,
    coalesce(sum(columns(* exclude (product))::decimal(28, 8)), 0)::double
from held
group by product
order by product
