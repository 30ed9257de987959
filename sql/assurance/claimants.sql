-- Where each claim in payment in table $2 stands at the end of day $1. One row per claim.
with claimants as (
    select
        *,
        completed_months(benefit_start_date, benefit_end_date) as whole_months,
        (benefit_start_date + to_months(whole_months))::date as part_from,
        (benefit_start_date + to_months(whole_months + 1))::date as part_to
    from query_table($2)
    where status = 'in_payment'
)

select
    product,
    coalesce(sex, '') as sex,
    coalesce(smoker, '') as smoker,
    coalesce(occupation, '') as occupation,
    completed_months(date_of_birth, incidence_date) // 6 as half_years,
    year(benefit_start_date) as first_year,
    claim_count * monthly_benefit as benefit,
    ceded_share,
    completed_months(benefit_start_date, $1::date + 1) as months_paid,
    greatest(completed_months(benefit_start_date, $1::date), 0) // 12 as times_indexed,
    -- An end on the same day of the month as the start closes a whole number of months.
    whole_months + if(
        benefit_end_date = part_from, 0, (benefit_end_date + 1 - part_from) / (part_to - part_from)
    ) as benefit_months
from claimants
order by claim_id
