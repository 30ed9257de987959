-- The opening position as statement items, debits positive. One row per fund, group and item.
with held as (
    select
        opened.fund,
        product_group,
        case
            when item = 'cost_of_declared_bonus' then 'declared_bonuses'
            when item = 'deferred_tax'
                then if(opened.amount < 0, 'deferred_tax_asset', 'deferred_tax_liability')
            when item != 'policy_liability' then item
            when side = 'reinsured' then 'reinsurance_asset'
            when method = 'investment_contract' then 'investment_contracts'
            else 'insurance_liabilities'
        end as item,
        if(side = 'reinsured', amount, -amount) as amount
    from opening_position as opened
    left join product_groups using (product_group)
    where opened.item in (
        'policy_liability', 'cost_of_declared_bonus', 'deferred_tax', 'own_credit_reserve',
        'recharges', 'adjustment_assets', 'adjustment_liabilities', 'adjustment_policy_liabilities',
        'australian_policy_owners', 'overseas_policy_owners', 'shareholders_participating',
        'shareholders_other'
    )
),

items as (
    select * from held
    union all by name
    -- Under AASB 1038 policy owners' retained profits are a liability; a deficit is shareholders'.
    select
        fund,
        if(
            ends_with(held.item, 'policy_owners') and amount < 0,
            'unvested_policy_benefits',
            'shareholder_retained_profits'
        ) as item,
        amount
    from held
    where ends_with(held.item, 'policy_owners') or starts_with(held.item, 'shareholders')
)

select
    fund,
    product_group,
    item,
    sum(amount)::decimal(18, 2) as amount
from items
group by all
order by fund, product_group, item
