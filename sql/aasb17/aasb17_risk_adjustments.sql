-- The risk adjustment that is held, and its confidence level (paragraph 119). The premium
-- allocation approach holds one only for incurred claims. One row per product group and side.
with levels as (
    select
        product_group,
        side,
        max(confidence_level) as confidence_level
    from risk_adjustments
    group by product_group, side
)

select
    held.fund,
    held.product_group,
    held.side,
    sum(held.risk_adjustment + held.incurred_risk)::decimal(18, 2) as amount,
    levels.confidence_level
from aasb17_balances as held
left join levels on held.product_group = levels.product_group and held.side = levels.side
where held.moment = 'closing'
group by held.fund, held.product_group, held.side, levels.confidence_level
order by held.fund, held.product_group, held.side
