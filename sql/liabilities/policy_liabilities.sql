-- Policy liability = BEL + future profits + future bonuses. The BEL includes claims reserves; for
-- an accumulated liability it is the whole amount. One row per product group and side.
with totals as (
    select
        product_group,
        side,
        sum(amount) as policy_liability,
        sum(if(component = 'future_profits', amount, 0)) as future_profits,
        sum(if(component = 'future_bonuses', amount, 0)) as future_bonuses,
        sum(if(component = 'claims_reserves', amount, 0)) as claims_reserves,
        sum(if(component in ('premium_deficiency', 'onerous_provision'), amount, 0)) as provisions
    from liability_components
    group by all
)

select
    fund,
    product_group,
    totals.side,
    method,
    policy_liability - totals.future_profits - future_bonuses as bel,
    totals.future_profits,
    future_bonuses,
    policy_liability,
    claims_reserves,
    coalesce(margins.profit_margin, totals.future_profits / nullif(future_bonuses, 0), 0)
        as profit_margin,
    coalesce(resets.cumulative_losses, bonuses.cumulative_losses, provisions)::decimal(18, 2)
        as cumulative_losses
from totals
inner join product_groups using (product_group)
left join profit_margins as margins
    on
        totals.product_group = margins.product_group
        and totals.side = margins.side
        and margins.is_main_carrier
left join margin_resets as resets
    on totals.product_group = resets.product_group and totals.side = resets.side
left join bonuses on totals.product_group = bonuses.product_group and totals.side = 'gross'
order by fund, product_group, side
