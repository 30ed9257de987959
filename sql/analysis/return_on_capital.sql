-- Profit after tax over opening capital. Shareholders' capital is share capital and their retained
-- profits. Policy owners' is their retained profits, and their profit is without the cost of
-- supportable bonuses. One row per fund (or total) and owner.
with parts as (
    select
        fund,
        if(account like '%policy_owners', 'policy_owners', 'shareholders') as owner,
        allocated as profit,
        opening as capital
    from retained_profits
    union all
    select
        fund,
        'shareholders' as owner,
        0 as profit,
        -amount as capital
    from ledger_balances
    where role = 'share_capital'
    union all
    select
        fund,
        'policy_owners' as owner,
        -cost_of_bonus - bonuses_paid as profit,
        0 as capital
    from participating_profit
),

totals as (
    select
        coalesce(fund, 'total') as fund_name,
        owner,
        sum(profit) as profit,
        sum(capital) as capital
    from parts
    group by grouping sets ((fund, owner), (owner))
)

select
    fund_name as fund,
    owner,
    profit,
    capital,
    if(capital > 0, profit / capital, null) as return_rate,
    return_rate * 12 / months_elapsed as annualised_rate,
    earlier.amount as prior_year_rate
from totals
cross join valuation_dates
left join profit_benchmarks as earlier
    on
        earlier.benchmark = 'prior_return'
        and totals.fund_name = earlier.fund
        and totals.owner = earlier.name
where profit != 0 or capital != 0
order by fund_name = 'total', fund_name, owner
