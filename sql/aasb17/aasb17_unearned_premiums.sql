-- The part of each last instalment that pays for cover still to come, by days and in the whole
-- months that the projection counts. One row per product, cohort, the extract's contract group and
-- year of renewal.
with paying as (
    select
        points.*,
        12 // payments_per_year as months_covered,
        (annual_premium + policy_fee) * policy_count / payments_per_year as instalment,
        duration + is_part_month::int - 1 as months_in_force,
        months_in_force - months_in_force % months_covered as instalment_month,
        (commencement_date + to_months(instalment_month))::date as paid_from,
        (commencement_date + to_months(instalment_month + months_covered))::date as paid_to,
        valuation_date + 1 as earned_to
    from model_points as points
    cross join valuation_dates
    where
        population = 'in_force'
        and claim_id is null
        and annual_premium + policy_fee > 0
        and waiver_year is null
        and commencement_date <= valuation_date
        and duration < term_months
        and (premium_years is null or months_in_force < 12 * premium_years)
)

select
    product,
    cohort,
    contract_group,
    renewal_cohort,
    sum(
        (instalment * (paid_to - earned_to) / (paid_to - paid_from))::decimal(24, 6)
    ) as unearned_premium,
    sum(
        (instalment * (1 - (duration - instalment_month) / months_covered))::decimal(24, 6)
    ) as projected_unearned
from paying
group by all
order by product, cohort, contract_group, renewal_cohort
