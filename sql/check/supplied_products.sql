-- Supplied cash flows of a product that we project, and supplied products with no best estimate.
-- One row per such row or product.
select
    flows.file,
    flows.line,
    flows.product as key,
    concat('its kind is ', products.kind) as value,
    null as sum_insured
from supplied_cash_flows as flows
inner join products on flows.product = products.product
where products.kind != 'supplied'
union all
select
    'office.yaml' as file,
    null as line,
    products.product as key,
    'no best_estimate rows' as value,
    null as sum_insured
from products
where
    products.kind = 'supplied'
    and not exists (
        select 1 from supplied_cash_flows as flows
        where flows.product = products.product and flows.basis = 'best_estimate'
    )
