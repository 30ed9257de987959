-- The unexpired part of the last instalments on the products $1 at the date $2, by days and by
-- whole months. One row per product, cohort, the extract's contract group and year of renewal.
with paid as (
    select
        product,
        cohort,
        contract_group,
        renewal_cohort,
        duration,
        (annual_premium + policy_fee) * policy_count / payments_per_year as instalment,
        12 // payments_per_year as months_apart,
        -- One that falls due on the day after the date has not been paid.
        if(is_part_month, duration, duration - 1) // months_apart * months_apart as last_due,
        (commencement_date + to_months(last_due))::date as last_date,
        (commencement_date + to_months(last_due + months_apart))::date as next_date
    from model_points
    where
        population = 'in_force'
        and list_contains($1, product)
        and claim_id is null
        and annual_premium + policy_fee > 0
        and waiver_year is null
        and commencement_date <= $2
        and duration < term_months
        and coalesce(last_due < 12 * premium_years, true)
)

select
    product,
    cohort,
    contract_group,
    renewal_cohort,
    sum((instalment * (next_date - $2 - 1) / (next_date - last_date))::decimal(28, 8)) as by_days,
    sum((instalment * (last_due + months_apart - duration) / months_apart)::decimal(28, 8))
        as by_months
from paid
group by all
order by all
