-- One row per fund, product group (where the ledger names one) and account.
select
    fund,
    product_group,
    account,
    sum(amount) as amount
from ledger
group by all
order by all
