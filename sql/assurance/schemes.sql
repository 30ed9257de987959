-- The schemes of products $2, which pay $3 times a year, at the end of day $1, with the claims of
-- each one's current year. Products $4 have admission rates $5. One row per scheme.
with terms as (
    select
        unnest($2::varchar[]) as product,
        unnest($3::int[]) as usual_payments
),

admission as (
    select
        unnest($4::varchar[]) as product,
        unnest($5::double[]) as rate
),

schemes as (
    select
        policy_id,
        benefit_id,
        product,
        if(status = 'paid_up', 0, policy_count * annual_premium) as premium,
        12 // coalesce(payments_per_year, usual_payments) as step,
        if(expiry_date <= $1, expiry_date - 1, $1) as last_day,
        date_sub('month', commencement_date, last_day)::int as months,
        (commencement_date + to_months(months // step * step))::date as last_due,
        (commencement_date + to_months(months // step * step + step))::date as next_due,
        (commencement_date + to_months(months // 12 * 12))::date as last_anniversary,
        (commencement_date + to_months(months // 12 * 12 + 12))::date as next_anniversary
    from policies
    inner join terms using (product)
    where commencement_date <= $1
),

named as (
    select
        claims.* exclude (benefit_id), -- noqa: AM04
        coalesce(nullif(claims.benefit_id, ''), (
            select min(schemes.benefit_id) from schemes
            where schemes.policy_id = claims.policy_id and schemes.product = claims.product
        )) as benefit_id
    from claims
),

claimed as (
    select
        policy_id,
        benefit_id,
        amount * if(status = 'pending', coalesce(admission_probability, rate), 1) as cost
    from named
    inner join admission using (product)
    inner join schemes using (policy_id, benefit_id)
    where status != 'declined' and incidence_date >= last_anniversary
)

select
    policy_id,
    benefit_id,
    product,
    premium,
    premium * step / 12 as instalment,
    (next_due - last_day - 1) / (next_due - last_due) as unexpired,
    (last_day + 1 - last_anniversary) / (next_anniversary - last_anniversary) as elapsed,
    (
        select coalesce(sum(cost::decimal(18, 4)), 0)::double from claimed
        where claimed.policy_id = schemes.policy_id and claimed.benefit_id = schemes.benefit_id
    ) as reported
from schemes
order by policy_id, benefit_id
