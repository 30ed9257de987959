-- The part of each scheme year of product $1 that fell in the year to date, with its yearly
-- premium: the year that was running at the opening date, any renewal, and a new scheme's first.
-- One row per scheme and scheme year.
with exits as (
    select
        benefit_number,
        sum(policy_count) as policy_count,
        max(steps)::int as steps
    from policy_exits
    group by benefit_number
),

schemes as (
    select
        points.*,
        opening_date + 1 as opened,
        greatest(ceil((duration + is_part_month::int) / 12), 1)::int as scheme_year,
        (commencement_date + to_years(scheme_year - 1))::date as year_start,
        (commencement_date + to_years(scheme_year))::date as year_end,
        least(
            valuation_date + 1,
            if(exits.policy_count >= points.policy_count, opened + to_months(steps), null)::date
        ) as earned_to
    from model_points as points
    left join exits on points.rowid = exits.benefit_number
    cross join valuation_dates
    where product = $1
)

select
    is_new,
    annual_premium * policy_count as premium,
    greatest(least(year_end, earned_to) - greatest(year_start, opened), 0)
    / (year_end - year_start) as years
from schemes
where population != 'in_force' or (not is_new and year_start >= opened)
order by policy_id, benefit_id, population
