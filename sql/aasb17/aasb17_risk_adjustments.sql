-- The risk adjustment that is held, and its confidence level (paragraph 119). The premium
-- allocation approach holds one only for incurred claims. One row per product group and side.
with levels as (
    select
        product_group,
        side,
        max(confidence_level) as confidence_level
    from risk_adjustments
    group by all
)

select
    fund,
    product_group,
    side,
    sum(risk_adjustment + incurred_risk)::decimal(18, 2) as amount,
    confidence_level
from aasb17_balances
left join levels using (product_group, side)
where moment = 'closing'
group by all
order by fund, product_group, side
