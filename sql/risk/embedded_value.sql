-- Embedded value = adjusted net assets + value of in-force - cost of capital, after tax. The value
-- of new business is a memorandum. Without a ledger there are no net assets, and so no total.
-- One row per fund and item.
with equity as (
    select
        fund,
        if(role = 'share_capital', -amount, 0) as amount
    from ledger_balances
    union all by name
    select * from fund_balances
    where item = 'own_credit_reserve' and exists (select 1 from ledger_balances)
    union all by name
    -- Shareholders bear a deficit in policy owners' retained profits, but own none of a surplus.
    select
        fund,
        if(account like 'shareholders%', closing, least(closing, 0)) as amount
    from retained_profits
),

net_assets as (
    select
        fund,
        sum(amount) as amount
    from equity
    group by fund
),

parts as (
    select
        fund,
        net_assets.amount as net_assets,
        if(net_assets.amount is null, null, coalesce(adjustments.amount, 0)) as adjusted_by,
        coalesce(sum(value_of_in_force), 0) as value_of_in_force,
        coalesce(sum(cost_of_capital), 0) as cost_of_capital,
        coalesce(sum(value_of_new_business), 0) as value_of_new_business
    from funds
    left join net_assets using (fund)
    left join net_asset_adjustments as adjustments using (fund)
    left join in_force_values using (fund)
    group by fund, net_assets.amount, adjustments.amount
),

items as (
    select
        fund,
        unnest(range(7)) as place,
        unnest([
            'net_assets', 'adjustments', 'adjusted_net_assets', 'value_of_in_force',
            'cost_of_capital', 'embedded_value', 'value_of_new_business'
        ]) as item,
        unnest([
            net_assets,
            adjusted_by,
            net_assets + adjusted_by,
            value_of_in_force,
            cost_of_capital,
            net_assets + adjusted_by + value_of_in_force - cost_of_capital,
            value_of_new_business
        ]) as amount
    from parts
)

select
    fund,
    item,
    amount::decimal(18, 2) as amount
from items
where amount is not null
order by fund, place
