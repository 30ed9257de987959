-- The amounts that statement lines are made of, debits positive. One row per fund and item.
with items as (
    select
        fund,
        item,
        amount
    from operating_items
    union all
    select
        fund,
        role as item,
        amount
    from ledger_balances
    where
        role in (
            'cash', 'investments', 'receivables', 'other_assets', 'claims_payable',
            'current_tax_payable', 'other_liabilities', 'share_capital', 'bonuses_paid'
        )
    union all
    select
        fund,
        case
            when item != 'deferred_tax' then item
            when amount < 0 then 'deferred_tax_asset'
            else 'deferred_tax_liability'
        end as item,
        -amount as amount
    from fund_balances
    union all
    select
        fund,
        unnest(['gross_bel', 'gross_future_bonuses', 'gross_future_profits']) as item,
        unnest([-bel, -future_bonuses, -future_profits]) as amount
    from policy_liabilities
    where side = 'gross'
    union all
    select
        fund,
        unnest([
            if(method = 'investment_contract', 'investment_contracts', 'insurance_liabilities'),
            'reinsurance_asset',
            'own_credit_loss'
        ]) as item,
        unnest([
            -closing_gross,
            closing_reinsured,
            own_credit_tax - own_credit_gain
        ]) as amount
    from liability_movements
    union all
    select
        fund,
        unnest(['declared_bonuses', 'bonuses_declared']) as item,
        unnest([-cost_of_declared_bonus, cost_of_declared_bonus]) as amount
    from participating_profit
    union all
    select
        fund,
        account as item,
        -closing as amount
    from retained_profits
)

select
    fund,
    item,
    cast(sum(amount) as decimal(18, 2)) as amount
from items
group by fund, item
order by fund, item
