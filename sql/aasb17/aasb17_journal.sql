-- The entries that take the ledger's insurance cash flows to AASB 17's measurement. They stand in
-- place of Margin on Services' entries for insurance contracts. `account` is blank where no role in
-- accounts.yaml fits the item. One row per fund, entry and item.
with legs as (
    -- A cash flow has one leg here, and its other in the ledger's cash below.
    select
        fund,
        if(step in ('premiums', 'acquisition_paid', 'claims_paid'), 'cash_flows', 'measurement')
            as entry,
        unnest(if(
            side = 'gross',
            ['insurance_liabilities', 'issued_' || step],
            ['reinsurance_asset', 'held_' || step]
        )) as item,
        unnest([-amount, if(entry = 'cash_flows', 0, amount)]) as amount
    from aasb17_movements
    where paragraph = 100 and step not in ('opening', 'closing')
    union all
    select
        product_groups.fund,
        'cash_flows' as entry,
        unnest([cash.role, 'fee_revenue']) as item,
        unnest([-cash.amount, if(cash.role = 'fees_deducted', cash.amount, 0)]) as amount
    from aasb17_ledger_cash as cash
    inner join product_groups on cash.product_group = product_groups.product_group
    union all
    select
        fund,
        'deferred_tax' as entry,
        unnest(['deferred_tax_asset', 'deferred_tax_expense']) as item,
        unnest([1, -1]) * if(moment = 'closing', deferred_tax_asset, -deferred_tax_asset) as amount
    from aasb17_positions
)

select
    legs.fund,
    legs.entry,
    (
        select min(accounts.account) from accounts
        where accounts.role = legs.item
    ) as account,
    legs.item,
    greatest(sum(legs.amount), 0)::decimal(18, 2) as debit,
    greatest(-sum(legs.amount), 0)::decimal(18, 2) as credit
from legs
group by legs.fund, legs.entry, legs.item
having sum(legs.amount) != 0
order by legs.fund, legs.entry, legs.item
