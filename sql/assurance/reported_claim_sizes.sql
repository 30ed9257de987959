-- The expected cost of each reported claim that has any. One row per claim.
select
    product_group,
    product,
    status = 'pending' as is_pending,
    probability::double as probability,
    remaining_cost::double as gross,
    (remaining_cost - remaining_ceded_cost)::double as net
from claim_costs
where remaining_cost > 0
order by claim_id
