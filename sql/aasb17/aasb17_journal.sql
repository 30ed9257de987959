-- The entries that take the ledger's insurance cash flows to AASB 17's measurement. They stand in
-- place of Margin on Services' entries for insurance contracts. `account` is blank where no role in
-- accounts.yaml fits the item. One row per fund, entry and item.
with moved as (
    select
        fund,
        step in ('premiums', 'acquisition_paid', 'claims_paid') as is_cash,
        if(side = 'gross', 'issued_', 'held_') || step as item,
        if(side = 'gross', 'insurance_liabilities', 'reinsurance_asset') as contracts,
        amount
    from aasb17_movements
    where paragraph = 100 and step not in ('opening', 'closing')
),

legs as (
    select
        fund,
        if(is_cash, 'cash_flows', 'measurement') as entry,
        contracts as item,
        -amount as amount
    from moved
    union all
    select
        fund,
        'measurement' as entry,
        item,
        amount
    from moved
    where not is_cash
    union all
    select
        product_groups.fund,
        'cash_flows' as entry,
        cash.role as item,
        -cash.amount as amount
    from aasb17_ledger_cash as cash
    inner join product_groups on cash.product_group = product_groups.product_group
    union all
    select
        product_groups.fund,
        'cash_flows' as entry,
        'fee_revenue' as item,
        cash.amount
    from aasb17_ledger_cash as cash
    inner join product_groups on cash.product_group = product_groups.product_group
    where cash.role = 'fees_deducted'
    union all
    select
        fund,
        'deferred_tax' as entry,
        unnest(['deferred_tax_asset', 'deferred_tax_expense']) as item,
        unnest([1, -1]) * if(moment = 'closing', deferred_tax_asset, -deferred_tax_asset) as amount
    from aasb17_positions
),

codes as (
    select
        role,
        min(account) as account
    from accounts
    group by role
)

select
    legs.fund,
    legs.entry,
    codes.account,
    legs.item,
    greatest(sum(legs.amount), 0)::decimal(18, 2) as debit,
    greatest(-sum(legs.amount), 0)::decimal(18, 2) as credit
from legs
left join codes on legs.item = codes.role
group by legs.fund, legs.entry, codes.account, legs.item
having sum(legs.amount) != 0
order by legs.fund, legs.entry, legs.item
