-- The cost centres' expenses beside the ledger's. One row.
with posted as (
    select coalesce(sum(amount), 0) as amount
    from ledger
    inner join accounts using (account)
    where role = 'expenses'
)

select
    'expenses' as item,
    coalesce(sum(amount), 0) as expected,
    (select posted.amount from posted) as actual,
    getvariable('tolerance') as tolerance,
    min(file) as file
from expenses
