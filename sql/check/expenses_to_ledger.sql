-- The cost centres' expenses beside the ledger's. One row.
with posted as (
    select coalesce(sum(ledger.amount), 0) as amount
    from ledger
    inner join accounts on ledger.account = accounts.account
    where accounts.role = 'expenses'
),

spent as (
    select
        coalesce(sum(amount), 0) as amount,
        min(file) as file
    from expenses
)

select
    'expenses' as item,
    spent.amount as expected,
    posted.amount as actual,
    getvariable('tolerance') as tolerance,
    spent.file
from spent
cross join posted
