-- What changed the in-force in the year to date: the movements extract, or else what the listings
-- show. Amounts are totals, positive for new business and exits, and signed for alterations.
-- One row per movement.
with delivered as (
    select
        *,
        false as is_derived,
        if(movement in ('new', 'alteration'), null, 'movements') as cause_from,
        false as is_date_assumed
    from movements
),

counted as (
    select * from derived_exits
    union all by name
    select
        policy_id,
        benefit_id,
        product,
        'new' as movement,
        policy_count,
        file,
        line,
        least(commencement_date, valuation_date + 1) as movement_date,
        false as is_date_assumed
    from listing_changes
    cross join valuation_dates
    where is_new
),

moved as (
    -- A policy leaves with the amounts that it entered the year with.
    select
        counted.*,
        true as is_derived,
        counted.policy_count * changes.sum_insured as sum_insured,
        counted.policy_count * changes.annual_premium as annual_premium,
        counted.policy_count * changes.bonuses as bonuses,
        counted.policy_count * changes.units as units
    from counted
    inner join listing_changes as changes using (policy_id, benefit_id, product)
),

altered as (
    select
        policy_id,
        benefit_id,
        product,
        'alteration' as movement,
        valuation_date as movement_date,
        true as is_derived,
        true as is_date_assumed,
        file,
        line,
        changes.policy_count - exit_count as stayed,
        round(closing_count - stayed, 9) as policy_count,
        round(closing_count * closing_sum_insured - stayed * changes.sum_insured, 4) as sum_insured,
        round(closing_count * closing_premium - stayed * changes.annual_premium, 4)
            as annual_premium,
        round(closing_count * closing_bonuses - stayed * changes.bonuses, 4) as bonuses,
        round(closing_count * closing_units - stayed * changes.units, 4) as units
    from listing_changes as changes
    cross join valuation_dates
),

every_movement as (
    select * from delivered
    union all by name
    select * from moved
    union all by name
    select * from altered
    where abs(policy_count) + abs(sum_insured) + abs(annual_premium) + abs(bonuses) + abs(units) > 0
)

select
    policy_id,
    benefit_id,
    product,
    movement,
    movement_date,
    policy_count,
    sum_insured,
    annual_premium,
    bonuses,
    units,
    is_derived,
    cause_from,
    is_date_assumed,
    file,
    line
from every_movement
order by policy_id, benefit_id, movement_date, movement, file, line
