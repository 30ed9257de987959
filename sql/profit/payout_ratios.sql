-- The year's maturity and surrender payouts, and today's account balances, against the asset shares
-- of the same policies. One row per participating group and status.
with totals as (
    select
        product_group,
        status,
        sum(policy_count::decimal(38, 15)) as policy_count,
        sum((policy_count * asset_share)::decimal(28, 8)) as asset_shares,
        sum(payouts::decimal(28, 8)) as payouts,
        sum(guaranteed_payouts) as guaranteed_payouts
    from asset_shares
    where status in ('in_force', 'maturity', 'surrender')
    group by all
)

select
    fund,
    product_group,
    status,
    policy_count::double as policy_count,
    asset_shares::decimal(18, 2) as asset_shares,
    payouts::decimal(18, 2) as payouts,
    if(totals.asset_shares > 0, totals.payouts / totals.asset_shares, null) as payout_ratio,
    -- Shareholders take their share of a terminal bonus from the same assets.
    (totals.asset_shares / nullif(guaranteed_payouts, 0) - 1)
    * (1 - shareholder_share) as supportable_terminal_rate
from totals
inner join product_groups using (product_group)
inner join funds using (fund)
order by product_group, status
