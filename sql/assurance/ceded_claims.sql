-- The expected cost of the claims of products $1, whose admission rates are $2, and the reinsurer's
-- part of it. One row per day of incidence.
with admission as (
    select
        unnest($1::varchar[]) as product,
        unnest($2::double[]) as rate
),

costs as (
    select
        incidence_date,
        ceded_share,
        amount * if(status = 'pending', coalesce(admission_probability, rate), 1) as cost
    from claims
    inner join admission using (product)
    where status != 'declined'
)

select
    incidence_date,
    sum(cost::decimal(24, 6)) as cost,
    sum((cost * ceded_share)::decimal(24, 6)) as ceded_cost
from costs
group by incidence_date
order by incidence_date
