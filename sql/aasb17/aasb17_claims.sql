-- Reserves for reported claims, with the part that is for claims incurred before this year, and
-- what this year has been charged for those. One row per product and side.
with costs as (
    select
        claims.product,
        claims.incidence_date <= dates.opening_date as is_earlier,
        unnest(['gross', 'reinsured']) as side,
        unnest([valued.gross, valued.reinsured]) as reserve,
        unnest([claims.incurred_in_year, claims.incurred_in_year * claims.ceded_share]) as paid
    from claims
    left join open_claim_values as valued on claims.claim_id = valued.claim_id
    cross join valuation_dates as dates
)

select
    product,
    side,
    sum(coalesce(reserve, 0)::decimal(24, 6)) as reported,
    sum(if(is_earlier, coalesce(reserve, 0), 0)::decimal(24, 6)) as earlier,
    sum(if(is_earlier, paid, 0)::decimal(24, 6)) as paid_on_earlier
from costs
group by product, side
order by product, side
