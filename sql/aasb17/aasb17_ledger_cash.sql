-- The ledger's cash flows on insurance contracts, and the expenses allocated to them that are
-- fulfilment cash flows; debits positive. One row per product group and role.
with cash as (
    select * from ledger_cash_flows
    union all by name
    -- Participating policy owners bear every expense that is allocated to them.
    select
        product_group,
        expense_allocation.category || '_expenses' as role,
        amount
    from expense_allocation
    inner join product_groups using (product_group)
    where source = 'actual' and (is_attributable or method = 'participating')
)

select
    product_group,
    role,
    sum(amount)::decimal(18, 2) as amount
from cash
inner join product_groups using (product_group)
where method != 'investment_contract'
group by all
having sum(amount) != 0
order by product_group, role
