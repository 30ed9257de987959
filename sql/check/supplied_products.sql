-- Supplied cash flows of a product that we project, and supplied products with no best estimate.
-- One row per such row or product.
select
    file,
    line,
    product as key,
    concat('its kind is ', products.kind) as value,
    null as sum_insured
from supplied_cash_flows
inner join products using (product)
where products.kind != 'supplied'
union all
select
    'office.yaml' as file,
    null as line,
    product as key,
    'no best_estimate rows' as value,
    null as sum_insured
from products
where
    kind = 'supplied'
    and not exists (
        select 1 from supplied_cash_flows as flows
        where flows.product = products.product and flows.basis = 'best_estimate'
    )
