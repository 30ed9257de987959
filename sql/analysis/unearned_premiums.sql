-- Group risk premiums unearned at the opening date and today: by days, as the liability holds
-- them, and by months, as claims are expected. `year_lead` is the premium by which the scheme year
-- measured in days is ahead of the same year in months. One row per date, product and business.
with both_dates as (
    select
        *,
        true as is_closing
    from policies
    union all by name
    select
        *,
        false as is_closing
    from opening_policies
),

schemes as (
    select
        product,
        is_closing,
        commencement_date as began,
        commencement_date > opening_date as is_new,
        unless_paid_up(status, annual_premium) * policy_count as premium,
        12 // coalesce(schemes.payments_per_year, products.payments_per_year) as paid_months,
        if(is_closing, valuation_date, opening_date) as as_at,
        least(as_at + 1, expiry_date) as earned_to,
        completed_months(began, earned_to - 1) as months
    from both_dates as schemes
    inner join products using (product)
    cross join valuation_dates
    where products.kind = 'group_risk' and commencement_date <= as_at
),

periods as (
    select
        *,
        (began + to_months(months))::date as month_start,
        (began + to_months(months + 1))::date as month_end,
        (earned_to - month_start) / (month_end - month_start) as part_month,
        (began + to_months(months - months % paid_months))::date as paid_from,
        (began + to_months(months - months % paid_months + paid_months))::date as paid_to,
        (began + to_years(months // 12))::date as year_start,
        (began + to_years(months // 12 + 1))::date as year_end
    from schemes
),

amounts as (
    select
        *,
        premium * paid_months / 12 * (paid_to - earned_to) / (paid_to - paid_from) as by_days,
        premium * (paid_months - months % paid_months - part_month) / 12 as by_months,
        premium * (earned_to - year_start) / (year_end - year_start)
        - premium * (months % 12 + part_month) / 12 as year_lead
    from periods
)

select
    product,
    is_new,
    is_closing,
    sum(by_days order by by_days) as by_days,
    sum(by_months order by by_months) as by_months,
    sum(year_lead order by year_lead) as year_lead
from amounts
group by all
order by product, is_new, is_closing
