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
        fund,
        'cash_flows' as entry,
        unnest([role, 'fee_revenue']) as item,
        unnest([-amount, if(role = 'fees_deducted', amount, 0)]) as amount
    from aasb17_ledger_cash
    inner join product_groups using (product_group)
    union all
    select
        fund,
        'deferred_tax' as entry,
        unnest(['deferred_tax_asset', 'deferred_tax_expense']) as item,
        unnest([1, -1]) * if(moment = 'closing', deferred_tax_asset, -deferred_tax_asset) as amount
    from aasb17_positions
)

select
    fund,
    entry,
    (
        select min(accounts.account) from accounts
        where accounts.role = legs.item
    ) as account,
    item,
    greatest(sum(amount), 0)::decimal(18, 2) as debit,
    greatest(-sum(amount), 0)::decimal(18, 2) as credit
from legs
group by fund, entry, item
having sum(amount) != 0
order by fund, entry, item
