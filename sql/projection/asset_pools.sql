-- One row per asset pool. Its return is weighted by twice its mean assets.
select
    pools.fund,
    pools.asset_pool as name,
    pools.opening_value,
    pools.income,
    pool_returns.actual_return,
    pool_returns.ledger_return,
    greatest(pools.opening_value + pools.closing_value - pools.income, 0.01) as weight,
    (
        select count(*) from product_groups
        where product_groups.asset_pool = pools.asset_pool
    ) != 1 as is_shared
from investments as pools
inner join pool_returns on pools.asset_pool = pool_returns.asset_pool
order by pools.asset_pool
