-- A fund's assets, net of creditors and tax, less asset shares and its other realistic liabilities.
-- The participating estate counts only participating liabilities and retained profits as assets.
-- One row per fund that has participating business.
with liabilities as (
    select
        held.fund,
        component,
        method = 'participating' as participates,
        if(side = 'gross', 1, -1) * amount as assets
    from liability_components as held
    inner join product_groups using (product_group)
),

parts as (
    select
        fund,
        assets,
        if(participates, assets, 0) as participating_assets,
        if(component = 'cost_of_guarantees', assets, 0) as cost_of_guarantees,
        case
            when component in ('cost_of_guarantees', 'future_profits') then 0
            when not participates or component = 'claims_reserves' then assets
        end as other_liabilities,
        if(component in ('cost_of_guarantees', 'claims_reserves'), participating_assets, 0)
            as participating_liabilities
    from liabilities
    union all by name
    select
        fund,
        cost_of_declared_bonus as assets,
        cost_of_declared_bonus as participating_assets
    from participating_profit
    union all by name
    select
        fund,
        total as assets,
        australian_policy_owners + overseas_policy_owners + shareholders_participating
            as participating_assets
    from fund_equity
    union all by name
    select * from payout_ratios
    where status = 'in_force'
),

totals as (
    select
        fund,
        coalesce(sum(assets), 0) as assets,
        coalesce(sum(asset_shares), 0) as asset_shares,
        coalesce(sum(cost_of_guarantees), 0) as cost_of_guarantees,
        coalesce(sum(other_liabilities), 0) as other_liabilities,
        coalesce(sum(participating_assets), 0) - coalesce(sum(participating_liabilities), 0)
            as participating_assets
    from parts
    where fund in (select participating_profit.fund from participating_profit)
    group by fund
)

select
    fund,
    assets::decimal(18, 2) as assets,
    asset_shares::decimal(18, 2) as asset_shares,
    cost_of_guarantees::decimal(18, 2) as cost_of_guarantees,
    other_liabilities::decimal(18, 2) as other_liabilities,
    (assets - asset_shares - cost_of_guarantees - other_liabilities)::decimal(18, 2) as estate,
    (participating_assets - asset_shares)::decimal(18, 2) as participating_estate
from totals
order by fund
