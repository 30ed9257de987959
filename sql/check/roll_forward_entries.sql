-- The opening in-force, the movements and the closing in-force, as signed totals.
-- One row per row of those extracts, or fall in decreasing cover.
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
),

entries as (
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
),

scheduled_falls as (
    -- Decreasing cover falls with no movement. The analysis of profit tests the amount.
    select
        'alteration' as step,
        policy_id,
        benefit_id,
        product,
        arg_min(file, (entries.step, file, line)) as file,
        arg_min(line, (entries.step, file, line)) as line,
        0 as policy_count,
        fsum(if(entries.step = 'closing', 1, -1) * entries.sum_insured) as sum_insured,
        0 as annual_premium,
        0 as bonuses,
        0 as units,
        0 as roundings,
        0 as slack
    from entries
    inner join products using (product)
    where listed_cover != 'initial'
    group by policy_id, benefit_id, product
)

select * from entries
union all
select * from scheduled_falls
where sum_insured < 0
