-- The trial balance, debits positive. One row per fund, product group (if it names one) and role.
select
    fund,
    product_group,
    role,
    sum(amount) as amount
from ledger
inner join accounts using (account)
group by fund, product_group, role
order by fund, product_group, role
