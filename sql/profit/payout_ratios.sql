-- The year's maturity and surrender payouts, and today's account balances, against the asset shares
-- of the same policies. One row per participating group and status.
with totals as (
    select
        product_group,
        status,
        sum(cast(policy_count as decimal(38, 15))) as policy_count,
        sum(cast(policy_count * asset_share as decimal(28, 8))) as asset_shares,
        sum(cast(payouts as decimal(28, 8))) as payouts,
        sum(guaranteed_payouts) as guaranteed_payouts
    from asset_shares
    where status in ('in_force', 'maturity', 'surrender')
    group by product_group, status
)

select
    product_groups.fund,
    totals.product_group,
    totals.status,
    cast(totals.policy_count as double) as policy_count,
    cast(totals.asset_shares as decimal(18, 2)) as asset_shares,
    cast(totals.payouts as decimal(18, 2)) as payouts,
    if(totals.asset_shares > 0, totals.payouts / totals.asset_shares, null) as payout_ratio,
    -- Shareholders take their share of a terminal bonus from the same assets.
    (totals.asset_shares / nullif(totals.guaranteed_payouts, 0) - 1)
    * (1 - funds.shareholder_share) as supportable_terminal_rate
from totals
inner join product_groups on totals.product_group = product_groups.product_group
inner join funds on product_groups.fund = funds.fund
order by totals.product_group, totals.status
