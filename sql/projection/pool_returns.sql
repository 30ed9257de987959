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
        ledger.fund,
        -sum(ledger.amount) as income
    from ledger
    inner join accounts on ledger.account = accounts.account
    where accounts.role = 'investment_income'
    group by ledger.fund
),

fund_gaps as (
    select
        pools.fund,
        (coalesce(any_value(ledger_income.income), 0) - sum(pools.income))
        / nullif(sum(pools.mean_assets order by pools.asset_pool), 0) as rate
    from pools
    left join ledger_income on pools.fund = ledger_income.fund
    group by pools.fund
)

select
    pools.asset_pool,
    pools.fund,
    coalesce(pools.return_rate, pools.income / nullif(pools.mean_assets, 0), 0) as actual_return,
    actual_return + coalesce(fund_gaps.rate, 0) as ledger_return
from pools
inner join fund_gaps on pools.fund = fund_gaps.fund
order by pools.asset_pool
