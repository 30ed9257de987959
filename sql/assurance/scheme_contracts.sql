-- The schemes of product group $1 that are projected today, with their AASB 17 sets.
-- One row per scheme.
select
    product,
    policy_id,
    benefit_id,
    cohort,
    contract_group,
    renewal_cohort,
    policy_count * annual_premium as premium,
    duration,
    is_part_month,
    term_months
from model_points
where population = 'in_force' and product_group = $1
order by policy_id, benefit_id
