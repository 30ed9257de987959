-- Averages per policy at the opening and valuation dates. One row per product and average.
with in_force as (
    select
        *,
        false as is_closing,
        (opening_date - date_of_birth) / 365.25 as age
    from opening_policies
    cross join valuation_dates
    union all by name
    select
        *,
        true as is_closing,
        (valuation_date - date_of_birth) / 365.25 as age
    from policies
    cross join valuation_dates
),

averages as (
    select
        is_closing,
        product,
        min(file) as file,
        fsum(policy_count * sum_insured) / fsum(policy_count) as sum_insured,
        fsum(policy_count * annual_premium) / fsum(policy_count) as annual_premium,
        fsum(policy_count * age) / fsum(if(age is null, null, policy_count)) as age
    from in_force
    group by all
    having fsum(policy_count) >= 30
),

measures as (
    select * from averages unpivot (average for measure in (sum_insured, annual_premium, age))
)

select
    concat(closing.product, ' / ', closing.measure) as item,
    opening.average as expected,
    closing.average as actual,
    getvariable('tolerance') * opening.average as tolerance,
    closing.file
from measures as closing
inner join measures as opening using (product, measure)
where closing.is_closing and not opening.is_closing and opening.average + closing.average != 0
