-- The benefits on life $1 that share a retention: today ($2), at the opening date ($3), and as the
-- year's business was issued. One row per population and benefit.
with today as (
    select * from policies
    where life_id = $1
),

benefits as (
    select
        *,
        'in_force' as population
    from today
    union all by name
    select
        *,
        'opening' as population
    from opening_policies
    where life_id = $1 and commencement_date <= $3
    union all by name
    select
        *,
        'new_business' as population
    from new_business
    where life_id = $1
    union all by name
    select
        today.*,
        'new_business' as population
    from today
    anti join new_business using (policy_id, benefit_id) -- noqa: AL04
    where
        commencement_date <= $3 or commencement_date > $2
        or (select count(*) from new_business) = 0
)

select
    population,
    product,
    commencement_date,
    sum_insured
from benefits
order by all
