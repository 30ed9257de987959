-- Averages per policy at the opening and valuation dates. One row per product and average.
with in_force as (
    select
        false as is_closing,
        opening.product,
        opening.file,
        opening.policy_count,
        opening.sum_insured,
        opening.annual_premium,
        (dates.opening_date - opening.date_of_birth) / 365.25 as age
    from opening_policies as opening
    cross join valuation_dates as dates
    union all
    select
        true as is_closing,
        policies.product,
        policies.file,
        policies.policy_count,
        policies.sum_insured,
        policies.annual_premium,
        (dates.valuation_date - policies.date_of_birth) / 365.25 as age
    from policies
    cross join valuation_dates as dates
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
    group by is_closing, product
    having fsum(policy_count) >= 30
),

measures as (
    select
        is_closing,
        product,
        file,
        measure,
        average
    from averages
    unpivot (average for measure in (sum_insured, annual_premium, age))
)

select
    concat(closing.product, ' / ', closing.measure) as item,
    opening.average as expected,
    closing.average as actual,
    getvariable('tolerance') * opening.average as tolerance,
    closing.file
from measures as closing
inner join measures as opening
    on closing.product = opening.product and closing.measure = opening.measure
where closing.is_closing and not opening.is_closing and opening.average + closing.average != 0
