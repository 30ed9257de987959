-- The fund-wide balances that the valuation owns, as credits: deferred tax, the own credit reserve,
-- expenses that other funds have paid for this one, and manual adjustments.
-- One row per fund and item.
with movements as (
    select * from opening_position
    where
        item in (
            'deferred_tax', 'own_credit_reserve', 'recharges', 'adjustment_assets',
            'adjustment_liabilities', 'adjustment_policy_liabilities'
        )
    union all by name
    select
        fund,
        unnest(['deferred_tax', 'own_credit_reserve']) as item,
        unnest([deferred_tax_expense + own_credit_tax, own_credit_gain - own_credit_tax]) as amount
    from liability_movements
    union all by name
    select * replace ('recharges' as item) from operating_items
    where source = 'allocation' or item = 'expenses'
    union all by name
    select
        fund,
        'recharges' as item,
        -amount as amount
    from ledger_balances
    where role in ('expenses', 'recharges_settled')
    union all by name
    select * replace (-amount as amount) from adjustments
    where not is_flow
)

select
    fund,
    item,
    sum(amount)::decimal(18, 2) as amount
from movements
group by all
order by fund, item
