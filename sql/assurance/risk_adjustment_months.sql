-- The mean of each risk adjustment's run-off over its first ten years.
-- One row per product group, side and part.
select
    product_group,
    side,
    part,
    sum(amount::decimal(24, 6)) / 120 as amount
from risk_adjustment_run_off
where month < 120
group by all
order by all
