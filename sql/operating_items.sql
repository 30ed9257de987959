-- Everything that makes up the Life Act's operating profit after tax, debits positive: the ledger's
-- flows, with expenses as allocated, and the valuation's own movements. Bonuses paid are left out,
-- as they distribute profit. One row per fund and item.
with posted as (
    select
        ledger.fund,
        case
            when
                accounts.role not in ('deposits', 'withdrawals', 'fees_deducted')
                then accounts.role
            -- Discretionary accounts are insurance contracts, but their deposits are not revenue.
            when product_groups.method = 'accumulation' then 'insurance_deposits'
            else 'investment_deposits'
        end as item,
        ledger.amount
    from ledger
    inner join accounts on ledger.account = accounts.account
    left join product_groups on ledger.product_group = product_groups.product_group
    where accounts.role in (
        'premiums', 'claims', 'surrenders', 'maturities', 'annuities', 'deposits', 'withdrawals',
        'fees_deducted', 'fee_revenue', 'reinsurance_premiums', 'reinsurance_recoveries',
        'reinsurance_commission', 'investment_income', 'other_revenue', 'commission', 'expenses',
        'current_tax'
    )
),

allocated as (
    select
        fund,
        category || '_expenses' as item,
        amount
    from expense_allocation
    where source = 'actual'
),

valued as (
    select
        fund,
        unnest([
            if(
                method = 'investment_contract',
                'investment_contract_increase',
                'insurance_liability_increase'
            ),
            'reinsurance_asset_decrease',
            'deferred_tax_expense'
        ]) as item,
        unnest([
            closing_gross - opening_gross + own_credit_gain,
            opening_reinsured - closing_reinsured,
            deferred_tax_expense
        ]) as amount
    from liability_movements
),

items as (
    select * from posted
    where item != 'expenses' or not exists (select 1 from allocated)
    union all by name
    select * from allocated
    union all by name
    select * from valued
)

select
    fund,
    item,
    cast(sum(amount) as decimal(18, 2)) as amount
from items
group by fund, item
order by fund, item
