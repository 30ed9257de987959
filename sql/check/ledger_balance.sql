-- The ledger's debits and credits. One row per fund.
select
    fund as item,
    sum(greatest(amount, 0)) as expected,
    sum(greatest(-amount, 0)) as actual,
    getvariable('tolerance') as tolerance,
    min(file) as file
from ledger
group by fund
