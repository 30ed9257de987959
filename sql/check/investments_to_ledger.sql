-- The asset pools' income and closing value beside the ledger's. One row per role and fund.
with entries as (
    select
        unnest(['investment_income', 'investments']) as role,
        fund,
        unnest([income, closing_value]) as expected,
        0 as actual,
        file,
        line
    from investments
    union all
    select
        role,
        fund,
        0 as expected,
        if(role = 'investments', amount, -amount) as actual,
        file,
        null as line
    from ledger
    inner join accounts using (account)
    where role in ('investments', 'investment_income')
)

select
    concat(role, ' / ', fund) as item,
    sum(expected) as expected,
    sum(actual) as actual,
    getvariable('tolerance') as tolerance,
    first(file order by line nulls last, file) as file,
    min(line) as line
from entries
group by role, fund
