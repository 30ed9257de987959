-- The ledger, and the year's expenses as delivered and as allocated, debits positive.
-- One row per source, fund, product group and account.
with entries as (
    select
        'ledger' as source,
        fund,
        product_group,
        account,
        amount
    from ledger
    union all by name
    select
        'expenses' as source,
        fund,
        amount
    from expenses
    union all by name
    select
        'allocation' as source,
        fund,
        amount
    from expense_allocation as allocated
    where allocated.source = 'actual'
)

select
    source,
    fund,
    product_group,
    account,
    sum(amount) as amount
from entries
group by all
order by all
