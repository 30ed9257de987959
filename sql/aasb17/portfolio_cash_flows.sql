-- The projected cash flows of the products $1, and the part of AASB 17's estimates that each is in,
-- if any. $2 is this financial year. One row per row of cash_flows, in its order.
select
    *, -- noqa: AM04
    case
        when basis = 'best_estimate' and cohort > $2 then 'unrecognised'
        when basis = 'best_estimate' then if(is_within_boundary, 'closing', 'renewals')
        when is_within_boundary and coalesce(cohort, 0) <= $2 then if(is_new, 'new', 'opening')
    end as part
from cash_flows
where list_contains($1, product)
order by rowid
