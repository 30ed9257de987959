-- One row per asset pool. Its return is weighted by twice its mean assets.
select
    pools.fund,
    asset_pool as name,
    opening_value,
    income,
    actual_return,
    ledger_return,
    greatest(opening_value + closing_value - income, 0.01) as weight,
    (
        select count(*) from product_groups
        where product_groups.asset_pool = pools.asset_pool
    ) != 1 as is_shared
from investments as pools
inner join pool_returns using (asset_pool)
order by asset_pool
