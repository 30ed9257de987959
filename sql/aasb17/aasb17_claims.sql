-- Reserves for reported claims, with the part that is for claims incurred before this year, and
-- what this year has been charged for those. One row per product and side.
with costs as (
    select
        claims.product,
        incidence_date <= opening_date as is_earlier,
        unnest(['gross', 'reinsured']) as side,
        unnest([valued.gross, valued.reinsured]) as reserve,
        unnest([incurred_in_year, incurred_in_year * ceded_share]) as paid
    from claims
    left join open_claim_values as valued using (claim_id)
    cross join valuation_dates
)

select
    product,
    side,
    sum(coalesce(reserve, 0)::decimal(24, 6)) as reported,
    sum(if(is_earlier, coalesce(reserve, 0), 0)::decimal(24, 6)) as earlier,
    sum(if(is_earlier, paid, 0)::decimal(24, 6)) as paid_on_earlier
from costs
group by all
order by product, side
