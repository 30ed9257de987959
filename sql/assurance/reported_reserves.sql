-- The reserves for reported claims, and the handling costs within them.
-- One row per product and reserve.
select
    product_group,
    product,
    reserve,
    sum(gross::decimal(24, 6)) as gross,
    sum(reinsured::decimal(24, 6)) as reinsured,
    sum(claim_expenses::decimal(24, 6)) as claim_expenses
from open_claim_values
group by all
order by product, reserve
