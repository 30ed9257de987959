-- Operating items, debits positive. One row per fund, group, class, item, account and origin.
select
    fund,
    product_group,
    class,
    item,
    account,
    source = 'adjustment' as is_adjustment,
    sum(amount) as amount
from operating_items
group by all
order by all
