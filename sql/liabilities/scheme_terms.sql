-- The months for which each scheme of product group $1 has still to earn premium, in population $2.
-- `later_months` are those in scheme years that have yet to begin, and `_inside` keeps to the next
-- anniversary. One row per scheme.
with schemes as (
    select
        *,
        -- An anniversary at time 0 is yet to come.
        greatest(ceil((duration + is_part_month::int) / 12), 0)::int as years_begun
    from model_points
    where product_group = $1 and population = $2
),

terms as (
    select
        *,
        least(term_months, 12 * greatest(years_begun, 1)) as boundary_months
    from schemes
)

select
    product,
    policy_id,
    benefit_id,
    cohort,
    contract_group,
    renewal_cohort,
    annual_premium * policy_count as premium,
    greatest(term_months - greatest(duration, 0), 0) as months_left,
    greatest(term_months - 12 * years_begun, 0) as later_months,
    greatest(boundary_months - greatest(duration, 0), 0) as months_left_inside,
    greatest(boundary_months - 12 * years_begun, 0) as later_months_inside
from terms
order by policy_id, benefit_id
