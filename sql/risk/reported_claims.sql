-- The expected cost of one product group's reported claims. One row per claim.
select
    product,
    status,
    probability,
    remaining_cost as gross,
    remaining_cost - remaining_ceded_cost as net,
    remaining_ceded_cost / remaining_cost as ceded_share
from claim_costs
where product_group = $1
order by claim_id
