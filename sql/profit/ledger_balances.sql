-- The trial balance by the role of its accounts, debits positive. One row per fund and role.
select
    fund,
    role,
    sum(amount)::decimal(18, 2) as amount
from ledger
inner join accounts using (account)
group by all
order by fund, role
