-- Profit after tax beside its budget (or else last year's forecast), the same period a year ago and
-- the whole of last year. What is not known is null. One row per fund and source of profit.
with figures as (
    select
        'actual' as benchmark,
        fund,
        source,
        position,
        amount
    from analysis_of_profit
    union all by name
    select
        benchmark,
        fund,
        name as source,
        cast(amount as decimal(18, 2)) as amount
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
    group by fund, source
)

select
    totals.fund,
    totals.source,
    totals.actual,
    if(known.budget_origin is null, null, totals.budget) as budget,
    known.budget_origin,
    if(known.budget_origin is null, null, totals.actual - totals.budget) as variance,
    if(known.has_prior_period, totals.prior_period, null) as prior_period,
    if(known.has_prior_year, totals.prior_year, null) as prior_year
from totals
inner join known on totals.fund = known.fund
order by totals.fund, totals.first_position, totals.source
