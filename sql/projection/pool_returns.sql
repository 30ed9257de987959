-- Each asset pool's return for the year to date, before tax: as the investments extract gives it,
-- and with its share of any difference between the extract's income and the ledger's.
-- One row per asset pool.
with pools as (
    select
        *,
        (opening_value + closing_value - income) / 2 as mean_assets
    from investments
),

ledger_income as (
    select
        fund,
        -sum(amount) as income
    from ledger
    inner join accounts using (account)
    where role = 'investment_income'
    group by fund
),

fund_gaps as (
    select
        fund,
        (coalesce(any_value(ledger_income.income), 0) - sum(pools.income))
        / nullif(sum(mean_assets order by asset_pool), 0) as rate
    from pools
    left join ledger_income using (fund)
    group by fund
)

select
    asset_pool,
    fund,
    coalesce(return_rate, income / nullif(mean_assets, 0), 0) as actual_return,
    actual_return + coalesce(fund_gaps.rate, 0) as ledger_return
from pools
inner join fund_gaps using (fund)
order by asset_pool
