-- The ledger's cash flows on insurance contracts, and the expenses allocated to them that are
-- fulfilment cash flows; debits positive. One row per product group and role.
with cash as (
    select
        posted.product_group,
        posted.role,
        posted.amount
    from ledger_cash_flows as posted
    inner join product_groups on posted.product_group = product_groups.product_group
    where product_groups.method != 'investment_contract'
    union all
    -- Participating policy owners bear every expense that is allocated to them.
    select
        allocated.product_group,
        allocated.category || '_expenses' as role,
        allocated.amount
    from expense_allocation as allocated
    inner join product_groups on allocated.product_group = product_groups.product_group
    where
        allocated.source = 'actual'
        and product_groups.method != 'investment_contract'
        and (allocated.is_attributable or product_groups.method = 'participating')
)

select
    product_group,
    role,
    cast(sum(amount) as decimal(18, 2)) as amount
from cash
group by product_group, role
having sum(amount) != 0
order by product_group, role
