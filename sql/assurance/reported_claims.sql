-- The expected cost of the claims of products $1, whose admission rates are $2.
-- One row per product, month of incidence and month of report, with pending claims apart.
-- Months are counted back from 0, which ends on the day before $3.
with admission as (
    select
        unnest($1::varchar[]) as product,
        unnest($2::double[]) as rate
),

costs as (
    select
        product,
        datediff('month', incidence_date, $3::date)
        - (day(incidence_date) >= day($3::date) or incidence_date = last_day(incidence_date))::int
            as incurred,
        datediff('month', reported_date, $3::date)
        - (day(reported_date) >= day($3::date) or reported_date = last_day(reported_date))::int
            as reported,
        ceded_share,
        status = 'pending' as is_pending,
        amount * if(status = 'pending', coalesce(admission_probability, rate), 1) as cost
    from claims
    inner join admission using (product)
    where status != 'declined'
)

select
    product,
    incurred,
    reported,
    is_pending,
    sum(cost::decimal(24, 6))::double as cost,
    sum((cost * ceded_share)::decimal(24, 6))::double as ceded_cost
from costs
group by all
order by all
