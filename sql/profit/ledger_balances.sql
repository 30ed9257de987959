-- The trial balance by the role of its accounts, debits positive. One row per fund and role.
select
    ledger.fund,
    accounts.role,
    cast(sum(ledger.amount) as decimal(18, 2)) as amount
from ledger
inner join accounts on ledger.account = accounts.account
group by ledger.fund, accounts.role
order by ledger.fund, accounts.role
