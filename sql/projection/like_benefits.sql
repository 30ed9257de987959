-- Product $1's benefits whose life and rating are as they entered the year, at the opening date or
-- as issued, and which paid a premium both then and now. Unless $2, those whose premium has not
-- moved are left out. One row per benefit, with its amounts then.
with paying as not materialized (
    select
        *,
        rowid as benefit_number
    from model_points
    where product = $1 and claim_id is null and annual_premium > 0
)

select
    today.benefit_number,
    entered.benefit_number as entered_number,
    entered.duration,
    entered.is_part_month,
    entered.sum_insured,
    entered.annual_premium,
    coalesce(entered.policy_fee, 0) as policy_fee
from paying as today
inner join paying as entered using (policy_id, benefit_id, commencement_date)
where
    today.population = 'in_force' and entered.population != 'in_force'
    and ($2 or today.annual_premium != entered.annual_premium)
    and today.term_months = entered.term_months
    and today.payments_per_year = entered.payments_per_year
    and today.loading = entered.loading
    and today.premium_years is not distinct from entered.premium_years
    and today.entry_half_years is not distinct from entered.entry_half_years
    and today.sex is not distinct from entered.sex
    and today.smoker is not distinct from entered.smoker
    and today.occupation is not distinct from entered.occupation
    and today.second_entry_half_years is not distinct from entered.second_entry_half_years
    and today.second_sex is not distinct from entered.second_sex
    and today.second_smoker is not distinct from entered.second_smoker
    and today.waiting_months is not distinct from entered.waiting_months
    and today.benefit_months is not distinct from entered.benefit_months
order by today.benefit_number
