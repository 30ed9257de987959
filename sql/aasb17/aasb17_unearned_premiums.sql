-- The part of each last instalment that pays for cover still to come, by days and in the whole
-- months that the projection counts. One row per product, cohort, the extract's contract group and
-- year of renewal.
with paying as (
    select
        points.product,
        points.cohort,
        points.contract_group,
        points.renewal_cohort,
        12 // points.payments_per_year as months_covered,
        points.annual_premium * points.policy_count / points.payments_per_year as instalment,
        points.duration,
        points.duration + points.is_part_month::int - 1 as months_in_force,
        months_in_force - months_in_force % months_covered as instalment_month,
        (points.commencement_date + to_months(instalment_month))::date as paid_from,
        (points.commencement_date + to_months(instalment_month + months_covered))::date as paid_to,
        dates.valuation_date + 1 as earned_to
    from model_points as points
    cross join valuation_dates as dates
    where
        points.population = 'in_force'
        and points.claim_id is null
        and points.annual_premium > 0
        and points.commencement_date <= dates.valuation_date
        and points.duration < points.term_months
        and (points.premium_years is null or months_in_force < 12 * points.premium_years)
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
group by product, cohort, contract_group, renewal_cohort
order by product, cohort, contract_group, renewal_cohort
