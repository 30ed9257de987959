-- What next year opens from. A balance is an amount; a margin, rate or carrier value is a factor.
-- One row per fund, product group, side, item and carrier.
with by_group as (
    select
        product_group,
        side,
        unnest(['policy_liability', 'cumulative_losses']) as item,
        unnest([policy_liability, cumulative_losses]) as amount
    from policy_liabilities
    union all by name
    select
        product_group,
        side,
        component as item,
        if(component = 'deferred_acquisition_costs', -amount, amount) as amount
    from liability_components
    where
        side = 'gross' and component in (
            'claims_reserves',
            'account_balances',
            'cost_of_guarantees',
            'fluctuation_reserve',
            'deferred_acquisition_costs',
            'deferred_entry_fees'
        )
    union all by name
    select
        product_group,
        side,
        unnest(['profit_margin', 'carrier_value']) as item,
        carrier,
        unnest([profit_margin, carrier_value]) as factor
    from profit_margins
    union all by name
    select
        product_group,
        'gross' as side,
        'carrier_value' as item,
        carrier,
        carrier_value as factor
    from recovery_carriers
    union all by name
    select
        product_group,
        'gross' as side,
        unnest(['cost_of_declared_bonus', 'declared_bonus_rate']) as item,
        unnest([cost_of_declared_bonus, null]) as amount,
        unnest([null, declared_rate]) as factor
    from bonuses
),

everything as (
    select
        fund,
        by_group.*
    from by_group
    inner join product_groups using (product_group)
    where item != 'carrier_value' or side = 'gross'
    union all by name
    select * from fund_balances
    union all by name
    select
        fund,
        account as item,
        closing as amount
    from retained_profits
)

select
    fund,
    product_group,
    side,
    item,
    carrier,
    amount::decimal(18, 2) as amount,
    factor
from everything
order by fund, product_group, side, item, carrier
