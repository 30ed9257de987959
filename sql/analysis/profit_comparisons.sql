-- Profit after tax beside its budget (or else last year's forecast), the same period a year ago and
-- the whole of last year. What is not known is null. One row per fund and source of profit.
with figures as (
    select
        *,
        'actual' as benchmark
    from analysis_of_profit
    union all by name
    select
        benchmark,
        fund,
        name as source,
        amount::decimal(18, 2) as amount
    from profit_benchmarks
    where benchmark != 'prior_return' and exists (select 1 from analysis_of_profit)
),

known as (
    select
        fund,
        min(benchmark) filter (where benchmark in ('budget', 'forecast')) as budget_origin,
        bool_or(benchmark = 'prior_period') as has_prior_period,
        bool_or(benchmark = 'prior_year') as has_prior_year
    from figures
    group by fund
),

totals as (
    select
        fund,
        source,
        min(position) as first_position,
        sum(if(benchmark = 'actual', amount, 0)) as actual,
        sum(if(benchmark in ('budget', 'forecast'), amount, 0)) as budget,
        sum(if(benchmark = 'prior_period', amount, 0)) as prior_period,
        sum(if(benchmark = 'prior_year', amount, 0)) as prior_year
    from figures
    group by all
)

select
    fund,
    source,
    actual,
    if(budget_origin is null, null, budget) as budget,
    budget_origin,
    if(budget_origin is null, null, actual - totals.budget) as variance,
    if(has_prior_period, prior_period, null) as prior_period,
    if(has_prior_year, prior_year, null) as prior_year
from totals
inner join known using (fund)
order by fund, first_position, source
