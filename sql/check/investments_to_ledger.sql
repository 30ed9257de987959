-- The asset pools' income and closing value beside the ledger's. One row per role and fund.
with entries as (
    select
        'investment_income' as role,
        fund,
        income as expected,
        0 as actual,
        file,
        line
    from investments
    union all
    select
        'investments' as role,
        fund,
        closing_value as expected,
        0 as actual,
        file,
        line
    from investments
    union all
    select
        accounts.role,
        ledger.fund,
        0 as expected,
        if(accounts.role = 'investments', ledger.amount, -ledger.amount) as actual,
        ledger.file,
        null as line
    from ledger
    inner join accounts on ledger.account = accounts.account
    where accounts.role in ('investments', 'investment_income')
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
