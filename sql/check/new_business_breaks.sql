-- Benefits on which new_business and the new movements differ. One row per benefit.
-- Roundings and slack are as in roll_forward_entries.
with entries as (
    select
        * replace (
            policy_count * sum_insured as sum_insured,
            policy_count * annual_premium as annual_premium
        ),
        0 as rank,
        greatest(policy_count, 1) as roundings,
        if(policy_count = floor(policy_count), 1e-12, 1e-6 / policy_count) as slack
    from new_business
    union all by name
    select
        * replace (
            -policy_count as policy_count,
            -sum_insured as sum_insured,
            -annual_premium as annual_premium
        ),
        1 as rank,
        1 as roundings,
        1e-12 as slack
    from movements
    where movement = 'new'
),

gaps as (
    select
        concat_ws('/', policy_id, nullif(benefit_id, '')) as key,
        min({ 'rank': rank, 'file': file, 'line': line }) as place,
        max(abs(sum_insured)) as cover,
        fsum(policy_count) as count_gap,
        fsum(sum_insured) as cover_gap,
        fsum(annual_premium) as premium_gap,
        getvariable('tolerance') * sum(roundings) as rounding,
        sum(slack * abs(sum_insured)) as cover_slack,
        sum(slack * abs(annual_premium)) as premium_slack
    from entries
    group by policy_id, benefit_id
)

select
    struct_extract(place, 'file') as file,
    struct_extract(place, 'line') as line,
    key,
    concat(
        'new_business less movements: count ', round(count_gap, 6),
        ', sum insured ', round(cover_gap, 2), ', premium ', round(premium_gap, 2)
    ) as value,
    cover as sum_insured
from gaps
where
    abs(count_gap) > 2e-6
    or abs(cover_gap) > rounding + cover_slack
    or abs(premium_gap) > rounding + premium_slack
