-- The balances of the accounts that had commenced by day $1. One row per product with any.
select
    product,
    sum((policy_count * account_balance)::decimal(28, 8)) as balances
from policies
where commencement_date <= $1 and account_balance != 0
group by product
order by product
