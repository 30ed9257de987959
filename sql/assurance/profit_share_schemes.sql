-- One product group's schemes, in the order in which their claims are drawn. One row per scheme.
select
    product,
    annual_premium,
    year_elapsed,
    reported_claims
from scheme_years
where product_group = $1
order by policy_id, benefit_id
