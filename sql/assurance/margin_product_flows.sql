-- The recoveries of every product, and all the cash flows of the supplied products $1, as monthly
-- vectors. One row per basis, cell, flow and timing.
select
    product,
    treaty,
    basis,
    is_new,
    flow,
    if(timing = 'end', 1, 0) as first_due,
    amounts
from cash_flows
where list_contains($1, product) or (basis = 'best_estimate' and flow = 'reinsurance_recoveries')
