-- The amounts that only the notes to the statements use, debits positive. One row per entry.
with components as (
    select
        product_group,
        case
            when component in ('future_profits', 'future_bonuses', 'claims_reserves')
                then 'gross_' || component
            when component = 'deferred_acquisition_costs' then 'gross_acquisition_costs'
            when component in ('account_balances', 'unearned_premium') then 'gross_accumulations'
            else 'gross_other_components'
        end as item,
        component as detail,
        -amount as amount
    from liability_components
    where side = 'gross'
    union all
    -- A projected liability's present values leave its cash flow component only their rounding.
    select
        product_group,
        unnest([
            'gross_future_benefits', 'gross_future_expenses', 'gross_future_premiums',
            'gross_other_components'
        ]) as item,
        unnest([null, null, null, 'less present values shown apart']) as detail,
        unnest([
            -pv_benefits, -pv_expenses, pv_premiums, pv_benefits + pv_expenses - pv_premiums
        ]) as amount
    from group_values
    where side = 'gross' and is_in_liability
),

positions as (
    select
        product_group,
        side,
        '' as prefix,
        unnest(['policy_liability', 'cumulative_losses']) as item,
        unnest([policy_liability, cumulative_losses]) as amount
    from policy_liabilities
    union all by name
    select
        *,
        'opening_' as prefix
    from opening_position
    where item in ('policy_liability', 'cumulative_losses')
),

losses as (
    select
        product_group,
        prefix || case
            when apra_group in ('L4', 'L5', 'L6', 'L7') then 'risk_' || item
            when prefix = '' and item = 'cumulative_losses' then 'other_cumulative_losses'
        end as item,
        side as detail,
        if(side = 'gross', -amount, amount) as amount
    from positions
    inner join product_groups using (product_group)
),

assumed as (
    -- The analysis is after tax, but only participating liabilities are held net of it.
    select
        product_group,
        side,
        'assumption_' || case
            when item = 'loss_recognition' then 'losses'
            else replace(item, 'assumption_', '')
        end as change,
        if(method = 'participating', 1, 1 - tax_rate) as after_tax,
        bel_variance / after_tax as bel,
        margin_variance / after_tax as margins
    from analysis_of_profit
    inner join product_groups using (product_group)
    where source = 'assumptions' or item in ('market_rates', 'loss_recognition')
),

entries as (
    select * from components
    union all by name
    select
        fund,
        product_group,
        concat_ws(', ', item, business, side) as detail,
        'profit_' || if(item = 'manual_adjustments', 'adjustments', source) as item,
        -amount as amount
    from analysis_of_profit
    union all by name
    -- A variance adds to profit, so it is a fall in the liability: a debit.
    select
        product_group,
        side as detail,
        change || if(change = 'assumption_losses', '', unnest(['_bel', '_margins'])) as item,
        unnest([bel, margins])::decimal(18, 2) as amount
    from assumed
    union all by name
    select * from losses
    where item is not null
    union all by name
    select
        fund,
        product_group,
        'opening_' || item as item,
        amount
    from opening_items
    where
        item not in (
            'deferred_tax_asset', 'deferred_tax_liability', 'recharges', 'adjustment_assets',
            'adjustment_liabilities', 'unvested_policy_benefits'
        )
    union all by name
    select
        fund,
        product_group,
        'own_credit_gain' as item,
        own_credit_gain as amount
    from liability_movements
    union all by name
    select
        fund,
        product_group,
        'adjustment_policy_liability_increase' as item,
        adjustment as detail,
        amount
    from adjustments
    where item = 'adjustment_policy_liabilities'
    union all by name
    select
        fund,
        unnest(['allocated_to_policy_owners', 'allocated_to_shareholders']) as item,
        category as detail,
        unnest([-policy_owners, -shareholders]) as amount
    from profit_allocation
    union all by name
    select
        fund,
        'policy_owner_deficit_increase' as item,
        account as detail,
        closing_deficit - opening_deficit as amount
    from unvested_benefits
)

select
    coalesce(entries.fund, product_groups.fund) as fund,
    product_group,
    item,
    detail,
    amount::decimal(18, 2) as amount
from entries
left join product_groups using (product_group)
where entries.amount != 0
order by all
