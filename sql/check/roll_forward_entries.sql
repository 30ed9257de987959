-- The opening in-force, the movements and the closing in-force, as signed totals.
-- One row per row of those extracts.
-- A per-policy amount is rounded before it is multiplied by the count, so `roundings` grows with
-- the count. A fractional count may itself be rounded, to six places, which `slack` allows for.
with in_force as (
    select
        'opening' as step,
        * -- noqa: AM04
    from opening_policies
    union all by name
    select
        'closing' as step,
        * -- noqa: AM04
    from policies
),

moved as (
    select
        *,
        if(movement in ('new', 'alteration'), movement, 'exit') as step,
        if(movement in ('new', 'alteration'), 1, -1) as direction
    from movements
)

select
    step,
    policy_id,
    benefit_id,
    product,
    file,
    line,
    policy_count,
    policy_count * sum_insured as sum_insured,
    policy_count * annual_premium as annual_premium,
    policy_count * bonuses as bonuses,
    policy_count * units as units,
    greatest(policy_count, 1) as roundings,
    if(policy_count = floor(policy_count), 1e-12, 1e-6 / policy_count) as slack
from in_force
union all
select
    step,
    policy_id,
    benefit_id,
    product,
    file,
    line,
    direction * policy_count as policy_count,
    direction * sum_insured as sum_insured,
    direction * annual_premium as annual_premium,
    direction * bonuses as bonuses,
    direction * units as units,
    1 as roundings,
    1e-12 as slack
from moved
